"""The Oslo MAMA format (.m): header lines that start with `!`, then values with x fastest."""

import re

from ..axes import stored_polynomial
from ..extension import Source, Spectrum, check_shape, make_spectrum
from ..text.fields import block_of_numbers, check_count, numbers_in


def matches(source: Source) -> bool:
    return source.start.startswith("!FILE=")


def read(source: Source) -> Spectrum:
    text = source.text(may_be_matrix=True)
    marked = r"(?m)^[ \t]*!(\w*)(.*)"
    header = {name: rest.partition("=")[2] for name, rest in re.findall(marked, text)}
    ranges = re.findall(r"(\d{1,18}) *: *(\d{1,18})", header.get("DIMENSION", ""))
    if len(ranges) not in (1, 2):
        raise ValueError("it has no !DIMENSION line with one or two ranges")
    shape = [int(last) - int(first) + 1 for first, last in ranges]
    cells = check_shape(shape)
    values = block_of_numbers(re.sub(marked, "", text))
    check_count(values, cells)
    # The first number is how many terms follow, which not every writer gets right.
    listed = re.sub(r"^\s*\d", "", header.get("CALIBRATION", ""))
    terms = numbers_in(listed.replace(",", " "))
    axes = [
        stored_polynomial(size, terms[3 * k : 3 * k + 3], source.notes).resampled(size, int(first))
        for k, (size, (first, _)) in enumerate(zip(shape, ranges, strict=True))
    ]
    title = header.get("COMMENT", "").replace("\0", "").partition("|")[0].strip()
    return make_spectrum(
        values.reshape(shape[::-1]).T,
        axes=axes,
        title="" if title == "none" else title,
        metadata={"experiment": header.get("EXPERIMENT", "").strip()},
    )
