"""Settings for the tests and for the notebooks under nbval alike."""

import os

os.environ["TQDM_DISABLE"] = "1"  # whether a progress bar appears depends on the machine's speed
os.environ["HJM_KEEP_WORK"] = "0"  # a reader's choice of file is neither read nor written
os.environ.pop("HJM_CURVES", None)  # the stored outputs are the sample's
