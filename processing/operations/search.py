"""Declarations of the search operations."""

from dataclasses import replace
from typing import Any

import numpy as np

from ..core import Floats, Spectrum
from ..core.derived import with_sharpened_variances
from ..search import find_peaks, search_high_resolution, search_second_difference
from ..search.arguments import SMALLEST_SIGMA, largest_sigmas
from ..search.automatic import default_threshold
from ..search.groups import fit_groups
from ..widths import typical_sigma
from .family import ADVANCED, Family
from .operation import Markers, Output, PeakGroup, Product, Regions, Run
from .options import Flag, Number, for_form


def _default_sigma(spectrum: Spectrum) -> Any:
    pairs = zip(typical_sigma(spectrum.counts), largest_sigmas(spectrum.shape), strict=True)
    return for_form(tuple(min(max(round(s, 1), SMALLEST_SIGMA), most) for s, most in pairs))


def _markers(run: Run) -> Markers:
    return Markers(run.result.positions.reshape(-1, run.source.ndim) + run.origin)


def _regions(run: Run) -> Regions:
    positions = run.result.positions[:, 0]
    widths = run.values["sigma"] if "sigma" in run.values else run.result.sigmas[:, 0]
    # Plain local maxima come without a width.
    widths = widths if np.any(widths) else _default_sigma(run.part)
    return grouped(run, positions, np.broadcast_to(widths, positions.shape))


def grouped(run: Run, positions: Floats, sigmas: Floats, **options: float) -> Regions:
    """The regions in which to fit peaks that were found in `run.part`."""
    origin = int(run.origin[0])
    groups = []
    for first, last, members in fit_groups(positions, sigmas, run.part.shape[0], **options):
        peaks = tuple((positions[members] + origin).tolist()), tuple(sigmas[members].tolist())
        groups.append(PeakGroup((first + origin, last + origin), *peaks))
    return Regions(tuple(groups))


def _deconvolved(run: Run) -> Spectrum:
    return with_sharpened_variances(run.source, run.embed(run.result.deconvolved))


def _markers_and_deconvolved(run: Run) -> tuple[Product, ...]:
    if run.source.ndim > 1:
        return (_markers(run),)
    return _markers(run), replace(_deconvolved(run), name="Deconvolved")


MARKERS = Output("markers", "Markers", _markers)
_REGIONS = Output("regions", "Fit regions", _regions, dimensions=(1,))

THRESHOLD = Number(
    "threshold",
    "How far a peak must stand above the noise. At 5, noise almost never passes for a peak; "
    "4 finds weaker peaks and a few false ones.",
    default=5.0,
    least=2,
    most=20,
    decimals=1,
    unit="standard deviations",
)

SIGMA = Number(
    "sigma",
    "The standard deviation of the peaks sought, in channels: their FWHM divided by 2.35.",
    default=_default_sigma,
    least=SMALLEST_SIGMA,
    most=lambda spectrum: for_form(largest_sigmas(spectrum.shape)),
    decimals=1,
    unit="channels",
    per_axis=True,
)

_MARKOV = Number(
    "markov",
    "Smooth by Markov chains over this many channels first, so that noise does not split "
    "peaks. 3 suits most noisy spectra. 0 turns it off, which resolves close peaks best.",
    label="Markov window",
    default=0,
    most=20,
    unit="channels",
)

FAMILY = Family("Search", outputs=(MARKERS, _REGIONS))
FAMILY.add(
    find_peaks,
    "Find peaks",
    "Learns how the width grows with energy, and marks every peak that stands out from the "
    "noise. It needs no settings. Compton edges and crossing ridges are left out.",
    replace(
        THRESHOLD,
        help="The least significance of a peak. At the default, noise passes for a peak about "
        "once in a spectrum or less. Raise it to keep only the strong peaks.",
        default=lambda spectrum: default_threshold(spectrum.shape),
        most=100,
    ),
    synonyms="peak search, locate, detect, mark lines, peak finder",
)

FAMILY.add(
    search_second_difference,
    "Smoothed second differences",
    "Marks peaks of about the given width where the smoothed second difference exceeds its "
    "own noise. A crossing of ridges is marked only if it holds an excess.",
    replace(SIGMA, least=0, help=SIGMA.help + " 0 marks every local maximum above the threshold."),
    Number(
        "threshold",
        "The least height above the channels 3 sigma to either side, or above zero if sigma is 0.",
        default=0,
        most=lambda spectrum: max(float(np.ceil(spectrum.counts.max())), 1),
        decimals=1,
        unit="counts",
    ),
    replace(
        _MARKOV,
        help="Smooth by Markov chains over this many channels first. Try 3 to 10 for low "
        "statistics, or for peaks of different widths. 0 turns it off.",
    ),
    synonyms="Mariscotti, second derivative, find peaks",
)

FAMILY.add(
    search_high_resolution,
    "High-resolution search",
    "Sharpens the spectrum by Gold deconvolution and marks its maxima. Use it to split "
    "multiplets, best on a range in which the peaks have one width.",
    SIGMA,
    Number(
        "threshold",
        "Peaks lower than this fraction of the tallest are left out.",
        default=0.05,
        most=1,
        decimals=3,
    ),
    Number(
        "iterations",
        "More iterations split closer peaks: 3 for single lines, 10 to 100 for multiplets.",
        default=3,
        least=1,
        most=1000,
    ),
    ADVANCED,
    Flag(
        "remove_background",
        "Clip the continuum, and the ridges of a matrix, before deconvolving. Turn it "
        "off if the background has been subtracted.",
        default=True,
    ),
    replace(_MARKOV, default=lambda spectrum: 3 if spectrum.ndim == 1 else 0),
    outputs=(
        replace(MARKERS, preview=_markers_and_deconvolved),
        _REGIONS,
        Output("deconvolved", "Deconvolved spectrum", _deconvolved, "deconvolved"),
    ),
    synonyms="TSpectrum, find peaks, doublet, multiplet",
)
