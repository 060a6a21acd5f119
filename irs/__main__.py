"""`python -m irs`."""

import sys

from irs._cli.main import main

if __name__ == "__main__":
    sys.exit(main())
