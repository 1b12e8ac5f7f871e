"""Declarations of the smoothing operations."""

from dataclasses import replace
from typing import Any

from ..core import Spectrum
from ..smoothing import POINTS, largest_markov_window, smooth, smooth_markov
from ..widths import typical_sigma
from .family import Family, in_place
from .options import Choice, Number, for_form


def _default_points(spectrum: Spectrum) -> Any:
    """The longest filter that is no longer than a peak's FWHM, but at least 5 points.

    A very short axis counts something, such as detectors or multiplicity, and is left alone.
    """
    pairs = zip(typical_sigma(spectrum.counts), spectrum.shape, strict=True)
    limits = (min(max(2.355 * sigma, 5), size) if size > 10 else 1 for sigma, size in pairs)
    return for_form(tuple(max(n for n in POINTS if n <= limit) for limit in limits))


_OUTPUT = in_place("smoothed", "Smooth")

FAMILY = Family("Smoothing")
FAMILY.add(
    smooth,
    "Polynomial filter",
    "Replaces each channel by a parabola through its neighbors. Areas are preserved.",
    Choice(
        "points",
        "The length of the filter. Up to the FWHM of the peaks, it keeps their height.",
        default=_default_points,
        choices={n: str(n) if n else "none" for n in POINTS},
        per_axis=True,
    ),
    outputs=(_OUTPUT,),
    synonyms="smooth, Savitzky-Golay, denoise, noise, moving average",
)

FAMILY.add(
    smooth_markov,
    "Markov chain",
    "Brings out peaks among few counts. Use it to see and find them, not to measure them: "
    "areas and widths change.",
    Number(
        "window",
        "How far the chain looks ahead. A wider window sharpens the strongest peaks at "
        "the expense of the others.",
        default=lambda spectrum: for_form((3,) * spectrum.ndim),
        least=1,
        most=lambda spectrum: min(largest_markov_window(spectrum.shape), 20),
        unit="channels",
        per_axis=True,
    ),
    outputs=(replace(_OUTPUT, suffix="Markov"),),
    synonyms="smooth, denoise, weak peaks",
)
