"""IEC 61455 (.iec): numbered text records that each start with `A004`."""

import re

import numpy as np

from ...processing.core.arrays import Floats
from ..axes import fitted_axis, stored_polynomial
from ..extension import Source, Spectrum, check_shape, make_spectrum
from ..text.fields import block_of_numbers, check_count, date_in, numbers_in

_HEADER_RECORDS = 58


def matches(source: Source) -> bool:
    return source.start.startswith("A004") and "\nA004" in re.sub(r"\n\s+", "\n", source.start)


def read(source: Source) -> Spectrum:
    records = [line.lstrip()[4:] for line in source.text().split("\n") if line.strip()]
    if len(records) <= _HEADER_RECORDS:
        raise ValueError("it ends inside its header")
    stated = numbers_in(records[1])
    if len(stated) != 3 or not stated[2].is_integer():
        raise ValueError("its second record is not live time, real time and number of channels")
    size = check_shape([int(stated[2])])
    first, counts = _counts(records[_HEADER_RECORDS:])
    check_count(counts := counts[:size], size)
    axis = stored_polynomial(size, numbers_in(records[3]), source.notes)
    if not axis.calibrated:
        listed = numbers_in(" ".join(records[10:22]))
        pairs = zip(listed[1::2], listed[::2], strict=False)
        axis = fitted_axis(size, [pair for pair in pairs if any(pair)], source.notes)
    # The standard puts the day first, but some writers do not, which the sample's date may show.
    dates = re.sub(r"([/:]) ", r"\g<1>0", records[2])
    month_first = any(int(middle) > 12 for middle in re.findall(r"/(\d\d?)/", dates))
    return make_spectrum(
        counts,
        axes=[axis.resampled(size, first)],
        title=" ".join(" ".join(records[5:9]).split()),
        live_time=stated[0],
        real_time=stated[1],
        start_time=date_in(" ".join(dates.split()[:2]), source.notes, day_first=not month_first),
    )


def _counts(records: list[str]) -> tuple[float, Floats]:
    """The first channel's number, and the counts. A record has its own first, then five counts."""
    # Ten digits fill a field, and then touch the one before.
    lines = [
        " ".join([line[:6], *re.findall(".{1,10}", line[6:])])
        if re.search(r"\d{11}", line)
        else line
        for line in records
    ]
    values = block_of_numbers("\n".join(lines))
    wrong = np.flatnonzero(np.diff(values[::6]) != 5)
    if len(wrong):
        raise ValueError(f"record {_HEADER_RECORDS + wrong[0] + 2} does not follow the one before")
    return float(values[:1].sum()), np.delete(values, np.s_[::6])
