"""Which module reads which file. A new format is one module and one line here."""

from collections.abc import Callable
from typing import NamedTuple

from ..processing.spectrum import Spectrum
from . import chn, radware, root, spe, text
from .contents import Contents
from .source import Source


class Reader(NamedTuple):
    title: str
    matches: Callable[[Source], bool]
    read: Callable[[Source], Spectrum | Contents]


# The first match reads the file, so the surest signatures come first.
READERS = (
    Reader("ROOT", root.matches, root.read),
    Reader("RadWare spectrum", radware.matches, radware.read),
    Reader("ORTEC Chn", chn.matches, chn.read),
    Reader("ORTEC/IAEA Spe", spe.matches, spe.read),
    Reader("Text", text.matches, text.read),
)


def reader_for(source: Source) -> Reader:
    for reader in READERS:
        if reader.matches(source):
            return reader
    raise ValueError("it is in no format that peakvis knows")
