"""Declarations of the arithmetic operations."""

from collections.abc import Callable
from math import log10
from typing import Any

import numpy as np

from ..arithmetic.channels import crop, gain_match, rebin, shift
from ..arithmetic.combining import add, divide, multiply, normalize, paired, scale, subtract
from ..core import Bounds, Spectrum, stage
from ..core.checks import per_axis
from ..core.spectrum import part_of
from .family import Family
from .options import Choice, Flag, Number, Option, OtherSpectrum, for_form

FAMILY = Family("Arithmetic", dimensions=None)


def _of_two(
    function: Callable[..., Spectrum],
    suffix: str,
    help: str,
    *options: Option,
    by_energy: bool,
    synonyms: str,
) -> None:
    """Declare an operation on two spectra. With a range, the result is that range alone."""

    def combine(
        spectrum: Spectrum, *, other: Spectrum, align: str, bounds: Bounds | None, **values: Any
    ) -> Spectrum:
        if bounds is None:
            return function(spectrum, other, align=align, **values)
        with stage(0, 0.5):
            both = paired(spectrum, other, align, by_energy=by_energy)
        with stage(0.5, 1):
            return function(*(part_of(operand, bounds) for operand in both), **values)

    alignments = {"exact": "Only if identical", "energy": "By energy", "channel": "By channel"}
    advice = "By energy gain-matches the other spectrum first. "
    if not by_energy:
        del alignments["energy"]
        advice = ""
    align = Choice(
        "align",
        f"What to do if the sizes or calibrations differ. {advice}By channel ignores the "
        "calibrations. The other spectrum counts as zero where it does not reach.",
        choices=alignments,
    )
    name, options = function.__name__, (*options, align)
    FAMILY.add(
        combine,
        name.title(),
        help,
        *options,
        name=name,
        suffix=suffix,
        synonyms=synonyms,
        takes_bounds=True,
    )


def _normalize(spectrum: Spectrum, *, to: str, bounds: Bounds | None, **target: float) -> Spectrum:
    return normalize(spectrum, to, target[to], region=bounds)


def _target(name: str, unit: str, present: Callable[[Spectrum], Any]) -> Number:
    """Its default is the nearest power of ten, so that the preview stays in sight of the data."""
    return Number(
        name,
        f"The {name.replace('_', ' ')} of the result. Use the same for all spectra to be compared.",
        default=lambda spectrum: 10.0 ** round(log10(np.clip(float(present(spectrum)), 1, 1e15))),
        least=0.001,
        most=1e15,
        decimals=3,
        unit=unit,
        slider=False,
        when=lambda values: values["to"] == name,
    )


def _crop(spectrum: Spectrum, *, first: Any, last: Any, bounds: Bounds | None) -> Spectrum:
    if bounds is not None:
        lows, highs = np.transpose(bounds)
        first = np.maximum(per_axis(first, "first", spectrum.ndim), lows)
        last = np.minimum(per_axis(last, "last", spectrum.ndim), highs)
        if (first > last).any():
            raise ValueError("No visible channel is within the limits; widen the view or limits.")
    return crop(spectrum, first, last)


def _limit(name: str, end: int) -> Number:
    def outermost_filled(spectrum: Spectrum) -> Any:
        axes = set(range(spectrum.ndim))
        filled = (spectrum.counts.any(axis=tuple(axes - {axis})) for axis in range(spectrum.ndim))
        return for_form(int(np.flatnonzero(row if row.any() else ~row)[end]) for row in filled)

    return Number(
        name,
        f"The {name} channel to keep. It starts at the {name} one that holds counts.",
        label=f"{name.title()} channel",
        default=outermost_filled,
        most=lambda spectrum: for_form(size - 1 for size in spectrum.shape),
        per_axis=True,
    )


_OVERFLOW = Choice(
    "overflow",
    "Collecting these counts in the first and last channels keeps the total. Dropping them "
    "avoids a spike there.",
    label="Beyond the ends",
    choices={"collect": "Collect in end channels", "drop": "Drop"},
)

