"""Turn a gesture into a request. Each asks the survey for the one region that the user means."""

from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ...core import progress
from ...core.arrays import Range
from ...core.checks import as_range, number
from ...core.spectrum import Counts
from ...core.spectrum_arguments import keeps_spectrum
from ..shapes import FWHM_PER_SIGMA, check_shape_name
from ..spectrum.data import SpectrumData
from ..spectrum.editing import restart, with_peaks, with_region, with_shape
from ..spectrum.fit import fit_of
from ..spectrum.parameters import Parameters
from ..spectrum.request import FitRequest
from ..spectrum.result import Fit
from .analysis import surveyed
from .detector.continuum import EDGE
from .detector.response import DetectorResponse
from .dips import is_below_zero, negative
from .estimates import around, line_at
from .final_fit import final_request
from .stepwise.regions import LineGroup
from .survey import Survey

# In FWHM: by how much a click may miss; how far from a dip it is on it, and on its rim; and the
# background that an added peak needs beside it, and gets if it has less.
_MISS, _ON_DIP, _ON_RIM, _LEAST_MARGIN, _MARGIN = 1.3, 0.85, 2.6, 1.5, 2.5
_LEAST_CHANNELS = 6  # for a peak, its width and a straight background, with one to spare
# The Δχ² by which marked peaks must fit better at a free width, to be taken for no lines.
_FREE_WIDTH = 25.0


class Click(NamedTuple):
    """What a double-click means: a fit, and the index of the `peak` in it."""

    request: FitRequest
    fit: Fit
    peak: int


@keeps_spectrum
def fit_at(
    counts: Counts,
    position: float,
    *,
    variances: ArrayLike | None = None,
    shape: str | None = None,
    response: DetectorResponse | None = None,
) -> Fit:
    """The fit that a double-click makes: the peak at `position` with its neighbors, by position.

    It is the fit that `analyze` makes there, if that finds the peak. The first call on a spectrum
    learns the detector's response from all of it, and later ones take a few milliseconds.

    Parameters
    ----------
    counts
        The whole spectrum, or a `Spectrum`.
    position
        A channel within about one FWHM of the peak.
    variances
        One for each channel, for subtracted or scaled data.
    shape
        As `fit_peaks` names them. By default the one that the spectrum's strong lines have.
    response
        As for `analyze`.

    Raises
    ------
    ValueError
        Where there is no peak. It says what is there instead, such as a Compton edge.
    """
    return click_at(counts, position, variances, shape=shape, response=response).fit


def click_at(
    counts: Counts,
    channel: float,
    variances: ArrayLike | None = None,
    *,
    reach: float = 0.0,
    shape: str | None = None,
    response: DetectorResponse | None = None,
) -> Click:
    """As `fit_at`. `reach` is how many channels the pointer cannot tell apart, as when zoomed out.

    The most prominent peak within it is meant.
    """
    check_shape_name("gaussian" if shape is None else shape)
    reach = number(reach, "reach", least=0)
    with progress.stage(0, 0.8):
        survey = surveyed(counts, variances, response)
    channel = _channel(channel, survey.data)
    with progress.stage(0.8, 1):
        click = _nearest_peak(survey, list(_fits_near(survey, channel, reach)), channel, reach)
        if click is None and (refusal := _refusal(survey, channel, reach)):
            raise refusal
        click = click or _nearest_peak(survey, _fits_with_line_at(survey, channel), channel, reach)
    if click is None:
        raise _no_peak(channel, "; click on one, or choose a region.")
    if shape in (None, click.request.shape):
        return click
    request = with_shape(restart(click.request, click.fit), shape or "")
    request = with_region(request, _with_room(request, survey.whole))
    return Click(request, fit_of(request, survey.data), click.peak)


