"""Reading a file that an acquisition system keeps rewriting."""

import shutil
import time
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ....processing import Spectrum
from ...document import Address

_STILL = 0.05  # seconds without a change before a file is taken for finished
_COARSEST_CLOCK = 2.0  # seconds, on FAT: a second write this soon may leave the same time
_LARGEST_COPY = 2**26  # bytes

Stamp = tuple[int, ...]


def read_again(address: Address, known: Stamp | None) -> tuple[Spectrum | None, Stamp | None]:
    """The spectrum, unless the file's stamp is `known`, and the stamp to give next time.

    Raises `OSError` or `ValueError` if the file is missing, cut short or being written.
    """
    path = Path(address.path)
    if (stamp := _stamp(path)) == known:
        return None, known
    settled = abs(time.time() - stamp[0] / 1e9) > _COARSEST_CLOCK
    time.sleep(_STILL)
    if stamp[1] > _LARGEST_COPY:
        spectrum = address.read()
        _check_unchanged(path, stamp)
        return spectrum, stamp if settled else None
    # Parsing can take longer than the writer leaves the file alone; copying does not.
    with TemporaryDirectory(prefix="peakvis-", ignore_cleanup_errors=True) as folder:
        copy = str(shutil.copyfile(path, Path(folder, path.name)))
        _check_unchanged(path, stamp)
        try:
            return replace(address, path=copy).read(), stamp if settled else None
        except ValueError as error:
            raise ValueError(str(error).replace(copy, address.path)) from error


def _stamp(path: Path) -> Stamp:
    try:
        status = path.stat()
    except OSError as error:
        raise OSError(f"Cannot read {path}: {(error.strerror or '').lower()}.") from error
    return status.st_mtime_ns, status.st_size, status.st_ino, status.st_ctime_ns


def _check_unchanged(path: Path, stamp: Stamp) -> None:
    if _stamp(path) != stamp:
        raise ValueError(f"{path} changes whenever it is read.")
