"""What a reader hands back, and the checks that all readers share."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial

import numpy as np

from ..processing import Axis, Spectrum
from ..processing.core.arrays import MAX_CELLS, freeze

_NO_TITLE = "No sample description was entered"  # as ORTEC's programs put it
_TICKS_PER_SECOND = 50  # of ORTEC's clocks


@dataclass(frozen=True)
class ListedSpectrum:
    """One spectrum in a file. `load` works from any thread; `shape` is None if not yet known."""

    key: str
    title: str
    shape: tuple[int, ...] | None
    load: Callable[[], Spectrum]


@dataclass(frozen=True)
class Contents:
    """The spectra in a file. `main` indexes the one to show first; `format` may name a variant."""

    items: tuple[ListedSpectrum, ...]
    main: int = 0
    format: str = ""


def listing(spectra: Iterable[tuple[str, Spectrum]], *, main: int = 0) -> Contents:
    """The contents of a file whose spectra are read already."""
    items = (
        ListedSpectrum(key, one.title, one.shape, partial(lambda x: x, one)) for key, one in spectra
    )
    return Contents(tuple(items), main)


def as_contents(found: Spectrum | Contents) -> Contents:
    """What a reader gave, if that is at least one spectrum."""
    contents = listing([("", found)]) if isinstance(found, Spectrum) else found
    if not contents.items:
        raise ValueError("it holds no spectra")
    return contents


def check_shape(shape: Sequence[int]) -> int:
    """The number of cells in a shape that a header claims, if a spectrum can have it."""
    cells, claimed = math.prod(shape), " × ".join(f"{size:,}" for size in shape)
    if min(shape) < 1:
        raise ValueError(f"it claims {claimed} channels")
    if cells > MAX_CELLS:
        raise ValueError(f"it claims {claimed} channels, more than the limit of 2³⁰")
    return cells


def make_spectrum(
    counts: np.ndarray,
    *,
    variances: np.ndarray | None = None,
    axes: Sequence[Axis] = (),
    title: str = "",
    live_time: float | None = None,
    real_time: float | None = None,
    start_time: datetime | None = None,
    metadata: Mapping[str, str] = {},
    notes: Iterable[str] = (),
) -> Spectrum:
    """A spectrum from values as files hold them. It takes the arrays over without a copy.

    Parameters
    ----------
    counts, variances : ndarray
        In either byte order. NaN, which divided histograms hold, becomes zero.
    axes, title, live_time, real_time, start_time, metadata
        As for `Spectrum`, but a time of zero is unknown, as instruments mean it.
    notes : iterable of str
        Sentences on what was guessed or left out, for `metadata["note"]`.

    Returns
    -------
    Spectrum
        With channels 0 and 1 empty if they held the live and real time.
    """
    told = list(notes)
    counts = _finite(counts, "counts", told)
    if variances is not None:
        variances = _finite(variances, "errors", told)
        if np.array_equal(variances, counts) and variances.min() >= 0:
            variances = None
    elif counts.ndim == 1 and len(counts) > 2 and live_time and real_time:
        counts = _without_times(counts, np.array([live_time, real_time]), told)
    fields = {**metadata, "note": " ".join(filter(None, [metadata.get("note"), *told]))}
    return Spectrum(
        counts,
        variances=variances,
        axes=axes,
        title=given_title(title),
        live_time=_duration(live_time),
        real_time=_duration(real_time),
        start_time=start_time,
        metadata={name: value for name, value in fields.items() if value},
    )


def _without_times(counts: np.ndarray, times: np.ndarray, notes: list[str]) -> np.ndarray:
    """`counts` less the live and real time, which many analyzers keep in channels 0 and 1.

    Counts may equal the times by chance, but then channel 2 is within 2σ of channel 1.
    """
    first, second, third = counts[:3].astype(float)
    if (second - third) ** 2 <= 4 * (abs(second) + abs(third)):
        return counts
    stored, times = np.sort([first, second]), np.sort(times)
    if (np.abs(stored - times) < 1).all():
        notes.append("Channels 0 and 1 held the live and real time, and were emptied.")
        return freeze(np.concatenate([np.zeros(2, counts.dtype), counts[2:]]))
    if (np.abs(stored - _TICKS_PER_SECOND * times) < 1).all():
        notes.append("Channels 0 and 1 equal the live and real time in 20 ms ticks.")
    return counts


def given_title(stored: str) -> str:
    return "" if stored.strip(" .") == _NO_TITLE else stored.strip()


def _duration(seconds: float | None) -> float | None:
    return float(seconds) if seconds is not None and 0 < seconds < math.inf else None


def _native(values: np.ndarray) -> np.ndarray:
    """`values` in this machine's byte order, swapped in place if they can be."""
    native = values.dtype.newbyteorder()
    if not (values.flags.writeable and values.flags.forc):
        return values.astype(native)
    flat = values.ravel("K")
    flat.view(native)[:] = flat  # faster than `byteswap`
    return values.view(native)


def _finite(values: np.ndarray, name: str, notes: list[str]) -> np.ndarray:
    if values.dtype.kind not in "biuf":
        raise ValueError(f"its {name} are of type {values.dtype}, not real numbers")
    if not values.dtype.isnative:
        values = _native(values)
    if values.dtype.kind == "f" and not (finite := np.isfinite(values)).all():
        bad = values.size - np.count_nonzero(finite)
        notes.append(f"The {name} were NaN or infinite in {bad:,} channels, now set to zero.")
        values = np.where(finite, values, 0)
    return freeze(values)
