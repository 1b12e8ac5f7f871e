"""Cologne mfile, line-compressed (lc): a table of lines, each coded as differences."""

import numpy as np

from ...processing.core.progress import report
from ..extension import Contents, ListedSpectrum, Source, Spectrum, check_shape, make_spectrum

_CELLS_AT_ONCE = 2**22


def matches(source: Source) -> bool:
    return source.head.startswith(b"\x10\xff\xff\x80")


def read(source: Source) -> Contents:
    version, levels, lines, columns, table_at = source.unpack("<5I", 4)
    if version not in (1, 2):
        raise ValueError(f"it is version {version}, and only 1 and 2 are known")
    source.check_claim(4 * check_shape([columns, lines, levels]))
    table = source.array("<u4", 2 * levels * lines, table_at).astype(np.int64).reshape(-1, 2)
    source.check_length(int((table.sum(axis=1) * (table[:, 1] > 0)).max()))
    shape = (columns, lines, levels)[: 3 if levels > 1 else 2 if lines > 1 else 1]

    def load() -> Spectrum:
        from .lc_kernel import decode_lines

        data = np.frombuffer(source.bytes(), np.uint8)
        values = np.zeros((len(table), columns), np.int32)
        step = max(1, _CELLS_AT_ONCE // columns)
        for first in range(0, len(table), step):
            report(first / len(table))
            some = slice(first, first + step)
            if (bad := decode_lines(data, table[some], version, values[some])) >= 0:
                raise ValueError(f"line {first + bad} is damaged")
        return make_spectrum(values.reshape(shape[::-1]).T)

    return Contents((ListedSpectrum("", "", shape, load),))
