"""``python -m pandas_stb`` is the ``stb`` command."""

import sys

from pandas_stb._shell.cli import main

if __name__ == "__main__":
    sys.exit(main())
