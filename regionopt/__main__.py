"""``python -m regionopt``."""

import sys

from regionopt.cli import main

sys.exit(main())
