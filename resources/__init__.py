"""Files that ship with peakvis: icons, shaders and the style sheet."""

from pathlib import Path

FOLDER = Path(__file__).parent


def read_text(name: str) -> str:
    """A resource by its path in this folder, such as `icons/open.svg`."""
    return (FOLDER / name).read_text(encoding="utf-8")
