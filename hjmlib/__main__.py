"""`python -m hjmlib` is the `hjm` command."""

import sys

from hjmlib.launcher.cli import main

sys.exit(main())
