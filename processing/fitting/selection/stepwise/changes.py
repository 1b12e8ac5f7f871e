"""Stepwise selection: change a region's model for as long as a change passes its threshold.

Score tests of what could be added, and Wald tests of what could go, say which changes to fit.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ....core import progress
from ....core.arrays import Floats
from ...shapes import FWHM_PER_SIGMA
from ...spectrum.backgrounds import KINDS
from .. import SCREENING
from ..companions import COMPANION, shoulder_of
from ..estimates import BROAD, PeakEstimate, continuum_near
from .model_errors import RegionData
from .regions import LineGroup
from .selector import (
    BACKGROUNDS,
    BROAD_PEAK,
    FORBIDDEN,
    LONE_PEAK,
    TRIM,
    ModelSelector,
)
from .trial import RegionProposal, TrialFit

# A line is tried dropped, or merged, while its Wald χ² is under these multiples of its threshold.
_DOUBTFUL, _DOUBTFUL_IN_PAIR = 1.3, 1.5
# A line of so many standard deviations, and so many times its continuum, starts with a step.
_STEP_SIGNIFICANCE, _STEP_CONTRAST = 30.0, 3.0
_CLOSEST_ADDED = 0.6  # FWHM from another line; any closer, that one is split instead
# Two lines may be one broad line: the least ratio of their areas, and the lesser's most Wald χ².
_LIKE_HALF, _RESOLVED = 0.25, 400.0
_LEAST_GAIN = 0.1  # Δχ² above its threshold; less is within the tolerance of the fits
_TRIES, _TRIES_PER_LINE = 14, 3  # in one region and round


class Change(NamedTuple):
    """A changed proposal, and the `ModelSelector.gain` that is predicted for it."""

    kind: str
    place: float
    gain: float
    proposal: RegionProposal


def refine(data: RegionData, region: LineGroup, selector: ModelSelector) -> TrialFit | None:
    """The best description found of a region, or `None` if it has too few channels for any."""
    proposal = _first_proposal(data, region, selector)
    if proposal is None:
        return None
    best = TrialFit(data, proposal)

    # What has failed is tried again only after a change near it.
    failed: set[tuple[str, int]] = set()
    step = data.prior.fwhm(region.center) / 2
    tries = _TRIES + _TRIES_PER_LINE * len(region.lines)
    while True:
        better, most, where = None, _LEAST_GAIN, None
        for change in sorted(_changes(best, selector), key=lambda change: -change.gain):
            progress.report(0)
            key = change.kind, round(change.place / step)
            # Changes at one place are compared. Those elsewhere wait for the next round.
            if where is not None and (change.gain < most or abs(change.place - where) > 4 * step):
                continue
            if tries == 0 or key in failed or not _has_room(change.proposal):
                continue
            tries -= 1
            fit = TrialFit(best.region, change.proposal)
            gain = selector.gain(best, fit)
            # A better background may leave a line that stood in for it too faint to be one.
            if gain < -FORBIDDEN / 2 and change.kind in BACKGROUNDS and fit.cost < best.cost - TRIM:
                pairs = zip(fit.lines, selector.thresholds(fit), strict=True)
                faint = tuple(line for line, threshold in pairs if threshold >= FORBIDDEN)
                fit = TrialFit(best.region, _with_lines(fit, faint))
                gain = selector.gain(best, fit)
            if gain > most:
                better, most, where = fit, gain, change.place
            elif gain <= 0:
                failed.add(key)
        if better is None or where is None:
            return best
        best = better
        failed = {key for key in failed if abs(key[1] * step - where) > 4 * step}


def _first_proposal(
    data: RegionData, region: LineGroup, selector: ModelSelector
) -> RegionProposal | None:
    lines = [
        line._replace(own_width=True)
        if line.fwhm > BROAD * data.prior.fwhm(line.position)
        else line
        for line in region.lines
    ]
    while not selector.allows_shoulders and (minor := [a for a in lines if shoulder_of(a, lines)]):
        lines.remove(min(minor, key=lambda line: line.area))
    tall = any(
        line.significance > _STEP_SIGNIFICANCE
        and line.area / line.fwhm > _STEP_CONTRAST * continuum_near(data.data, *line[:2])
        for line in lines
    )
    form = tuple(data.prior.form.tolist())
    while lines:
        for background in ("linear_step", "linear")[not tall :]:
            if _has_room(
                proposal := RegionProposal(region.channels, tuple(lines), background, form)
            ):
                return proposal
        lines.remove(min(lines, key=lambda line: line.significance))
    return None


def _has_room(proposal: RegionProposal) -> bool:
    """Whether there are more channels than parameters, with a free width among them."""
    own = sum(2 + line.own_width for line in proposal.lines)
    first, last = proposal.channels
    return last - first >= own + 1 + len(KINDS[proposal.background].parameters)


def _changes(fit: TrialFit, selector: ModelSelector) -> Iterator[Change]:
    if fit.lines:
        yield from _fewer_lines(fit, selector) if selector.drops_lines else ()
        yield from _other_widths(fit, selector)
        yield from _other_backgrounds(fit)
        yield from _trimmed(fit) if selector.trims else ()
        yield from _one_more_line(fit, selector) if selector.adds_lines else ()


def _with_lines(
    fit: TrialFit, without: tuple[PeakEstimate, ...], *more: PeakEstimate
) -> RegionProposal:
    kept = (line for line in fit.lines if line not in without)
    return replace(fit.result, lines=tuple(sorted([*kept, *more])))


def _fewer_lines(fit: TrialFit, selector: ModelSelector) -> Iterator[Change]:
    """Drop a doubtful line, or merge it with its neighbor into an ordinary or a broad line."""
    lines = fit.lines
    for line, threshold in zip(lines, selector.thresholds(fit), strict=True):
        wald = fit.wald_tests[line] / fit.overdispersion
        gain = threshold - wald
        others = [other for other in lines if other is not line]
        nearest = min(others, key=lambda other: abs(other.position - line.position), default=None)
        apart = np.inf if nearest is None else abs(nearest.position - line.position)
        if nearest is None or apart > COMPANION * max(line.fwhm, nearest.fwhm):
            if wald < _DOUBTFUL * threshold:
                yield Change("drop", line.position, gain, _with_lines(fit, (line,)))
        elif line.area <= nearest.area or threshold >= FORBIDDEN:
            pair = (line, nearest)
            if wald < _DOUBTFUL_IN_PAIR * max(threshold, LONE_PEAK):
                proposal = _with_lines(fit, pair, _merged(pair, broad=False))
                yield Change("merge", line.position, gain, proposal)
            if (
                line.area > _LIKE_HALF * nearest.area
                and wald < _RESOLVED
                and selector.doublet_share < 0.5
            ):
                proposal = _with_lines(fit, pair, _merged(pair, broad=True))
                yield Change("broaden", line.position, 0, proposal)


def _merged(pair: tuple[PeakEstimate, PeakEstimate], broad: bool) -> PeakEstimate:
    positions, fwhms, areas = np.array([line[:3] for line in pair]).T
    shares = (areas + 1e-30) / (areas + 1e-30).sum()
    position = shares @ positions
    fwhm = np.sqrt(shares @ (fwhms**2 + (FWHM_PER_SIGMA * (positions - position)) ** 2))
    own_width = broad or pair[1].own_width
    return PeakEstimate(float(position), float(fwhm), float(areas.sum()), 0.0, own_width)


def _other_widths(fit: TrialFit, selector: ModelSelector) -> Iterator[Change]:
    """Split a line that is too wide, give it a width of its own, or take that away."""
    lines, prior = fit.lines, fit.region.prior
    squares, gaussians = _gaussians(fit, *np.array([line[:2] for line in lines]).T)
    # The flat top of two equal lines shows even while their width is unknown.
    curves = np.vstack([(squares - 1) * gaussians, -(squares**2 - 6 * squares + 3) * gaussians])
    wider, flatter = fit.score_tests(curves).reshape(2, -1).tolist()
    for line, wide, flat in zip(lines, wider, flatter, strict=True):
        usual = prior.fwhm(line.position)
        if line.own_width:
            ordinary = line._replace(own_width=False)
            yield Change("share", line.position, 0, _with_lines(fit, (line,), ordinary))
            if line.fwhm > usual and selector.adds_lines:
                yield Change("split", line.position, BROAD_PEAK, _split(fit, line, usual))
            continue
        score = max(wide, flat, 0) ** 2 / fit.overdispersion
        threshold = selector.least_companion
        if selector.adds_lines and _passes_screening(fit, score, threshold):
            yield Change("split", line.position, 1.5 * score - threshold, _split(fit, line, usual))
        allowed = wide > 0 or selector.allows_narrow
        if allowed and _passes_screening(fit, wide**2 / fit.overdispersion, LONE_PEAK):
            own = line._replace(own_width=True, fwhm=line.fwhm * (1.3 if wide > 0 else 0.9))
            gain = 1.5 * wide**2 / fit.overdispersion - BROAD_PEAK
            yield Change("unshare", line.position, gain, _with_lines(fit, (line,), own))


def _split(fit: TrialFit, line: PeakEstimate, usual: float) -> RegionProposal:
    """With two lines of the `usual` FWHM in place of one, and the shape back at its prior."""
    spread = np.sqrt(max(line.fwhm**2 - usual**2, 0.5 * usual**2)) / FWHM_PER_SIGMA
    halves = (line._replace(position=line.position + x, own_width=False) for x in (-spread, spread))
    return replace(_with_lines(fit, (line,), *halves), form=tuple(fit.region.prior.form.tolist()))


def _one_more_line(fit: TrialFit, selector: ModelSelector) -> Iterator[Change]:
    """Add a line where the residuals call most for one: beside another, and apart from all."""
    prior, (first, last) = fit.region.prior, fit.proposal.channels
    fwhm = prior.fwhm((first + last) / 2) * fit.form[0]
    places = np.arange(first + 0.8 * fwhm, last - 0.8 * fwhm, max(fwhm / 5, (last - first) / 300))
    if not places.size:
        return
    fwhms = np.sqrt(prior.width_curve[0] + prior.width_curve[1] * places) * fit.form[0]
    _, gaussians = _gaussians(fit, places, fwhms)
    scores = np.maximum(fit.score_tests(gaussians), 0) ** 2 / fit.overdispersion
    distances = np.abs(places[:, None] - [line.position for line in fit.lines]).min(1) / fwhms
    scores[distances < _CLOSEST_ADDED] = 0
    padded = np.concatenate([[0], scores, [0]])
    for top in np.flatnonzero((scores > padded[:-2]) & (scores >= padded[2:])):
        threshold = selector.least_companion if distances[top] < COMPANION else LONE_PEAK
        if _passes_screening(fit, 0.75 * scores[top], threshold):
            line = PeakEstimate(float(places[top]), float(fwhms[top]), 0.0, 0.0)
            gain = 1.2 * scores[top] - threshold
            yield Change("add", line.position, gain, _with_lines(fit, (), line))


def _passes_screening(fit: TrialFit, score: float, threshold: float) -> bool:
    """A change that could remove much of a misfit would also remove the overdispersion."""
    unscaled = score * fit.overdispersion
    return score > SCREENING * threshold or unscaled > max(threshold, 0.25 * fit.cost)


def _other_backgrounds(fit: TrialFit) -> Iterator[Change]:
    from scipy.special import ndtr

    x, now = fit.model.x, fit.proposal.background
    step = sum(line.area * ndtr((line.position - x) / line.fwhm * 2.4) for line in fit.lines)
    middle = max(fit.lines, key=lambda line: line.area).position
    stepped, bent = fit.score_tests(np.array([step, (x - middle) ** 2 * fit.model.basis.sum(0)]))
    for name, score in (("linear_step", max(stepped, 0) ** 2), ("quadratic", bent**2)):
        if name != now and (gain := score - BACKGROUNDS[name]) > 0:
            yield Change(name, middle, gain, replace(fit.result, background=name))


def _trimmed(fit: TrialFit) -> Iterator[Change]:
    """Leave out half of a margin in which a discriminator or an edge spoils the fit."""
    (first, last), low, high = fit.proposal.channels, fit.lines[0], fit.lines[-1]
    if fit.overdispersion == 1:
        return
    below = int((low.position - low.fwhm - 1 - first) / 2)
    above = int((last - high.position - high.fwhm - 1) / 2)
    x, excess = fit.model.x, fit.costs - fit.overdispersion
    for end, channels in ((first, (first + below, last)), (last, (first, last - above))):
        gain = 2 * excess[(x < channels[0]) | (x > channels[1])].sum() - TRIM
        if gain > 0:
            yield Change("trim", end, gain, replace(fit.result, channels=channels))


def _gaussians(fit: TrialFit, positions: Floats, fwhms: Floats) -> tuple[Floats, Floats]:
    """Squared distances in sigmas, and Gaussians: a row for each position."""
    variances = (fwhms / FWHM_PER_SIGMA) ** 2 + 1 / 12
    squares = np.minimum((fit.model.x - positions[:, None]) ** 2 / variances[:, None], 400)
    return squares, np.exp(-0.5 * squares)
