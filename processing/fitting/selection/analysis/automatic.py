"""From counts to fitted regions."""

from collections.abc import Sequence

from numpy.typing import ArrayLike

from ....core import progress
from ....core.arrays import Range
from ....core.checks import as_range
from ....core.spectrum import Counts
from ....core.spectrum_arguments import keeps_spectrum
from ...spectrum.data import SpectrumData
from .binning import Binning
from .estimates import (
    BROAD,
    PeakEstimate,
    faint_lines,
    look_like_alphas,
    search_lines,
    with_estimated_variances,
)
from .final_fit import final_fit
from .penalized_fit import PenalizedFit
from .regions import LineGroup, cut_regions
from .response import DetectorResponse
from .result import Analysis
from .selector import EVEN_ODDS, ModelSelector, companion_threshold
from .stepwise import refine

# The shape is first learned from so many reference regions, of at least so many standard
# deviations. The strongest few of them are then fitted again.
_REFERENCES, _STRONG, _REFITTED = 14, 8.0, 4
_POOR = 1.3  # the overdispersion above which a region is tried in parts
_PULSER, _MOST_PULSERS = 0.75, 2  # of the expected FWHM, under which a line is a pulser's


@keeps_spectrum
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
    noisy = with_estimated_variances(data)
    with progress.stage(0, 0.2):
        detected = search_lines(noisy, span)
    if not detected:
        return Analysis((), ())
    binning = Binning(detected)
    lines = list(map(binning.line, detected))
    fits = _Analyzer(binning.data(noisy), binning.span(span), lines).best_fits()
    final = []
    for done, fit in enumerate(sorted(fits, key=lambda fit: fit.proposal.channels)):
        with progress.stage(*(0.85 + 0.15 * (done + i) / len(fits) for i in (0, 1))):
            if pair := final_fit(fit, data, binning):
                final.append(pair)
    return Analysis(tuple(fit for _, fit in final), tuple(request for request, _ in final))


class _Analyzer:
    """The lines of a spectrum, and what has been learned from them so far."""

    def __init__(self, data: SpectrumData, span: Range, detected: list[PeakEstimate]) -> None:
        self.response = DetectorResponse(detected, alphas=look_like_alphas(data, detected))
        self.allows_narrow = False
        usual = self.response.shapes_at([line.position for line in detected])[:, 0]
        ratios = {line: line.fwhm / fwhm for line, fwhm in zip(detected, usual, strict=True)}
        # A discriminator makes a broad hump of a falling continuum.
        self.lines = [
            line for line in detected if not (line.is_at_discriminator and ratios[line] > BROAD)
        ]
        # Learned from a pulser, the width curve would make a doublet of every true line. But if
        # many lines are narrow, it is the others that are doublets.
        inner = [line for line in detected if not line.is_at_discriminator]
        narrow = [line for line in inner if ratios[line] < _PULSER and line.significance > _STRONG]
        self._pulsers = [line.position for line in narrow] if len(narrow) <= _MOST_PULSERS else []
        self._data, self._span, self._detected = data, span, detected
        self._fitted: list[PeakEstimate] = []

    def best_fits(self) -> list[PenalizedFit]:
        # Each region's prior comes from the stronger ones. The very strongest had none to go by, so
        # they are fitted again with the prior from the rest.
        with progress.stage(0.2, 0.4):
            self._fit_regions(_REFERENCES)
        with progress.stage(0.4, 0.55):
            self._fit_regions(_REFITTED)
        self.response.drop_insignificant_tails(companion_threshold(self._fitted) < EVEN_ODDS)
        self.allows_narrow = True
        with progress.stage(0.55, 0.55):
            fwhms = self.response.fwhms(self._data.counts.size)
            self.lines = sorted(self.lines + faint_lines(self._data, self._span, self.lines, fwhms))
        with progress.stage(0.55, 0.85):
            return self._fit_regions(None)

    def _fit_regions(self, references: int | None) -> list[PenalizedFit]:
        """Refine all regions, or at most so many strong ones, from the strongest down."""
        regions = cut_regions(self._data, self.lines, self.response, self._span)
        regions.sort(key=lambda region: (not self._is_reference(region), -region.significance))
        if references is not None:
            regions = [region for region in regions[:references] if self._is_reference(region)]
        fits = []
        for done, region in enumerate(regions):
            with progress.stage(done / len(regions), done / len(regions)):
                fits += self._refined(region)
        return fits

    def _is_reference(self, region: LineGroup) -> bool:
        main = max(region.lines, key=lambda line: line.significance)
        alone = all(line.is_at_discriminator for line in self._detected)
        if any(region.channels[0] <= pulser <= region.channels[1] for pulser in self._pulsers):
            return False
        return main.significance > _STRONG and (alone or not main.is_at_discriminator)

    def _refined(self, region: LineGroup) -> list[PenalizedFit]:
        """The region's best fit, or those of its parts if one background cannot serve all."""
        prior = self.response.prior_for(region.channels, region.center)
        first, last = region.channels
        detected = [line for line in self._detected if first - 1 <= line.position <= last + 1]
        selector = ModelSelector(detected, companion_threshold(self._fitted), self.allows_narrow)
        fit = refine(self._data, region, prior, selector)
        if fit is None:
            return []
        if fit.overdispersion > _POOR:
            parts = cut_regions(self._data, region.lines, self.response, (first, last), finely=True)
            if len(parts) > 1:
                return [fit for part in parts for fit in self._refined(part)]

        self.lines = _replaced(self.lines, region.channels, fit.lines)
        if self._is_reference(region):
            self._fitted = _replaced(self._fitted, region.channels, fit.lines)
            self.response.learn(region.channels, fit.shape_likelihood(region.center))
        return [fit]


def _replaced(
    lines: Sequence[PeakEstimate], channels: Range, new: Sequence[PeakEstimate]
) -> list[PeakEstimate]:
    low, high = channels[0] - 0.5, channels[1] + 0.5
    outside = (line for line in lines if not low <= line.position <= high)
    return sorted([*outside, *new])
