"""Declarations of the search operations."""

from dataclasses import replace
from typing import Any

from ..arrays import freeze
from ..search import search_high_resolution
from ..search.arguments import SMALLEST_SIGMA, largest_sigmas
from ..spectrum import Spectrum, variances_of
from ..widths import typical_sigma
from .operation import Markers, Operation, Output, Product, Run
from .options import Flag, Number


def _each_axis(values: tuple[float, ...]) -> Any:
    return values[0] if len(values) == 1 else values


def _default_sigma(spectrum: Spectrum) -> Any:
    pairs = zip(typical_sigma(spectrum.counts), largest_sigmas(spectrum.shape), strict=True)
    return _each_axis(tuple(min(max(round(s, 1), SMALLEST_SIGMA), most) for s, most in pairs))


def _markers(run: Run) -> Markers:
    return Markers(run.result.positions + run.origin)


def _deconvolved(run: Run) -> Spectrum:
    sharp = run.embed(run.result.deconvolved)
    # Channels are no longer independent. Summed over a peak, this is an upper estimate.
    return replace(run.source, counts=sharp, variances=freeze(variances_of(run.source) + sharp))


def _markers_and_deconvolved(run: Run) -> tuple[Product, ...]:
    if run.source.ndim > 1:
        return (_markers(run),)
    return _markers(run), replace(_deconvolved(run), name="Deconvolved")


_MARKERS = Output(name="markers", label="Markers", make=_markers)

_SIGMA = Number(
    name="sigma",
    label="Sigma",
    help="The standard deviation of the peaks sought, in channels: their FWHM divided by 2.35.",
    default=_default_sigma,
    least=SMALLEST_SIGMA,
    most=lambda spectrum: _each_axis(largest_sigmas(spectrum.shape)),
    decimals=1,
    unit="channels",
    per_axis=True,
)

_MARKOV = Number(
    name="markov",
    label="Markov window",
    help="Smooth by Markov chains over this many channels first, so that noise does not split "
    "peaks. 3 suits most noisy spectra. 0 turns it off, which resolves close peaks best.",
    default=0,
    least=0,
    most=20,
    unit="channels",
    advanced=True,
)

HIGH_RESOLUTION = Operation(
    name="search_high_resolution",
    title="High-resolution search",
    panel="Search",
    help="Sharpens the spectrum by Gold deconvolution and marks its maxima. Use it to split "
    "multiplets, best on a range in which the peaks have one width.",
    function=search_high_resolution,
    options=(
        _SIGMA,
        Number(
            name="threshold",
            label="Threshold",
            help="Peaks lower than this fraction of the tallest are left out.",
            default=0.05,
            least=0,
            most=1,
            decimals=3,
        ),
        Number(
            name="iterations",
            label="Iterations",
            help="More iterations split closer peaks: 3 for single lines, 10 to 100 for "
            "multiplets.",
            default=3,
            least=1,
            most=1000,
        ),
        Flag(
            name="remove_background",
            label="Remove background",
            help="Clip the continuum, and the ridges of a matrix, before deconvolving. Turn it "
            "off if the background has been subtracted.",
            default=True,
            advanced=True,
        ),
        replace(_MARKOV, default=lambda spectrum: 3 if spectrum.ndim == 1 else 0),
    ),
    outputs=(
        replace(_MARKERS, preview=_markers_and_deconvolved),
        Output(
            name="deconvolved",
            label="Deconvolved spectrum",
            make=_deconvolved,
            suffix="deconvolved",
        ),
    ),
)

OPERATIONS: tuple[Operation, ...] = (HIGH_RESOLUTION,)
