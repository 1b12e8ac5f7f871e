import sys
from pathlib import Path

# As when bootstrap.py is run: packaging/ is not itself a package.
sys.path.append(str(Path(__file__).parents[2] / "packaging"))
