"""`python -m hjmlib` is the `hjm` command."""

import sys

from hjmlib.cli import main

sys.exit(main())
