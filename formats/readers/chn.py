"""ORTEC binary spectra (.Chn): a 32-byte header, the counts and a trailer."""

import struct

from ..axes import stored_polynomial
from ..extension import Source, Spectrum, check_shape, make_spectrum
from ..io.decoding import fixed_text
from ..text.fields import date_in

_TICKS_PER_SECOND = 50
_TERMS = {-101: 2, -102: 3}  # by the trailer's first word


def matches(source: Source) -> bool:
    # A headerless matrix can start with -1 too, but is far larger than 65,535 channels.
    return source.head.startswith(b"\xff\xff") and source.size < 2**19


def read(source: Source) -> Spectrum:
    seconds, real, live, date, clock, first, size = source.unpack("<2sii8s4sHH", 6)
    counts = source.array("<u4", check_shape([size]), 32)
    trailer = source.bytes(32 + 4 * size, 512)
    terms = []
    if len(trailer) >= 16:
        kind, *terms = struct.unpack_from("<h2x3f", trailer)
        terms = terms[: _TERMS.get(kind, 0)]
    else:
        source.notes.append("The file ends after its counts, before the calibration and title.")
    # The date is DDMMMYY and a 1 from the year 2000 on.
    day, time = date.decode("latin-1"), (clock + seconds).decode("latin-1")
    start = f"{day[:2]} {day[2:5]} {day[5:7]} {time[:2]}:{time[2:4]}:{time[4:]}"
    return make_spectrum(
        counts,
        axes=[stored_polynomial(size, terms, source.notes).resampled(size, first)],
        title=_counted(trailer[320:384]),
        live_time=live / _TICKS_PER_SECOND,
        real_time=real / _TICKS_PER_SECOND,
        start_time=date_in(start, source.notes),
        metadata={"detector": _counted(trailer[256:320])},
    )


def _counted(field: bytes) -> str:
    """Text that follows a byte with its length."""
    return fixed_text(field[1 : 1 + field[0]]) if field else ""
