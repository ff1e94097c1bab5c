"""`python -m cli` runs the `psspack` command."""

import sys

from cli.main import main

sys.exit(main())
