"""Files that ship with peakvis: icons, shaders, the style sheet and the manual."""

from pathlib import Path

FOLDER = Path(__file__).parent
MANUAL = FOLDER.parent / "docs"
"""It lies beside this folder in a checkout, and is installed there too."""


def read_text(name: str) -> str:
    """A resource by its path in this folder, such as `icons/open.svg`."""
    return (FOLDER / name).read_text(encoding="utf-8")
