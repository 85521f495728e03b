"""`python -m app` is the `lacuna` command."""

import sys

from app.cli import main

sys.exit(main())
