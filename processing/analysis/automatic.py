"""From counts to fitted regions."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from .. import progress
from ..fitting.data import Data, Range
from ..fitting.request import as_range
from .judge import Judge, companion_price
from .lines import search_lines
from .refining import refine
from .regions import Region, cut_regions
from .response import Response
from .result import Analysis
from .settling import settle
from .trial import Trial

# The shape is learned from so many regions at most, of at least so many standard deviations.
_TEACHERS, _STRONG = 20, 8.0


def analyze(
    counts: ArrayLike, *, variances: ArrayLike | None = None, region: Range | None = None
) -> Analysis:
    """Find and fit every peak of a 1D spectrum, with no settings.

    Width and tails are learned against the channel from the strong peaks. Each region then gains
    the peaks that its residuals or an excess of width call for, and loses the insignificant ones.
    A line that is truly broad, such as 511 keV, keeps a width of its own.

    Args:
        counts: The whole spectrum.
        variances: One for each channel, for subtracted or scaled data.
        region: The first and last channel to analyze, if not all. The shape is learned from the
            peaks within, so include some strong ones.

    Returns:
        Ordinary fits and their requests; none for a spectrum without peaks. Read each fit's
        `warnings` before trusting it.
    """
    data = Data.checked(counts, variances)
    span = (0, data.counts.size - 1) if region is None else as_range(region, "region")
    data.check_range(span, "The region")
    with progress.stage(0, 0.2):
        seen = search_lines(data, span)
    if not seen:
        return Analysis((), ())

    response, judge, lines = Response(seen), Judge(seen), seen
    # The first round hears each region before the weaker ones; the second lets them answer.
    for start, stop in ((0.2, 0.4), (0.4, 0.55)):
        regions = _strongest_first(cut_regions(data, lines, response, span))
        count = min(sum(region.significance > _STRONG for region in regions), _TEACHERS)
        with progress.stage(start, stop):
            trials = _refine_each(data, regions[:count], response, judge)
        fitted = sorted(line for trial in trials for line in trial.lines)
        lines = sorted([*fitted, *(line for region in regions[count:] for line in region.lines)])
        judge = Judge(seen, companion_price(fitted), stop > 0.5)
    response.drop_unseen_tails()

    with progress.stage(0.55, 0.85):
        regions = _strongest_first(cut_regions(data, lines, response, span))
        trials = _refine_each(data, regions, response, judge)
    settled = []
    for done, trial in enumerate(sorted(trials, key=lambda trial: trial.guess.channels)):
        with progress.stage(*(0.85 + 0.15 * (done + i) / len(trials) for i in (0, 1))):
            if pair := settle(trial):
                settled.append(pair)
    return Analysis(tuple(fit for _, fit in settled), tuple(request for request, _ in settled))


def _strongest_first(regions: Sequence[Region]) -> list[Region]:
    return sorted(regions, key=lambda region: -region.significance)


def _refine_each(
    data: Data, regions: Sequence[Region], response: Response, judge: Judge
) -> list[Trial]:
    """The best trial of each region. `response` learns from one before it judges the next."""
    trials = []
    for done, region in enumerate(regions):
        with progress.stage(done / len(regions), done / len(regions)):
            expected = response.expected_in(region.channels, region.center)
            trial = refine(data, region, expected, judge)
        if trial is not None:
            trials.append(trial)
            if region.significance > _STRONG:
                response.learn(region.channels, trial.evidence(region.center))
    return trials
