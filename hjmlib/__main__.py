"""`python -m hjmlib` is the `hjm` command."""

import sys

from hjmcourse.cli import main

sys.exit(main())
