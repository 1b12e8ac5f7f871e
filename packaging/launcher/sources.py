"""A clean copy of the checkout to build from."""

import shutil
from pathlib import Path


def copy_sources(root: Path, target: Path) -> Path:
    """setuptools would write into the checkout, and pack what earlier builds had left there."""
    made = shutil.ignore_patterns(".*", "build", "dist", "*.egg-info", "__pycache__")
    return shutil.copytree(root, target, ignore=made)
