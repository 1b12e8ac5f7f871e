"""Find and fit every peak of a 1D spectrum, and learn its detector's response."""

import numpy as np
from numpy.typing import ArrayLike

from ...core import progress
from ...core.arrays import Range
from ...core.checks import as_range
from ...core.spectrum import Counts, Spectrum
from ...core.spectrum_arguments import keeps_spectrum
from ..shapes import SHAPES
from ..spectrum.data import SpectrumData
from ..spectrum.result import Fit
from .detector.regression import ResponseRegression
from .detector.response import DetectorResponse, ResponsePoint, points_of
from .result import Analysis
from .survey import Survey, survey_of


def surveyed(
    counts: Counts, variances: ArrayLike | None = None, response: DetectorResponse | None = None
) -> Survey:
    """The survey for a public function's arguments."""
    data = SpectrumData.checked(counts, variances)
    if response is not None:
        if not isinstance(response, DetectorResponse):
            raise ValueError(f"response must be a DetectorResponse, not {response!r}.")
        response = response.in_channels(counts.axes[0] if isinstance(counts, Spectrum) else None)
    return survey_of(data, response)


@keeps_spectrum
def analyze(
    counts: Counts,
    *,
    variances: ArrayLike | None = None,
    region: Range | None = None,
    response: DetectorResponse | None = None,
) -> Analysis:
    """Find and fit every peak of a 1D spectrum, with no settings.

    Width and tails are learned against the channel from the strong peaks. Each region then gains
    the peaks that its residuals or an excess of width call for, and loses the insignificant ones.
    A line that is truly broad, such as 511 keV, keeps a width of its own. Compton edges and
    backscatter are no peaks: they are the `features` of the background.

    Parameters
    ----------
    counts
        The whole spectrum, or a `Spectrum`.
    variances
        One for each channel, for subtracted or scaled data.
    region
        The first and last channel to fit, if not all.
    response
        The detector's width and tails, from `learn_response`, for a spectrum whose own lines are
        too weak to show them.

    Returns
    -------
    Analysis
        Ordinary fits and their requests; none for a spectrum without peaks. Read each fit's
        `warnings` before trusting it.
    """
    span = None if region is None else as_range(region, "region")
    with progress.stage(0, 0.5):
        survey = surveyed(counts, variances, response)
    survey.data.check_range(span := span or survey.whole, "The region")
    regions = survey.regions if span == survey.whole else survey.regions_in(span)
    fits = []
    for done, each in enumerate(regions):
        with progress.stage(*(0.5 + 0.5 * (done + i) / len(regions) for i in (0, 1))):
            fits += survey.fits_in(each, span)
    return Analysis(tuple(fits), tuple(fit.request for fit in fits))


def learn_response(
    counts: Counts, *, variances: ArrayLike | None = None, fit: Fit | None = None
) -> DetectorResponse:
    """A detector's width and tails against energy, for `analyze` and `fit_at` on its other runs.

    Parameters
    ----------
    counts
        A spectrum with strong lines. The response is in the unit of a calibrated `Spectrum`, and
        otherwise in channels.
    variances
        One for each channel, for subtracted or scaled data.
    fit
        A fit in that spectrum, of a line whose shape all others are to have. Only the rise of the
        width with energy is then learned from the spectrum.
    """
    survey = surveyed(counts, variances)
    if not isinstance(curves := survey.evidence and survey.evidence.curves, ResponseRegression):
        raise ValueError("The spectrum has no peaks to learn a detector response from.")
    response = curves.response(survey.data.counts.size)
    if fit is not None:
        response = _like(fit, response)
    elif not response.lines:
        raise ValueError("The spectrum's peaks are too weak to learn a detector response from.")
    return response.in_energy(counts.axes[0]) if isinstance(counts, Spectrum) else response


def _like(fit: Fit, learned: DetectorResponse) -> DetectorResponse:
    """With the shape of the fit's largest peak, and widths scaled to pass through its own."""
    peak, shape = max(fit.peaks, key=lambda peak: peak.area.value), SHAPES[fit.shape]
    measured = {"fwhm": peak.fwhm, **peak.shape_parameters}
    values, errors = np.array([(item.value, item.error) for item in measured.values()]).T
    if errors[0] == np.inf:
        raise ValueError("That fit does not determine its width; choose a stronger line.")
    errors[errors == np.inf] = 0  # such as the length of a tail that has no area: it is held
    knots = [point.position for point in learned.curve]
    widths, spreads = (table[:, :1] for table in learned.at([peak.position.value, *knots]))
    rise = widths[1:] / widths[0]
    scales = np.where([True, *(bool(each.unit) for each in shape.extra.values())], rise, 1)
    spread = scales * errors
    spread[:, :1] = np.hypot(spread[:, :1], spreads[1:] * values[0] / widths[0])
    curve = points_of(shape.parameters[1:], knots, scales * values, spread)
    return DetectorResponse(fit.shape, curve, (ResponsePoint(peak.position.value, measured),))
