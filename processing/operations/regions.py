"""Declarations of the regions operations."""

from dataclasses import replace

import numpy as np

from ..core import Spectrum
from ..core.checks import as_counts
from ..search.noise import noise_variances
from ..search.regions.finding import PeakRegions, largest_sigma, peak_regions, usual_max_sigma
from ..search.regions.matrix import position_width_matrix
from ..search.regions.maxima import NARROWEST, WIDTHS
from ..search.regions.product import gaussian_product
from ..widths import typical_sigma
from .family import Family
from .operation import Output, PeakGroup, Product, Regions, Run
from .options import Number
from .search import MARKERS, THRESHOLD

# At 3 sigma a fit sees too little of the background to tell it from the peak.
_FIT_MARGIN = 2  # sigmas


def _default_max_sigma(spectrum: Spectrum) -> float:
    counts = as_counts(spectrum.counts)
    return usual_max_sigma(counts, noise_variances(counts, spectrum.variances))


def _default_filter_width(spectrum: Spectrum) -> float:
    (sigma,) = typical_sigma(spectrum.counts)
    return min(max(round(sigma, 1), NARROWEST), largest_sigma(spectrum.shape[0]))


def _largest_order(spectrum: Spectrum) -> int:
    return max((spectrum.shape[0] - 1) // 2, 1)


def _default_order(spectrum: Spectrum) -> int:
    return min(round(2 * _default_filter_width(spectrum)), _largest_order(spectrum))


def _fit_regions(run: Run) -> Regions:
    """The regions, widened by some background as far as half the gap to their neighbors."""
    found: PeakRegions = run.result
    origin, (firsts, lasts) = int(run.origin[0]), found.regions.T
    # A region may grow from just past one of these channels up to the next.
    divides = np.r_[-1, (lasts[:-1] + firsts[1:]) // 2, run.part.shape[0] - 1]
    groups = []
    for index, (first, last) in enumerate(found.regions):
        inside = (found.positions >= first) & (found.positions <= last)
        if inside.any():
            positions, sigmas = found.positions[inside] + origin, found.sigmas[inside]
            low = max(first - np.ceil(_FIT_MARGIN * sigmas[0]), divides[index] + 1)
            high = min(last + np.ceil(_FIT_MARGIN * sigmas[-1]), divides[index + 1])
            region = origin + int(low), origin + int(high)
            groups.append(PeakGroup(region, tuple(positions.tolist()), tuple(sigmas.tolist())))
    return Regions(tuple(groups))


def _map(run: Run) -> Spectrum:
    step = min(run.values["max_sigma"], largest_sigma(run.part.shape[0])) / WIDTHS
    return position_width_matrix(run.part, step + step * np.arange(WIDTHS))


def _product(run: Run) -> Spectrum:
    return Spectrum(run.embed(run.result.counts, outside=1), axes=run.source.axes)


def _scaled_product(run: Run) -> tuple[Product, ...]:
    """Values near 1 would not show beside the counts."""
    excess = np.maximum(run.result.counts - 1, 0)
    scaled = excess / (excess.max() or 1) * float(run.part.counts.max())
    return (Spectrum(run.embed(scaled), axes=run.source.axes, name="Product above 1, scaled"),)


def _product_sigmas(run: Run) -> Spectrum:
    """Eq. 6, wherever the spectrum is curved like a peak no wider than a quarter of it."""
    order, logs = run.values["order"], np.log(np.maximum(run.result.counts, 1))
    peaked = logs > (order / largest_sigma(len(logs))) ** 2
    sigmas = np.divide(order, np.sqrt(logs), out=np.zeros(len(logs)), where=peaked)
    return Spectrum(run.embed(sigmas), axes=run.source.axes, name="Sigma")


MAX_SIGMA = Number(
    "max_sigma",
    "The widest peak to look for, as its FWHM divided by 2.35. Wider humps count as background.",
    label="Largest sigma",
    default=_default_max_sigma,
    least=NARROWEST,
    most=lambda spectrum: largest_sigma(spectrum.shape[0]),
    decimals=1,
    unit="channels",
)


_OUTPUTS = (
    Output(
        "regions",
        "Fit regions",
        _fit_regions,
        preview=lambda run: (_fit_regions(run), MARKERS.make(run)),
    ),
    MARKERS,
)

FAMILY = Family("Regions", dimensions=(1,))
FAMILY.add(
    peak_regions,
    "Peak regions",
    "Finds each peak's position and width together, as a maximum of the position-width "
    "matrix, and groups the peaks that overlap into regions.",
    MAX_SIGMA,
    THRESHOLD,
    outputs=(*_OUTPUTS, Output("map", "Position-width map", _map, "position-width map")),
    synonyms="ROI, regions of interest",
)

FAMILY.add(
    peak_regions,
    "Single-width regions",
    "Filters with one width, and reads each peak's sigma on both sides from where the result "
    "crosses zero. It suits isolated peaks and misjudges those that overlap.",
    replace(
        MAX_SIGMA,
        name="filter_width",
        label="Filter width",
        help="Best about the sigma of the peaks: their FWHM divided by 2.35.",
        default=_default_filter_width,
    ),
    THRESHOLD,
    name="single_width_regions",
    outputs=_OUTPUTS,
    synonyms="ROI, zero crossing",
)

FAMILY.add(
    gaussian_product,
    "Gaussian product function",
    "Divides the square of each channel by the product of two neighbors. The result is 1 on "
    "a flat background and more in a peak.",
    Number(
        "order",
        "The distance to the two neighbors. About two sigma shows peaks best.",
        default=_default_order,
        least=1,
        most=_largest_order,
        unit="channels",
    ),
    Number(
        "damping",
        "Added to every channel, to tame the noise where there are few counts. Sigma "
        "can be read off only with none, and with the background subtracted.",
        default=lambda spectrum: min(max(round(float(spectrum.counts.max())), 0), 10**9),
        most=10**9,
        unit="counts",
        slider=False,
    ),
    outputs=(
        Output(
            "product", "Product function", _product, "Gaussian product", preview=_scaled_product
        ),
        Output("sigma", "Sigma at each channel", _product_sigmas, "sigma"),
    ),
    synonyms="GPF",
)
