"""RadWare spectra (.spe): two Fortran records, in the byte order of the machine that wrote them."""

from ..extension import Source, Spectrum, check_shape, make_spectrum
from ..io.decoding import fixed_text

_BYTE_ORDERS = {b"\x18\0\0\0": "<", b"\0\0\0\x18": ">"}  # by the first record's length, 24


def matches(source: Source) -> bool:
    order = _BYTE_ORDERS.get(source.head[:4])
    if not order or source.size < 36:
        return False
    size, rows, record = source.unpack(f"{order}ii12xi", 12)
    return size > 0 and (source.size == 40 + 4 * size or (rows == 1 and record == 4 * size))


def read(source: Source) -> Spectrum:
    order = _BYTE_ORDERS.get(source.head[:4])
    name, size = source.unpack(f"{order}8si", 4)
    counts = source.array(f"{order}f4", check_shape([size]), 36)
    return make_spectrum(counts, title=fixed_text(name))