_of_two(
    add,
    "sum",
    "Adds another run. Counts, variances and times are summed.",
    OtherSpectrum("other", "An independent run to add to this one.", label="Plus"),
    by_energy=True,
    synonyms="sum spectra, add spectra, plus, merge runs, combine",
)
_of_two(
    subtract,
    "difference",
    "Subtracts another spectrum, such as a background run. The errors of both are kept.",
    OtherSpectrum("other", "An independent spectrum to take away.", label="Minus"),
    Flag(
        "by_live_time",
        "Scales the other spectrum to this one's live time first. Right for a background "
        "run, wrong for one that you have already scaled.",
        label="Scale by live time",
        default=lambda spectrum: bool(spectrum.live_time),
    ),
    by_energy=True,
    synonyms="minus, difference of spectra, background run, blank, strip",
)
_of_two(
    multiply,
    "product",
    "Multiplies by another spectrum, channel by channel.",
    OtherSpectrum("other", "The factor for each channel.", label="Times"),
    by_energy=False,
    synonyms="times, product",
)
_of_two(
    divide,
    "ratio",
    "Divides by another spectrum, channel by channel. Dividing by zero gives 0 ± 0.",
    OtherSpectrum(
        "other",
        "The divisor. Errors are reliable where it has ten or more counts a channel.",
        label="Divided by",
    ),
    by_energy=False,
    synonyms="ratio, quotient",
)
FAMILY.add(
    scale,
    "Scale",
    "Multiplies counts and errors by a constant. The times stay as they are.",
    Number(
        "factor",
        "An exact number, such as a prescaler's setting or the inverse of an efficiency.",
        default=1.0,
        least=-1e9,
        most=1e9,
        decimals=6,
        slider=False,
    ),
    suffix="scaled",
    ranged=False,
    synonyms="multiply by a constant, factor, weight",
)
FAMILY.add(
    _normalize,
    "Normalize",
    "Scales the whole spectrum to a given area, maximum or live time. With the visible range "
    "only, the area or maximum is that of the range.",
    Choice(
        "to",
        "Area or maximum compares shapes; live time compares count rates.",
        choices={"area": "Area", "maximum": "Maximum", "live_time": "Live time"},
    ),
    _target("area", "counts", lambda spectrum: spectrum.counts.sum(dtype=float)),
    _target("maximum", "counts", lambda spectrum: spectrum.counts.max()),
    _target("live_time", "s", lambda spectrum: spectrum.live_time or 1),
    name="normalize",
    suffix="normalized",
    takes_bounds=True,
    synonyms="normalise, count rate, cps, unit area",
)
FAMILY.add(
    _crop,
    "Crop",
    "Keeps a range of channels at their old energies. Set the limits, or zoom in and keep the "
    "visible range only.",
    _limit("first", 0),
    _limit("last", -1),
    name="crop",
    suffix="cropped",
    takes_bounds=True,
    synonyms="cut, trim, truncate, range",
)
FAMILY.add(
    rebin,
    "Rebin",
    "Sums neighboring channels. Leftover channels make a last, partly filled one.",
    Number(
        "factor",
        "Old channels in each new one. Keep three or more across the FWHM of a peak that "
        "you mean to fit.",
        default=lambda spectrum: for_form(min(2, size) for size in spectrum.shape),
        least=1,
        most=lambda spectrum: for_form(spectrum.shape),
        per_axis=True,
        slider=False,
    ),
    suffix="rebinned",
    synonyms="compress, contract, binning, bin width, group channels",
)
FAMILY.add(
    shift,
    "Shift",
    "Moves the counts along the axis, to undo a drift of the offset. The calibration stays.",
    Number(
        "channels",
        "Where a peak should be, less where it is. A fraction shares each channel's "
        "counts between two.",
        label="By",
        default=lambda spectrum: for_form([0.0] * spectrum.ndim),
        least=-1e6,
        most=lambda spectrum: for_form(spectrum.shape),
        decimals=2,
        unit="channels",
        per_axis=True,
        slider=False,
    ),
    _OVERFLOW,
    suffix="shifted",
    ranged=False,
    synonyms="offset, drift, move",
)
FAMILY.add(
    gain_match,
    "Gain-match",
    "Moves the counts into another spectrum's channels, each at its own energy. Peak areas and "
    "their errors are kept.",
    OtherSpectrum(
        "reference",
        "The spectrum whose size and calibration the result gets. Calibrate both first.",
        label="Onto",
    ),
    _OVERFLOW,
    suffix="gain-matched",
    ranged=False,
    synonyms="align, stretch, gain drift, resample, gainmatch",
)