def _with_room(request: FitRequest, whole: Range) -> Range:
    """Its region, widened if a shape with more parameters needs more channels."""
    first, last = request.region
    lacking = max((len(Parameters(request).keys) + 3 - (last - first)) // 2, 0)
    return max(first - lacking, whole[0]), min(last + lacking, whole[1])


def _fits_near(survey: Survey, channel: float, reach: float) -> Iterator[Fit]:
    """Those of the regions in which the clicked peak may be."""
    near = [a for a in survey.lines if abs(a.position - channel) <= reach + _MISS * a.fwhm + 0.5]
    likeliest = sorted(near, key=lambda line: -line.area * line.significance / line.fwhm)[:2]
    for region in survey.regions:
        first, last = region.channels
        if first <= channel <= last or any(line in region.lines for line in likeliest):
            yield from survey.fits_in(region, survey.whole)


def _nearest_peak(
    survey: Survey, fits: Sequence[Fit], channel: float, reach: float
) -> Click | None:
    """The most prominent peak within `reach`, or else the nearest, unless a dip is meant."""
    ranks: dict[tuple[bool, float], Click] = {}
    for fit in fits:
        for index, peak in enumerate(fit.peaks):
            miss, area, fwhm = abs(peak.position.value - channel), peak.area, peak.fwhm.value
            if area.value > 0 and miss <= reach + _MISS * fwhm + 0.5:
                prominence = area.value**2 / (area.error * fwhm)
                ranks[miss > reach, -prominence if miss <= reach else miss] = Click(
                    fit.request, fit, index
                )
    if not ranks:
        return None
    missed, miss = best = min(ranks)
    click = ranks[best]
    area = click.fit.peaks[click.peak].area
    in_reach = (dip for dip in survey.dips if abs(dip.position - channel) <= reach)
    if any(dip.significance * area.error > area.value for dip in in_reach):
        return None
    beside = missed and miss > click.fit.peaks[click.peak].fwhm.value / FWHM_PER_SIGMA
    on_dip = any(abs(dip.position - channel) < min(miss, _ON_DIP * dip.fwhm) for dip in survey.dips)
    return None if missed and (on_dip or (beside and _is_below_zero(survey, channel))) else click


def _refusal(survey: Survey, channel: float, reach: float) -> ValueError | None:
    """Why no fit is tried at a place where the analysis has no peak, if there is a reason."""
    near = [d for d in survey.dips if abs(d.position - channel) <= reach + _ON_RIM * d.fwhm + 0.5]
    if near:
        return _on_dip(channel, min(near, key=lambda dip: abs(dip.position - channel)).position)
    if _is_below_zero(survey, channel):
        return _on_dip(channel, channel)
    if name := survey.evidence and survey.evidence.feature_at(channel):
        what = f"a {name}" if name == EDGE else name
        return _no_peak(channel, f", only {what}, which is background; to fit it, choose a region.")
    return None


def _is_below_zero(survey: Survey, channel: float) -> bool:
    """A trough of any shape, or one among many, is no dip that the search would know."""
    under = survey.data.channels(round(channel) - 1, round(channel) + 1)
    return is_below_zero(survey.data.counts[under], survey.data.noise(under))


def _on_dip(channel: float, dip: float) -> ValueError:
    advice = "where too much was subtracted; to fit it as a negative peak, choose a region."
    return _no_peak(channel, f", but a dip at {round(dip)}, {advice}")


def _no_peak(channel: float, rest: str) -> ValueError:
    return ValueError(f"There is no peak near channel {round(channel)}{rest}")


def _fits_with_line_at(survey: Survey, channel: float) -> list[Fit]:
    """The fit of a line that is too faint for the analysis, but not for one who knows its place."""
    if (evidence := survey.evidence) is None:
        return []
    fwhm = float(evidence.curves.forms(channel)[0][0, 0])
    position = _highest(
        survey.data, (int(channel - 3 * fwhm), int(channel + 3 * fwhm) + 1), fwhm, 2 * fwhm
    )
    seed = line_at(survey.data, position, fwhm)
    others = [line for line in survey.lines if abs(line.position - position) > fwhm / 2]
    regions = evidence.regions(survey.whole, sorted([*others, seed]))
    trials = (evidence.trials_in(r, pointed_at=[position]) for r in regions if seed in r.lines)
    return survey.final_fits(next(trials, []), survey.whole)


def propose_in_region(
    counts: Counts,
    region: Range,
    variances: ArrayLike | None = None,
    *,
    peaks: Sequence[float] = (),
    keeps_peaks: bool = True,
    shape: str | None = None,
    response: DetectorResponse | None = None,
) -> FitRequest:
    """The peaks of a chosen region by position, with their shape and background.

    They are the marked `peaks`, less the needless ones unless it `keeps_peaks`. Without marks they
    are the significant ones, and then any dips, as peaks of negative area. Where there is neither,
    the likeliest place is proposed, and the fit will say so.
    """
    check_shape_name("gaussian" if shape is None else shape)
    first, last = region = as_range(region, "region")
    with progress.stage(0, 0.8):
        survey = surveyed(counts, variances, response)
    survey.data.check_range(region, "The region")
    if (size := last - first + 1) < _LEAST_CHANNELS:
        raise ValueError(
            f"A fit needs at least {_LEAST_CHANNELS} channels, not {size}; widen the region."
        )
    with progress.stage(0.8, 1):
        if len(peaks):
            request = _at_marks(survey, FitRequest(region, tuple(sorted(peaks))), keeps_peaks)
        else:
            lines = tuple(line for line in survey.lines if first <= line.position <= last)
            request = _chosen(survey, LineGroup(region, lines)) or _without_lines(survey, region)
    return request if shape is None else with_shape(request, shape)


def _chosen(survey: Survey, group: LineGroup, **rules: Any) -> FitRequest | None:
    evidence = survey.evidence
    trials = evidence.trials_in(group, trims=False, **rules) if evidence and group.lines else []
    if not trials or not trials[0].lines:
        return None
    return survey.completed(final_request(trials[0]), group.channels)


def _at_marks(survey: Survey, plain: FitRequest, keeps_peaks: bool) -> FitRequest:
    """With the shape of the spectrum's lines, unless what is marked is clearly something else."""
    if (evidence := survey.evidence) is None:
        return plain
    fwhms = evidence.curves.forms(plain.positions)[0][:, 0].tolist()
    lines = []
    for position, fwhm in zip(plain.positions, fwhms, strict=True):
        near = [line for line in survey.lines if abs(line.position - position) < line.fwhm / 2]
        lines.append(
            line_at(survey.data, position, fwhm, max((a.significance for a in near), default=0))
        )
    rules = {"pointed_at": plain.positions, "adds_lines": False, "drops_lines": not keeps_peaks}
    request = _chosen(survey, LineGroup(plain.region, tuple(lines)), **rules)
    if request is None or (keeps_peaks and len(request.positions) < len(lines)):
        return plain
    gain = fit_of(request, survey.data).chi2 - fit_of(plain, survey.data).chi2
    return plain if gain > _FREE_WIDTH else request


def _without_lines(survey: Survey, region: Range) -> FitRequest:
    """The fit of a region's dips, or else of whatever stands highest in it, at any width."""
    size = region[1] - region[0] + 1
    inside = (d for d in survey.dips if region[0] <= d.position <= region[1] and d.fwhm < size)
    if dips := sorted(inside, key=lambda dip: -dip.significance)[: (size - 5) // 2]:
        positions, sigma = tuple(sorted(d.position for d in dips)), dips[0].fwhm / FWHM_PER_SIGMA
        return FitRequest(region, positions, sigma, constraints=negative(range(len(dips))))
    fwhm = max(size / 6, 1)
    return FitRequest(region, (_highest(survey.data, region, fwhm, 0),), fwhm / FWHM_PER_SIGMA)


def _highest(data: SpectrumData, region: Range, fwhm: float, margin: float) -> float:
    """Where the smoothed counts stand highest above a straight line, inside a margin."""
    x = data.channels(*region)
    if x.size < 3:
        return float(x[0])
    net = data.counts[x] - np.polyval(np.polyfit(x - x[0], data.counts[x], 1), x - x[0])
    smooth = np.convolve(net, np.ones(min(round(fwhm) | 1, x.size)), "same")
    inner = (x >= region[0] + margin) & (x <= region[1] - margin)
    return float(x[np.where(inner, smooth, -np.inf).argmax()])


def add_peak(
    request: FitRequest,
    fit: Fit,
    channel: float,
    counts: Counts,
    variances: ArrayLike | None = None,
    *,
    response: DetectorResponse | None = None,
) -> FitRequest:
    """`request`, whose result is `fit`, with one more peak at or near `channel`, last in order.

    The region is widened if the new peak lacks background beside it.
    """
    survey = surveyed(counts, variances, response)
    channel = _channel(channel, survey.data)
    for dip in survey.dips:
        if abs(dip.position - channel) < dip.fwhm / 2:
            raise _on_dip(channel, dip.position)
    old = np.clip([peak.position.value for peak in fit.peaks], *request.region)
    fwhm = fit.peaks[np.abs(old - channel).argmin()].fwhm.value
    sigma = fwhm / FWHM_PER_SIGMA
    unfitted = [a.position for a in survey.lines if np.abs(old - a.position).min() > sigma]
    near = (
        x for x in unfitted if abs(x - channel) < min(_MISS * fwhm, np.abs(old - channel).min())
    )
    new = min(near, key=lambda position: abs(position - channel), default=channel)
    positions = [*old, new]

    nearest = np.abs(old - new).argmin()
    if abs(offset := new - old[nearest]) < sigma and not fit.peaks[nearest].position.fixed:
        # One peak has been covering two lines, so they lie on either side of it.
        half = np.copysign(sigma / 2, offset)
        positions[nearest], positions[-1] = old[nearest] - half, old[nearest] + half

    first, last = request.region
    wanted = around(survey.data, new, _MARGIN * fwhm + 2)
    # The margin stops halfway to the next line.
    if new < old.min() and new - first < _LEAST_MARGIN * fwhm:
        beyond = (int((x + new) / 2) for x in unfitted if x < new - _LEAST_MARGIN * fwhm)
        first = min(first, max(wanted.start, *beyond, 0))
    if new > old.max() and last - new < _LEAST_MARGIN * fwhm:
        beyond = (int((x + new) / 2) for x in unfitted if x > new + _LEAST_MARGIN * fwhm)
        last = max(last, min(wanted.stop - 1, *beyond, survey.whole[1]))
    if request.template is not None:
        first, last = max(first, request.template.first), min(last, request.template.last)
    request = with_region(restart(request, fit), (first, last))
    return with_peaks(request, np.clip(positions, first, last).tolist(), [*range(old.size), None])


def _channel(channel: float, data: SpectrumData) -> float:
    channel, last = number(channel, "channel"), data.counts.size - 1
    if not -0.5 <= channel <= last + 0.5:
        raise ValueError(f"Channel {channel:g} is outside the spectrum, channels 0 to {last}.")
    return channel
