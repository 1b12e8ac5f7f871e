"""Which files of a folder may be spectra, and in what order."""

import re
from pathlib import Path

from ..document.saving.archive import SUFFIX as WORKSPACE_SUFFIX

# By content, a few coefficients cannot be told from a very short spectrum.
CALIBRATION_SUFFIX, RECIPE_SUFFIX, JOURNAL_SUFFIX = ".cal", ".recipe", ".journal"
NOT_SPECTRA = (WORKSPACE_SUFFIX, CALIBRATION_SUFFIX, RECIPE_SUFFIX, JOURNAL_SUFFIX)
_OURS = re.compile(rb'"format"\s*:\s*"peakvis calibration"')
_HEAD = 1024  # bytes


def is_calibration(path: Path) -> bool:
    """One of ours shares its suffix with spectra, but names its format in its first line or two."""
    if path.suffix.lower() != ".json":
        return path.suffix.lower() == CALIBRATION_SUFFIX
    try:
        with path.open("rb") as file:
            return bool(_OURS.search(file.read(_HEAD).replace(b"\0", b"")))  # also in UTF-16
    except OSError:
        return False


def folder_contents(folder: Path) -> list[Path]:
    """Files before folders, and run2 before run10. Raises `OSError`."""

    def wanted(path: Path) -> bool:
        circular = path.is_symlink() and path.is_dir()  # a link to a folder may lead back
        other = path.suffix.lower() in NOT_SPECTRA or (path.is_file() and is_calibration(path))
        return not (path.name.startswith(".") or circular or other)

    return sorted(filter(wanted, folder.iterdir()), key=_natural_order)


def _natural_order(path: Path) -> tuple[bool, list[str | int]]:
    parts = re.split("([0-9]+)", path.name.casefold())
    return path.is_dir(), [int(part) if index % 2 else part for index, part in enumerate(parts)]
