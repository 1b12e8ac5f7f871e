"""Which files of a folder may be spectra, and in what order."""

import re
from pathlib import Path

from ..document.saving.archive import SUFFIX as WORKSPACE_SUFFIX

# By content, a few coefficients cannot be told from a very short spectrum.
CALIBRATION_SUFFIX, RECIPE_SUFFIX, JOURNAL_SUFFIX = ".cal", ".recipe", ".journal"
NOT_SPECTRA = (WORKSPACE_SUFFIX, CALIBRATION_SUFFIX, RECIPE_SUFFIX, JOURNAL_SUFFIX)


def folder_contents(folder: Path) -> list[Path]:
    """Files before folders, and run2 before run10. Raises `OSError`."""

    def wanted(path: Path) -> bool:
        circular = path.is_symlink() and path.is_dir()  # a link to a folder may lead back
        return not (path.name.startswith(".") or circular or path.suffix.lower() in NOT_SPECTRA)

    return sorted(filter(wanted, folder.iterdir()), key=_natural_order)


def _natural_order(path: Path) -> tuple[bool, list[str | int]]:
    parts = re.split("([0-9]+)", path.name.casefold())
    return path.is_dir(), [int(part) if index % 2 else part for index, part in enumerate(parts)]
