"""`python -m jaxcoint`."""

import sys

from jaxcoint._cli import main

sys.exit(main())
