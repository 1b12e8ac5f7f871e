"""Amptek text spectra (.mca): sections that each start with a `<<NAME>>` line."""

import re

from ..axes import energy_unit, fitted_axis
from ..extension import Source, Spectrum, check_shape, make_spectrum
from ..text.fields import block_of_numbers, date_in, first_number, numbers_in, sections


def matches(source: Source) -> bool:
    return bool(re.search(r"(?m)^[ \t]*<<PMCA SPECTRUM>>", source.start))


def read(source: Source) -> Spectrum:
    parts = sections(source.text(), r"<<([\w ]+)>>")
    if "DATA" not in parts or "END" not in parts:
        raise ValueError("it is cut short, with no counts between <<DATA>> and <<END>>")
    counts = block_of_numbers(parts["DATA"])
    header = dict(re.findall(r"(?m)^[ \t]*(\w+) +-(.*)", parts.get("PMCA SPECTRUM", "")))
    # GAIN is the amplifier's setting. The calibration is a list of channels and their energies.
    label, _, listed = parts.get("CALIBRATION", "").partition("\n")
    points = [pair for line in listed.split("\n") if len(pair := numbers_in(line)) == 2]
    size = check_shape([len(counts)])
    return make_spectrum(
        counts,
        axes=[fitted_axis(size, points, source.notes, energy_unit(label) or "keV")],
        title=header.get("DESCRIPTION", ""),
        live_time=first_number(header.get("LIVE_TIME")),
        real_time=first_number(header.get("REAL_TIME")),
        start_time=date_in(header.get("START_TIME"), source.notes, day_first=False),
    )
