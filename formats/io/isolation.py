"""Reading spectra in child processes, for a reader that calls a native library."""

import threading
from collections.abc import Callable, Iterator
from functools import partial
from math import prod
from pkgutil import resolve_name
from time import monotonic

from numpy.typing import ArrayLike

from ...processing.core.codec import Record
from ...processing.core.spectrum import Spectrum
from ..contents import Contents, ListedSpectrum, as_contents
from ..records import describe_whole, described_whole
from .child import Message, messages
from .source import ALLOWED_BYTES, MIB, Source

READ_SECONDS = 5
_BYTES_PER_SECOND = 2 * MIB
# Starting a child is slow, so each also brings the next few spectra.
_BATCH_BYTES, _BATCH_SECONDS = 32 * MIB, 0.5

Read = Callable[[Source], Spectrum | Contents]


def read_isolated(read: Read, library: str, source: Source) -> Contents:
    """`read(source)`, done in child processes. `library` is the module that it needs."""

    def ask(index: int | None, size: int) -> tuple[Record, dict[int, Spectrum]]:
        """Have a child list the file and load from `index` on, which may take `size` bytes."""
        (listed, _), *sent = messages(
            _list_and_load,
            source.path,
            library,
            arguments=[read, index],
            options=dict(source.options),
            memory=2 * ALLOWED_BYTES + 4 * size + 32 * source.size,
            seconds=READ_SECONDS + (size + _BATCH_BYTES / 8) / _BYTES_PER_SECOND,
        )
        return listed, {record["index"]: _received(record, *arrays) for record, arrays in sent}

    listed, batch = ask(None, source.size)
    lock = threading.Lock()

    def load(index: int, cells: int) -> Spectrum:
        nonlocal batch
        with lock:
            if index not in batch:
                source.check_unchanged()
                source.check_claim(cells)
                batch = ask(index, source.size + 16 * cells)[1]
            return batch[index]

    items = tuple(
        ListedSpectrum(key, title, tuple(shape), partial(load, index, prod(shape)))
        for index, (key, title, shape) in enumerate(listed["items"])
    )
    return Contents(items, listed["main"], listed["format"])


def _list_and_load(source: Source, read: str, wanted: int | None) -> Iterator[Message]:
    contents = as_contents(resolve_name(read)(source))
    items = contents.items
    listed = [(item.key, item.title, item.shape) for item in items]
    yield {"format": contents.format, "items": listed, "main": contents.main}, ()
    if wanted is not None:
        yield _sent(wanted, items[wanted].load())
    size, stop = 0, monotonic() + _BATCH_SECONDS
    for index in range(contents.main if wanted is None else wanted + 1, len(items)):
        size += 8 * prod(items[index].shape or ())
        if size > _BATCH_BYTES or monotonic() > stop:
            break
        try:
            spectrum = items[index].load()
        except Exception:  # reported if and when this spectrum is asked for
            continue
        yield _sent(index, spectrum)


def _sent(index: int, spectrum: Spectrum) -> Message:
    record = describe_whole(spectrum) | {"index": index, "metadata": spectrum.metadata}
    return record, [array for array in (spectrum.counts, spectrum.variances) if array is not None]


def _received(record: Record, counts: ArrayLike, variances: ArrayLike | None = None) -> Spectrum:
    return described_whole(Spectrum(counts, variances=variances), record)
