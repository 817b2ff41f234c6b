"""`python -m pagemata` is the `pagemata` command."""

import sys

from ._command import main

if __name__ == "__main__":
    sys.exit(main())
