"""Set peakvis up in .venv, then open it or test it.

    python3 packaging/bootstrap.py run [FILE ...]
    python3 packaging/bootstrap.py test [--quick | PYTEST ARGUMENT ...]

Only Python 3.11 or later is needed. The first run downloads packages; later ones start at once.
"""

# Even Python 2 must be able to parse this file, so everything else is in launcher/.
import sys

OLDEST_PYTHON = (3, 11)

if __name__ == "__main__":
    if sys.version_info < OLDEST_PYTHON:
        sys.exit(
            "peakvis needs Python 3.11 or later, and this is Python "
            + sys.version.split()[0]
            + ". Install a newer one and run this script with it."
        )

    from launcher.commands import main

    sys.exit(main(sys.argv[1:], usage=__doc__))
