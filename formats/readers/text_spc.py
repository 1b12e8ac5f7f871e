"""Text Spc, from identiFINDER instruments and Cambio: `Name : value` lines, then the counts."""

import re

from ..axes import energy_unit, stored_polynomial
from ..extension import Source, Spectrum, check_shape, make_spectrum
from ..text.fields import NUMBER, block_of_numbers, check_count, date_in, first_number, numbers_in


def matches(source: Source) -> bool:
    return source.start.startswith("SpectrumName") and "Length" in source.start


def read(source: Source) -> Spectrum:
    header: dict[str, str] = {}
    data = []
    for line in source.text().split("\n"):
        name, colon, value = line.partition(":")
        if colon:
            header.setdefault(name.strip().lower(), value.strip())
        elif not line.lstrip()[:1].isalpha():
            data.append(line.replace(",", " "))
    counts = block_of_numbers("\n".join(data))
    check_count(counts, first_number(header.get("length")) or 0)
    # The terms run from a, the cubic, to d, the constant.
    named = dict(re.findall(rf"([a-d]) *= *({NUMBER})", header.get("calibcoeff", "")[:400]))
    terms = numbers_in(" ".join(named.get(letter, "0") for letter in "dcba"))
    unit = energy_unit(header.get("xunit", "")) or "keV"
    return make_spectrum(
        counts,
        axes=[stored_polynomial(check_shape([len(counts)]), terms, source.notes, unit)],
        title=header.get("comment") or header.get("spectrumname", ""),
        live_time=first_number(header.get("livetime")),
        real_time=first_number(header.get("realtime")),
        start_time=date_in(header.get("starttime"), source.notes),
    )
