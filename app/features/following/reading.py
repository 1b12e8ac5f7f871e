"""Reading a file that an acquisition system keeps rewriting, and measuring in it again."""

import shutil
import time
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from tempfile import TemporaryDirectory

from ....processing import Spectrum, fitting
from ....processing import fitting as matrix_fitting
from ....processing.core import progress
from ....processing.sums import sum_region
from ...document.data import Address, Data
from ...document.results import BoxFit, RegionFit, Result, Sum, new_id
from ...document.workspace import Entry, Workspace

_STILL = 0.05  # seconds without a change before a file is taken for finished
_COARSEST_CLOCK = 2.0  # seconds, on FAT: a second write this soon may leave the same time
_LARGEST_COPY = 2**26  # bytes

Stamp = tuple[int, ...]


@dataclass(frozen=True, eq=False)
class Reading:
    """What an entry's file held the last time that it had changed."""

    spectrum: Spectrum
    id: str = field(default_factory=new_id)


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


def up_to_date(entry: Entry, reading: Reading) -> Entry:
    """With the reading's counts. A calibration that the user has applied beats the file's."""
    if entry.reading == reading.id or entry.data is None:
        return entry
    spectrum = reading.spectrum
    if "energy" in entry.curves and entry.spectrum:
        spectrum = replace(spectrum, axes=entry.spectrum.axes)
    return replace(entry, data=Data.of(spectrum, entry.data.address), reading=reading.id)


def all_up_to_date(workspace: Workspace, readings: Mapping[str, Reading]) -> Workspace:
    for entry_id, reading in readings.items():
        if (entry := workspace.entry(entry_id)) and entry.reading != reading.id:
            workspace = workspace.replacing(up_to_date(entry, reading))
    return workspace


def measured_again(results: Iterable[Result], spectrum: Spectrum) -> dict[str, Result | None]:
    """By id, each fit or sum as its request gives it on these counts, or None if it fails."""
    found: dict[str, Result | None] = {}
    for result in results:
        progress.report(0)
        try:
            found[result.id] = _measured(result, spectrum)
        except ValueError:
            found[result.id] = None
    return found


def _measured(result: Result, spectrum: Spectrum) -> Result:
    # From the request and not the last fit, so that a few poor counts leave no trace.
    counts, variances = spectrum.counts, spectrum.variances
    if isinstance(result, RegionFit):
        return replace(result, fit=fitting.run_fit(result.request, counts, variances))
    if isinstance(result, BoxFit):
        return replace(result, fit=matrix_fitting.run_matrix_fit(result.request, counts, variances))
    region, bands = result.result.region, result.result.side_bands
    return Sum(sum_region(counts, region, side_bands=bands, variances=variances), result.id)
