"""ORTEC and IAEA text spectra (.Spe): blocks that each start with a `$NAME:` line."""

import re

from ...processing.core.axis import Axis
from ..axes import energy_unit, fitted_axis, stored_polynomial
from ..extension import Source, Spectrum, check_shape, make_spectrum
from ..text.fields import block_of_numbers, check_count, date_in, numbers_in, sections


def matches(source: Source) -> bool:
    return source.is_text and bool(
        re.search(r"(?im)^[ \t]*\$(DATA|SPEC_ID|SPEC_REM|MEAS_TIM|DATE_MEA) *:", source.start)
    )


def read(source: Source) -> Spectrum:
    blocks = sections(source.text(), r"\$(\w+) *:")
    limits, _, data = blocks.get("DATA", "").partition("\n")
    if not re.fullmatch(r"\d{1,18}\s+\d{1,18}", limits.strip()):
        raise ValueError("it has no $DATA: block that starts with the first and last channel")
    first, last = map(int, limits.split())
    size = check_shape([last - first + 1])
    counts = block_of_numbers(data)
    # Some programs write the number of channels in place of the last one.
    if not (first == 0 and len(counts) == last and last.bit_count() == 1):
        check_count(counts, size)
    live, real, *_ = *numbers_in(blocks.get("MEAS_TIM", "")), None, None
    return make_spectrum(
        counts,
        axes=[_axis(blocks, len(counts), source.notes).resampled(len(counts), first)],
        title=" ".join(blocks.get("SPEC_ID", "").split("\n")),
        live_time=live,
        real_time=real,
        start_time=date_in(blocks.get("DATE_MEA"), source.notes, day_first=False),
        metadata={"remarks": blocks.get("SPEC_REM", "")},
    )


def _axis(blocks: dict[str, str], size: int, notes: list[str]) -> Axis:
    stated, _, rest = blocks.get("MCA_CAL", "").partition("\n")
    terms = numbers_in(rest.strip().partition("\n")[0])
    if len(terms) < next(iter(numbers_in(stated)), 0):
        terms = numbers_in(rest)
        if len(terms) < numbers_in(stated)[0]:
            notes.append("The $MCA_CAL: block is incomplete and was left out.")
            terms = []
    word = "".join(rest.split()[-1:])
    unit = energy_unit(rest) or (word if word.isalpha() else "keV")
    axis = stored_polynomial(size, terms, notes, unit)
    if not axis.calibrated:
        axis = stored_polynomial(size, numbers_in(blocks.get("ENER_FIT", "")), notes)
    pairs = numbers_in(blocks.get("ENER_DATA", ""))[1:]
    if not axis.calibrated and len(pairs) % 2 == 0:
        axis = fitted_axis(size, list(zip(pairs[::2], pairs[1::2], strict=True)), notes)
    return axis
