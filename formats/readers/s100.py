"""Canberra System 100 binary spectra (.mca): a 128-byte header, then the counts."""

from ..axes import stored_polynomial
from ..extension import Source, Spectrum, make_spectrum
from ..io.decoding import fixed_text

_HEADER = 128
_TICKS_PER_SECOND = 100


def matches(source: Source) -> bool:
    if source.size <= _HEADER or source.is_text:
        return False
    return source.size == _HEADER + 4 * source.unpack("<H", 126)[0]


def read(source: Source) -> Spectrum:
    title, live, real, *terms, size = source.unpack("<26s12xii12x3f46xH", 10)
    # Unused fields are filled with blanks, which read as a float give 1.4e-19.
    terms = [term if abs(term) > 1e-18 else 0 for term in reversed(terms)]
    return make_spectrum(
        source.array("<u4", size, _HEADER),
        axes=[stored_polynomial(size, terms, source.notes)],
        title=fixed_text(title),
        live_time=live / _TICKS_PER_SECOND,
        real_time=real / _TICKS_PER_SECOND,
    )
