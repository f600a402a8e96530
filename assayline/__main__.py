"""`python -m assayline`, for where the command is not on the path."""

import sys

from assayline._shadowing import ignore_current_folder

if __name__ == "__main__":
    ignore_current_folder()
    from assayline.cli.main import main

    sys.exit(main())
