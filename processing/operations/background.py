"""Declarations of the background operations."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..background import snip
from ..background.clipping import largest_window, usual_windows
from ..background.fixed_window import DIRECTIONS, ORDERS, SMOOTHINGS
from ..background.ridges import ridges_alone
from ..background.threshold import first_measured
from ..core import Floats, Spectrum
from ..core.checks import per_axis
from ..core.derived import with_counting_variances, with_source_variances
from ..search.regions.adaptive import adaptive_snip
from ..widths import typical_sigma
from .family import ADVANCED, Family
from .operation import Output, Product, Run
from .options import Choice, Flag, Number, for_form
from .regions import MAX_SIGMA
from .search import THRESHOLD

_MATRICES_AND_UP = (2, 3, 4, 5)


def _snip(
    spectrum: Spectrum,
    *,
    window: Any,
    asymmetric: bool = False,
    right_window: int | None = None,
    skip_threshold: bool = False,
    **options: Any,
) -> Floats:
    data, right = spectrum.counts, right_window if asymmetric else None
    if not skip_threshold:
        return snip(data, window, right_window=right, **options)
    start = max(min(first_measured(data), len(data) - 1 - window - (right or window)), 0)
    return np.r_[data[:start], snip(data[start:], window, right_window=right, **options)]


def _smoothing_for(sigmas: tuple[float, ...]) -> int:
    """About 1.5 sigma; but none for a matrix, whose ridges it would blur."""
    return 0 if sigmas[1:] else min(max(2 * round(0.75 * sigmas[0]) + 1, 3), 11)


def _default_windows(spectrum: Spectrum) -> Any:
    if spectrum.ndim > 1 and spectrum.steps and spectrum.steps[-1].operation == "snip":
        # Ridges are peeled off one kind at a time, and what is left may show no peak to measure.
        windows = per_axis(spectrum.steps[-1].options["window"], "window", spectrum.ndim)
        return tuple(map(min, windows, map(largest_window, spectrum.shape)))
    sigmas = typical_sigma(spectrum.counts)
    return for_form(usual_windows(sigmas, spectrum.shape, smoothing=_smoothing_for(sigmas)))


def _default_smoothing(spectrum: Spectrum) -> int:
    return _smoothing_for(typical_sigma(spectrum.counts)) if spectrum.ndim == 1 else 0


def _background(run: Run) -> Spectrum:
    return with_counting_variances(run.source, run.embed(run.result))


def _net(run: Run) -> Spectrum:
    net = np.subtract(run.part.counts, run.result, dtype=float)
    return with_source_variances(run.source, run.embed(net, outside=run.source.counts))


def _ridges(run: Run) -> Spectrum:
    ridges = ridges_alone(run.result, run.values["window"], run.values["ridges"])
    return with_source_variances(run.source, run.embed(ridges))


def _net_preview(run: Run) -> tuple[Product, ...]:
    return _background_preview(run) if run.source.ndim == 1 else (_net(run),)


def _background_preview(run: Run) -> tuple[Product, ...]:
    return (replace(_background(run), name="Background"),)


_OUTPUTS = (
    Output("subtract", "Subtract", _net, "net", preview=_net_preview),
    Output("background", "Keep background", _background, "background", preview=_background_preview),
)

WINDOW = Number(
    "window",
    "Half the width of the widest peak or multiplet to keep, at its base: about 5 sigma. "
    "Widen it if the background bulges under the peaks. 0 leaves an axis of a matrix alone.",
    default=_default_windows,
    most=lambda spectrum: for_form(tuple(map(largest_window, spectrum.shape))),
    unit="channels",
    per_axis=True,
)

_SMOOTHING = Choice(
    "smoothing",
    "Averages while clipping, so that the background runs through the noise, not under it. "
    "In a matrix it also blurs the ridges, which then partly survive subtraction.",
    default=_default_smoothing,
    choices={n: f"{n} channels" if n else "none" for n in SMOOTHINGS},
)

_DIRECTION = Choice(
    "direction",
    "How the window changes from pass to pass. Decreasing gives the smoother background.",
    choices={direction: direction for direction in DIRECTIONS},
)

FAMILY = Family("Background")
SNIP = FAMILY.add(
    _snip,
    "SNIP",
    "Clips away everything narrower than the window; what remains is the background.",
    WINDOW,
    Choice(
        "ridges",
        "Which ridges count as background. Skew adds the two diagonals to the "
        "rectangular ones. Nonlinear adds every direction and curves, and is much slower.",
        choices={
            "rectangular": "rectangular",
            "x": "along x only",
            "y": "along y only",
            "skew": "rectangular and skew",
            "nonlinear": "rectangular and nonlinear",
        },
        dimensions=(2,),
    ),
    _SMOOTHING,
    ADVANCED,
    Choice(
        "order",
        "Higher orders follow a curved continuum and its edges, and need a wider window.",
        choices={n: str(n) for n in ORDERS},
    ),
    _DIRECTION,
    Choice(
        "method",
        "Successive comparisons suit measured data. The one-step filter digs hollows "
        "around strong peaks and sinks much deeper into noise.",
        label="Filter",
        choices={"successive": "successive", "one_step": "one-step"},
        dimensions=_MATRICES_AND_UP,
        when=lambda values: values.get("ridges") not in ("x", "y"),
    ),
    Flag("compton", "Puts a smooth step under each peak.", label="Compton edges", dimensions=(1,)),
    Flag(
        "skip_threshold",
        "Leaves out the empty channels below the discriminator, which would pull the "
        "background down.",
        label="Start above threshold",
        default=True,
        dimensions=(1,),
    ),
    Flag(
        "asymmetric",
        "For peaks with a long tail. Window then reaches toward lower channels only.",
        label="Asymmetric window",
        dimensions=(1,),
    ),
    replace(
        WINDOW,
        name="right_window",
        label="Right window",
        help="How far the window reaches toward higher channels.",
        least=1,
        most=lambda spectrum: max(largest_window(spectrum.shape[0]), 1),
        dimensions=(1,),
        when=lambda values: values["asymmetric"],
    ),
    name="snip",
    dimensions=(1, *_MATRICES_AND_UP),
    outputs=(*_OUTPUTS, Output("ridges", "Keep ridges", _ridges, "ridges", dimensions=(2,))),
    synonyms="remove the background, subtract continuum, baseline, strip, background removal",
)

ADAPTIVE_SNIP = FAMILY.add(
    lambda spectrum, **options: adaptive_snip(spectrum, **options).counts,
    "Adaptive SNIP",
    "Finds the peak regions and clips each with a window of its own width. Between the "
    "regions, the background is the data itself.",
    MAX_SIGMA,
    THRESHOLD,
    ADVANCED,
    replace(
        _SMOOTHING,
        help="Averages while clipping, so that the background runs through the noise.",
        default=7,
    ),
    _DIRECTION,
    name="adaptive_snip",
    dimensions=(1,),
    outputs=_OUTPUTS,
    synonyms="remove the background, continuum, baseline",
)
