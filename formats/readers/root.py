"""ROOT histograms (TH1, TH2, TH3 and profiles), through uproot."""

import json
import re
import threading
from collections.abc import Iterator
from functools import cached_property, partial
from typing import Any

import numpy as np

from ..axes import binned_axis
from ..extension import Contents, ListedSpectrum, Source, Spectrum, check_shape, make_spectrum
from ..records import described

_HISTOGRAM = re.compile(r"TH[123][CSILFD]|TProfile([23]D)?")
_PASTED = ("fName", "fTypeName", "fCountName")
PLAIN_NAME = re.compile(r"[\w <>:,*&@.\[\]()+-]*")
_AXES = ("fXaxis", "fYaxis", "fZaxis")
DETAILS_SUFFIX = ".peakvis"  # names the string that holds a histogram's times and history


def matches(source: Source) -> bool:
    return source.head.startswith(b"root\0")


class _Stream:
    """What uproot reads in place of a path, which it would search for a URL or an object's name."""

    closed = False

    def __init__(self, source: Source) -> None:
        self._source, self._position = source, 0

    def seek(self, position: int) -> None:
        if not 0 <= position <= self._source.size:
            raise ValueError("it is cut short or damaged")
        self._position = position

    def read(self, length: int) -> bytes:
        return self._source.bytes(self._position, max(length, 0))


def read(source: Source) -> Contents:
    keys = dict(walk(top_folder(source), "", set()))
    lock = threading.Lock()  # the stream has one position

    def load(name: str) -> Spectrum:
        details = keys.get(name + DETAILS_SUFFIX)
        source.check_claim(keys[name].fObjlen)
        with lock:
            spectrum = _spectrum(keys[name].get())
            if details is not None and details.fClassName == "TObjString":
                return described(spectrum, json.loads(str(details.get())))
        return spectrum

    items = tuple(
        ListedSpectrum(name, key.fTitle, None, partial(load, name))
        for name, key in keys.items()
        if _HISTOGRAM.fullmatch(key.fClassName)
    )
    if not items:
        raise ValueError(_no_histograms(keys))
    return Contents(items)


def top_folder(source: Source) -> Any:
    import uproot

    class File(uproot.ReadOnlyFile):
        @cached_property
        def streamers(self) -> Any:
            """The file's own class descriptions, which uproot pastes into Python and runs."""
            found = super().streamers
            for info in (info for versions in found.values() for info in versions.values()):
                for part in (info, *info.elements):
                    names = (part.member(name, none_if_missing=True) for name in _PASTED)
                    if not all(PLAIN_NAME.fullmatch(name or "") for name in names):
                        raise ValueError("its class descriptions are damaged")
            return found

    (version,) = source.unpack(">i", 4)
    (end,) = source.unpack(">q" if version >= 1_000_000 else ">i", 12)
    source.check_length(end)
    stream = _Stream(source)
    return File(stream, object_cache=None, array_cache=None, use_threads=False).root_directory


def walk(folder: Any, prefix: str, seen: set[int]) -> Iterator[tuple[str, Any]]:
    """The path and key of each object's highest cycle."""
    newest: dict[str, Any] = {}
    # uproot's public look-up would take any ":", ";" or "/" in a name for syntax.
    for key in folder._keys:
        if key.fCycle >= newest.setdefault(key.fName, key).fCycle:
            newest[key.fName] = key
    for name, key in newest.items():
        if key.fClassName not in ("TDirectory", "TDirectoryFile"):
            yield prefix + name, key
        elif key.fSeekKey not in seen:
            seen.add(key.fSeekKey)
            yield from walk(key.get(), f"{prefix}{name}/", seen)


def _no_histograms(keys: dict[str, Any]) -> str:
    trees = [name for name, key in keys.items() if re.search("Tree|Ntuple|NTuple", key.fClassName)]
    if trees:
        return f"it holds event trees ({', '.join(trees[:3])}) but no histograms"
    if keys:
        classes = sorted({key.fClassName for key in keys.values()})
        return f"it holds no histograms, only {', '.join(classes[:5])}"
    return "it lists no objects; if it was never closed, ROOT's TFile::Recover may mend it"


def _spectrum(histogram: Any) -> Spectrum:
    from uproot.models.TArray import Model_TArray

    stored = [histogram.member(name) for name in _AXES[: len(histogram.axes)]]
    shape = [axis.member("fNbins") for axis in stored]
    check_shape(shape)
    notes, counts = [], _inner(histogram.base(Model_TArray)[0], shape)
    variances: np.ndarray | None
    if histogram.classname.startswith("TProfile"):
        counts, variances = _profile(histogram, counts, shape)
        notes.append("This is a profile: each channel holds a mean and the error of that mean.")
    else:
        squares = histogram.member("fSumw2")
        variances = _inner(squares, shape) if len(squares) else None
    return make_spectrum(
        counts,
        variances=variances,
        axes=[binned_axis(axis.edges(), str(axis.member("fTitle"))) for axis in stored],
        title=str(histogram.member("fTitle")),
        notes=notes,
    )


def _inner(cells: Any, shape: list[int]) -> np.ndarray:
    """A stored array indexed [x, y, z], without its underflow and overflow bins."""
    values, padded = np.asarray(cells), [size + 2 for size in reversed(shape)]
    if values.size != np.prod(padded):
        raise ValueError("a histogram's axes do not match its contents")
    inner = values.reshape(padded)[(slice(1, -1),) * len(shape)]
    return inner.astype(inner.dtype.newbyteorder("=")).T


def _profile(profile: Any, sums: np.ndarray, shape: list[int]) -> tuple[np.ndarray, np.ndarray]:
    """The means and their variances, from the sums of w, w², wy and wy²."""
    weights = _inner(profile.member("fBinEntries"), shape)
    squares = profile.member("fBinSumw2", none_if_missing=True)
    squares = _inner(squares, shape) if squares is not None and len(squares) else weights
    divisor = np.where(weights == 0, 1, weights)
    means = sums / divisor
    spread = np.abs(_inner(profile.member("fSumw2"), shape) / divisor - means**2)
    return means, spread * np.abs(squares) / divisor**2
