"""From counts to fitted regions."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ....core import progress
from ....core.spectrum import Counts
from ....core.spectrum_arguments import takes_spectrum
from ...engine.ranges import Range, as_range
from ...spectrum.data import SpectrumData
from .binning import Binning
from .estimates import Line, look_like_alphas, overlooked_lines, search_lines, with_true_noise
from .final_fit import settle
from .penalized_fit import Trial
from .regions import Region, cut_regions
from .response import Response
from .result import Analysis
from .selector import EVEN_ODDS, Judge, companion_price
from .stepwise import refine

# The shape is first learned from so many regions, of at least so many standard deviations.
_TEACHERS, _STRONG = 14, 8.0
_FIRST_TEACHERS = 4
_POOR = 1.3  # see `Trial.excess`


@takes_spectrum
def analyze(
    counts: Counts, *, variances: ArrayLike | None = None, region: Range | None = None
) -> Analysis:
    """Find and fit every peak of a 1D spectrum, with no settings.

    Width and tails are learned against the channel from the strong peaks. Each region then gains
    the peaks that its residuals or an excess of width call for, and loses the insignificant ones.
    A line that is truly broad, such as 511 keV, keeps a width of its own.

    Parameters
    ----------
    counts
        The whole spectrum, or a `Spectrum`.
    variances
        One for each channel, for subtracted or scaled data.
    region
        The first and last channel to analyze, if not all. The shape is learned from the peaks
        within, so include some strong ones.

    Returns
    -------
    Analysis
        Ordinary fits and their requests; none for a spectrum without peaks. Read each fit's
        `warnings` before trusting it.
    """
    data = SpectrumData.checked(counts, variances)
    span = (0, data.counts.size - 1) if region is None else as_range(region, "region")
    data.check_range(span, "The region")
    noisy = with_true_noise(data)
    with progress.stage(0, 0.2):
        seen = search_lines(noisy, span)
    if not seen:
        return Analysis((), ())
    binning = Binning.suiting(seen)
    trials = _best_trials(binning.data(noisy), binning.span(span), list(map(binning.line, seen)))
    settled = []
    for done, trial in enumerate(sorted(trials, key=lambda trial: trial.guess.channels)):
        with progress.stage(*(0.85 + 0.15 * (done + i) / len(trials) for i in (0, 1))):
            if pair := settle(trial, data, binning):
                settled.append(pair)
    return Analysis(tuple(fit for _, fit in settled), tuple(request for request, _ in settled))


def _best_trials(data: SpectrumData, span: Range, seen: list[Line]) -> list[Trial]:
    survey = _Survey(data, span, seen)
    # Each region is judged by what the stronger ones have taught. The very strongest had no
    # teacher, so they are judged again by the rest.
    with progress.stage(0.2, 0.4):
        survey.go_round(_TEACHERS)
    with progress.stage(0.4, 0.55):
        survey.go_round(_FIRST_TEACHERS)
    survey.response.drop_unseen_tails(crowded=survey.is_crowded)
    survey.allows_narrow = True
    with progress.stage(0.55, 0.55):
        more = overlooked_lines(data, span, survey.lines, survey.response.fwhms(data.counts.size))
    survey.lines = sorted([*survey.lines, *more])
    with progress.stage(0.55, 0.85):
        return survey.go_round(None)


class _Survey:
    """The lines of a spectrum, and what has been learned from them so far."""

    def __init__(self, data: SpectrumData, span: Range, seen: list[Line]) -> None:
        self.response = Response(seen, alphas=look_like_alphas(data, seen))
        self.allows_narrow = False
        usual = self.response.shapes_at([line.position for line in seen])[:, 0]
        # A threshold makes a broad hump of a falling continuum.
        self.lines = [
            line
            for line, fwhm in zip(seen, usual, strict=True)
            if not (line.is_at_threshold and line.fwhm > 1.8 * fwhm)
        ]
        # Taught by a pulser, the width curve would make a doublet of every true line. But if many
        # lines are narrow, it is the others that are doublets.
        narrow = [
            line.position
            for line, fwhm in zip(seen, usual, strict=True)
            if line.fwhm < 0.75 * fwhm and line.significance > _STRONG and not line.is_at_threshold
        ]
        self._pulsers = narrow if len(narrow) <= 2 else []
        self._data, self._span, self._seen = data, span, seen
        self._fitted: list[Line] = []

    @property
    def is_crowded(self) -> bool:
        """Whether most strong lines have a close companion."""
        return companion_price(self._fitted) < EVEN_ODDS

    def go_round(self, teachers: int | None) -> list[Trial]:
        """Refine all regions, or at most so many strong ones, from the strongest down."""
        regions = cut_regions(self._data, self.lines, self.response, self._span)
        regions.sort(key=lambda region: (not self._teaches(region), -region.significance))
        if teachers is not None:
            regions = [region for region in regions[:teachers] if self._teaches(region)]
        trials = []
        for done, region in enumerate(regions):
            with progress.stage(done / len(regions), done / len(regions)):
                trials += self._refined(region)
        return trials

    def _teaches(self, region: Region) -> bool:
        main = max(region.lines, key=lambda line: line.significance)
        alone = all(line.is_at_threshold for line in self._seen)
        if any(region.channels[0] <= pulser <= region.channels[1] for pulser in self._pulsers):
            return False
        return main.significance > _STRONG and (alone or not main.is_at_threshold)

    def _refined(self, region: Region) -> list[Trial]:
        """The region's best trial, or those of its parts if one background cannot serve all."""
        expected = self.response.expected_in(region.channels, region.center)
        first, last = region.channels
        seen = [line for line in self._seen if first - 1 <= line.position <= last + 1]
        judge = Judge(seen, companion_price(self._fitted), self.allows_narrow)
        trial = refine(self._data, region, expected, judge)
        if trial is None:
            return []
        if trial.excess > _POOR:
            parts = cut_regions(
                self._data, region.lines, self.response, region.channels, finely=True
            )
            if len(parts) > 1:
                return [trial for part in parts for trial in self._refined(part)]

        self.lines = _replaced(self.lines, region.channels, trial.lines)
        if self._teaches(region):
            self._fitted = _replaced(self._fitted, region.channels, trial.lines)
            self.response.learn(region.channels, trial.evidence(region.center))
        return [trial]


def _replaced(lines: Sequence[Line], channels: Range, new: Sequence[Line]) -> list[Line]:
    outside = (
        line for line in lines if not channels[0] - 0.5 <= line.position <= channels[1] + 0.5
    )
    return sorted([*outside, *new])
