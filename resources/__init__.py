"""Files that ship with peakvis: icons, shaders and the style sheet."""

from importlib.resources import files


def read_text(name: str) -> str:
    """A resource by its path in this folder, such as `icons/open.svg`."""
    return files(__name__).joinpath(name).read_text(encoding="utf-8")
