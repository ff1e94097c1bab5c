"""`python -m cli` is `psspack`."""

import sys

from cli.main import main

sys.exit(main())
