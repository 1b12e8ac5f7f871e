"""Declarations of the deconvolution operations."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ..background.clipping import usual_windows
from ..core import Bounds, Floats, Spectrum, stage
from ..core.checks import as_counts
from ..core.derived import with_sharpened_variances
from ..core.progress import finished_by
from ..deconvolution.deconvolving import deconvolve
from ..deconvolution.positive import refuse_negative
from ..deconvolution.responses import PeakResponse, model_zone
from ..search.arguments import checked_sigmas
from ..search.deconvolved import sharpened_peaks
from ..search.noise import noise_variances
from ..widths import typical_sigma
from .background import ADAPTIVE_SNIP, SNIP, WINDOW
from .family import ADVANCED, Family
from .operation import Markers, Output, Product, Regions, Run
from .options import Choice, Flag, Number, OtherSpectrum, PeakShape, Zone, for_form
from .search import SIGMA, THRESHOLD, grouped
from .unfolding import BOOST, CHECKS, ITERATIONS, METHOD, REPETITIONS, folded_back

# Cells times iterations that take a second or two in a matrix.
_PROMPT_WORK = 1.5e8
_TAILS = 5.0  # sigmas; a border between two regions must not cut a strong line's tail


@dataclass(frozen=True, eq=False)
class _Sharpened:
    counts: Floats
    response: PeakResponse
    background: Floats | float

    def folded(self) -> Floats:
        return self.response.fold(self.counts) + self.background


def _deconvolve(
    spectrum: Spectrum,
    *,
    response: str,
    sigma: Any = None,
    fitted_peak: Any = None,
    zone: Bounds = (),
    other: Any = None,
    remove_background: bool,
    background_window: Any = None,
    threshold: float,  # only the outputs use it
    strength: float | None = None,
    start_strength: float | None = None,
    penalty: float | None = None,
    **options: Any,
) -> _Sharpened:
    data = as_counts(spectrum.counts)
    if response == "gaussian":
        shape = PeakResponse.gaussian(checked_sigmas(sigma, data.shape), data.shape)
    elif response == "zone":
        shape = PeakResponse.cut(data, zone)
    else:
        shape = PeakResponse.centered(fitted_peak if response == "fit" else other.counts)
    background: Floats | float = 0.0
    if remove_background:
        refuse_negative(data)  # or clipping would turn the gaps between its dips into peaks
        with stage(0, 0.1):
            background = _background(spectrum, background_window)
        data = data - background
    for power in (strength, start_strength, penalty):
        if power is not None:
            options["regularization"] = 10.0**power
    with stage(0.1, 1):
        work = partial(deconvolve, data, shape, mirror=True, **options)
        return finished_by(lambda sharp: _Sharpened(sharp, shape, background), work)


def _background(spectrum: Spectrum, window: Any) -> Floats:
    """Smoothing keeps it in the middle of the noise, but would blur the ridges of a matrix."""
    line = spectrum.ndim == 1
    return SNIP.function(spectrum, window=window, smoothing=7 * line, skip_threshold=line)


def _has_background(spectrum: Spectrum) -> bool:
    return not any(step.operation in (SNIP.name, ADAPTIVE_SNIP.name) for step in spectrum.steps)


def _default_window(spectrum: Spectrum) -> Any:
    """In 1D, wide enough for the multiplets that are to be split."""
    sigmas, reach = typical_sigma(spectrum.counts), 10 if spectrum.ndim == 1 else 6
    return for_form(usual_windows(sigmas, spectrum.shape, reach))


def _default_steps(spectrum: Spectrum) -> tuple[int, int]:
    """Iterations and repetitions."""
    if spectrum.ndim == 1:
        return 200, 10
    repetitions, most = 4, 50 if spectrum.ndim == 2 else 10
    affordable = _PROMPT_WORK / spectrum.counts.size / repetitions
    return int(np.clip(affordable // 5 * 5, 5, most)), repetitions


def _sharpened(run: Run) -> Spectrum:
    return with_sharpened_variances(run.source, run.embed(run.result.counts))


def _positions(run: Run) -> Floats:
    data, result = as_counts(run.part.counts), run.result
    net, variances = data - result.background, noise_variances(data, run.part.variances)
    return sharpened_peaks(result.counts, net, variances, result.response, run.values["threshold"])


def _markers(run: Run) -> Markers:
    return Markers(_positions(run) + run.origin)


def _regions(run: Run) -> Regions:
    positions, (sigma,) = _positions(run)[:, 0], run.result.response.sigmas
    return grouped(run, positions, np.full(len(positions), sigma), extent=_TAILS)


def _curves(run: Run) -> tuple[Product, ...]:
    """In 1D the result stands on the background, as the peaks that it replaces do."""
    if run.source.ndim > 1:
        return (run.curve(run.result.counts, run.source.name),)
    raised = run.curve(run.result.counts + run.result.background, "Deconvolved")
    return raised, replace(folded_back(run), name="Folded back")


_OUTPUTS = (
    Output(
        "deconvolved",
        "Deconvolved",
        _sharpened,
        "deconvolved",
        preview=_curves,
        caution="Deconvolved channels are correlated, so errors from them do not hold. Fit the "
        "original spectrum instead: Deconvolve ▸ Fit these peaks.",
    ),
    Output(
        "regions",
        "Fit regions",
        _regions,
        preview=lambda run: (_regions(run), *_curves(run)),
        dimensions=(1,),
        shortcut="Fit these peaks",
    ),
    Output("markers", "Markers", _markers, preview=lambda run: (_markers(run), *_curves(run))),
    *CHECKS,
)


def _if(name: str, *wanted: Any) -> Callable[[Mapping[str, Any]], bool]:
    return lambda values: values[name] in wanted


_RESPONSE = (
    Choice(
        "response",
        "Where the shape of a single peak comes from. If the peaks have tails, take a real "
        "one: a Gaussian would split each into several.",
        choices={
            "gaussian": "Gaussian",
            "fit": "A fitted peak",
            "zone": "A peak cut from the data",
            "other": "Another spectrum",
        },
    ),
    replace(
        SIGMA,
        help="The standard deviation of the peaks, in channels: their FWHM divided by 2.35. It is "
        "too large if the folded result is wider than the data, too small if lone peaks split.",
        when=_if("response", "gaussian"),
    ),
    PeakShape(
        "fitted_peak",
        "A strong peak near those to be sharpened, with its tails as they were fitted.",
        label="Peak",
        when=_if("response", "fit"),
    ),
    Zone(
        "zone",
        "Drag it over one strong, isolated peak and a few channels of background on each "
        "side. A straight background between its ends is taken off.",
        label="Peak zone",
        default=lambda spectrum: model_zone(spectrum.counts),
        when=_if("response", "zone"),
    ),
    OtherSpectrum(
        "other",
        "The response to one line, without background and at the gain of the data. Its peak "
        "may lie at any channel.",
        label="Spectrum",
        when=_if("response", "other"),
    ),
)

_BACKGROUND_AND_PEAKS = (
    Flag(
        "remove_background",
        "Takes off a SNIP background first, since a continuum would break up into false "
        "peaks. Turn it off if the data has none, or if the response includes the continuum.",
        default=_has_background,
    ),
    replace(
        WINDOW,
        name="background_window",
        label="Background window",
        help="Half the width of the widest multiplet at its base, in channels. Widen it if the "
        "background bulges under the peaks.",
        default=_default_window,
        when=_if("remove_background", True),
    ),
    replace(
        THRESHOLD,
        label="Peak threshold",
        help="How far a sharpened peak must stand above the noise to get a marker or a fit. Raise "
        "it if noise or satellites are marked.",
        least=1,
        most=100,
    ),
)

_STRENGTH = Number(
    "strength",
    "The penalty's weight as a power of ten. Raise it if the result oscillates, and lower it "
    "to sharpen more.",
    label="Regularization, log₁₀",
    default=-2.0,
    least=-12,
    most=4,
    decimals=1,
    when=_if("method", "tikhonov", "riley"),
)

FAMILY = Family("Deconvolve", interim_results=True, outputs=_OUTPUTS)
FAMILY.add(
    _deconvolve,
    "Deconvolution",
    "Undoes the detector's blur, so that multiplets come apart. One response serves all "
    "channels: use the visible range where widths change, and on a large matrix or cube.",
    *_RESPONSE,
    replace(REPETITIONS, default=lambda spectrum: _default_steps(spectrum)[1]),
    ADVANCED,
    METHOD,
    replace(ITERATIONS, default=lambda spectrum: _default_steps(spectrum)[0]),
    BOOST,
    Flag(
        "high_resolution",
        "Starts from the square of the least-squares solution, not from a flat one. It "
        "splits closer peaks if there is little noise.",
        label="High-resolution start",
    ),
    replace(
        _STRENGTH,
        name="start_strength",
        help="Damps the noise in the start, as a power of ten. Raise it if lone peaks split; "
        "−12 is the exact solution.",
        default=-3.0,
        when=_if("high_resolution", True),
    ),
    *_BACKGROUND_AND_PEAKS,
    name="deconvolve",
    synonyms="sharpen, resolution, Gold, Richardson-Lucy, doublet, multiplet, deblur",
)

FAMILY.add(
    _deconvolve,
    "Least-squares deconvolution",
    "Solves the blur's linear equations, with a penalty that keeps the noise down. It "
    "sharpens less than boosting, but can keep negative peaks.",
    *_RESPONSE,
    Choice(
        "method",
        "Tikhonov-Miller takes one step, and Riley repeats it. Van Cittert is slow and "
        "smooth. Squares of negative values is sharp but slow. Plain least squares "
        "needs data free of noise.",
        default="riley",
        choices={
            "tikhonov": "Tikhonov-Miller",
            "riley": "Riley",
            "van_cittert": "Van Cittert",
            "negative_squares": "squares of negative values",
            "least_squares": "plain least squares",
        },
    ),
    _STRENGTH,
    replace(
        _STRENGTH,
        name="penalty",
        help="The weight of negative values as a power of ten. Raise it if some remain.",
        default=3.0,
        when=_if("method", "negative_squares"),
    ),
    ADVANCED,
    replace(
        ITERATIONS, default=100, when=_if("method", "riley", "van_cittert", "negative_squares")
    ),
    Flag(
        "pocs",
        "Sets negative values to zero after each step, which stops the ringing around "
        "peaks. Turn it off to keep negative peaks.",
        label="No negative values (POCS)",
        default=True,
        when=_if("method", "riley", "van_cittert"),
    ),
    Choice(
        "order",
        "Counts suit narrow peaks. Slope and curvature give a smoother result and keep "
        "areas better.",
        label="Penalize",
        choices={0: "counts (order 0)", 1: "slope (order 1)", 2: "curvature (order 2)"},
        when=_if("method", "tikhonov", "riley"),
    ),
    *_BACKGROUND_AND_PEAKS,
    name="deconvolve_least_squares",
    dimensions=(1,),
    synonyms="Tikhonov, Riley, Van Cittert, sharpen",
)
