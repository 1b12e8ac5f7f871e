"""Decoding mfile's compressed lines. It stands apart so that Numba loads only when needed.

A tag byte's top two bits say what it holds: three 2-bit differences, two 3-bit differences, or the
start of a longer code. Differences are zigzag coded: 0, 1, 2, 3, 4 stand for 0, -1, 1, -2, 2.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...processing.kernels.compiler import kernel

Bytes = NDArray[np.uint8]
Counts = NDArray[np.int32]


@kernel
def decode_lines(data: Bytes, table: NDArray[np.int64], version: int, values: Counts) -> int:
    """Fill the zeroed rows of `values`. Returns the first damaged line, or -1."""
    for line in range(len(table)):
        offset, length = table[line, 0], table[line, 1]
        if length and not _decode(data[offset : offset + length], version, values[line]):
            return line
    return -1


@kernel
def _decode(data: Bytes, version: int, values: Counts) -> bool:
    at = filled = reference = 0
    while filled < len(values):
        if at == len(data):
            return False
        case, code = _byte(data, at) >> 6, _byte(data, at) & 63
        at += 1
        if case < 2:
            bits, value = 2 + case, reference
            for _ in range(min(3 - case, len(values) - filled)):
                # Version 2 takes all the differences in one tag from the same value.
                value = (value if version == 1 else reference) + _signed(code & ((1 << bits) - 1))
                values[filled] = value
                filled += 1
                code >>= bits
            reference = value
            continue
        if version == 2:
            code, at = _long_code(data, at, code)
        elif case == 3:
            code, at = _continued_code(data, at, code)
        if code < 0:
            return False
        if version == 2 and case == 3:
            stop = filled + code // 2 + 4
            if stop > len(values):
                return False
            values[filled:stop] = reference
            values[filled] = reference + code % 2
            filled = stop
        else:
            reference += _signed(code)
            values[filled] = reference
            filled += 1
    return True


@kernel
def _byte(data: Bytes, at: int) -> Any:
    """Signed, since Numba makes a float of a sum of signed and unsigned integers."""
    return np.int64(data[at])


@kernel
def _signed(code: int) -> int:
    return (code >> 1) ^ -(code & 1)


@kernel
def _long_code(data: Bytes, at: int, code: int) -> tuple[int, int]:
    """Version 2: 60 to 63 announce one to four more bytes. Returns the code and where it ends."""
    more = code - 59
    if more <= 0:
        return code, at
    if at + more > len(data):
        return -1, at
    code = 59
    for index in range(more):
        code += (_byte(data, at + index) + 1) << (8 * index)
    return code, at + more


@kernel
def _continued_code(data: Bytes, at: int, code: int) -> tuple[int, int]:
    """Version 1: groups of seven bits follow for as long as a byte's top bit is set."""
    for index in range(min(4, len(data) - at)):
        byte = _byte(data, at + index)
        code |= (byte & 127) << (6 + 7 * index)
        if byte < 128:
            return code, at + index + 1
    return -1, at
