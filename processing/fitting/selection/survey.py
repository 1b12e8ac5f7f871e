"""What is learned once of a whole spectrum, so that each of its regions can be fitted alone."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property, lru_cache, partial
from typing import Any

import numpy as np

from ...core import progress
from ...core.arrays import Range
from ..spectrum.backgrounds import ContinuumFeature
from ..spectrum.data import SpectrumData
from ..spectrum.request import FitRequest
from ..spectrum.result import Fit
from .companions import Copy, doublet_share, find_copy, recurring_shoulder, shoulder_of
from .detector.continuum import ContinuumModel, fit_continuum
from .detector.linear_fit import Bins
from .detector.regression import ResponseRegression
from .detector.response import DetectorResponse, ShapeCurves, ShapePrior, fwhms_of
from .dips import filled, find_dips, with_dips, without_dips
from .estimates import PeakEstimate, faint_lines, is_threshold, look_like_alphas, search_lines
from .final_fit import final_fit
from .stepwise.changes import refine
from .stepwise.model_errors import RegionData
from .stepwise.regions import LineGroup, cut_regions
from .stepwise.selector import ModelSelector
from .stepwise.trial import TrialFit

# The shape is learned from so many reference regions, of at least so many standard deviations. The
# strongest few of them are then fitted again.
_REFERENCES, _STRONG, _REFITTED = 14, 8.0, 4
_POOR = 1.3  # the overdispersion above which a region is tried in parts
_PULSER, _MOST_PULSERS = 0.75, 2  # of the expected FWHM, under which a line is a pulser's
_ALL_DOUBLETS = 0.95  # the chance of a companion where the spectrum holds a copy of itself
_REMEMBERED = 16  # spectra


def survey_of(data: SpectrumData, response: DetectorResponse | None = None) -> "Survey":
    """Made once for the same counts. A `response` must be in channels."""
    variances = None if data.variances is None else data.variances.tobytes()
    return _survey(data.counts.tobytes(), variances, data.origin, data.unit, response)


@lru_cache(_REMEMBERED)
def _survey(counts: bytes, variances: bytes | None, *rest: Any) -> "Survey":
    noise = None if variances is None else np.frombuffer(variances)
    return Survey(SpectrumData(np.frombuffer(counts), noise, *rest[:2]), rest[2])


forget_surveys = _survey.cache_clear


class Survey:
    """A spectrum's `dips`, its likely `lines`, the `curves` of their shape, and its `continuum`.

    Without a line or a given response there are no `curves`.
    """

    def __init__(self, data: SpectrumData, response: DetectorResponse | None) -> None:
        with progress.stage(0, 0.15):
            self.data, self.dips = data, find_dips(data)
        with progress.stage(0.15, 0.4):
            self.lines = self._detected = search_lines(filled(data, self.dips))
        self._filled = without_dips(data, self.dips, self.lines)
        self.continuum: ContinuumModel | None = None
        self.curves: ShapeCurves | None = response
        self._references: list[PeakEstimate] = []
        self._doublet_share = doublet_share([])
        self._copy: Copy | None = None
        self._shoulder = 0.0
        self._fits: dict[LineGroup, list[tuple[FitRequest, Fit]]] = {}
        if response is None and self.lines:
            with progress.stage(0.4, 0.95):
                self.curves = self._learned()
        elif response is not None:
            self._drop_humps(response)
            with progress.stage(0.4, 0.95):
                self._fit_continuum(response)
        if self.curves:
            with progress.stage(0.95, 1):
                fwhms = fwhms_of(self.curves, data.counts.size)
                faint = faint_lines(self._filled, self.lines, fwhms)
            self.lines = sorted(self.lines + [a for a in faint if not self.feature_at(a.position)])

    @property
    def whole(self) -> Range:
        return 0, self.data.counts.size - 1

    @cached_property
    def regions(self) -> list[LineGroup]:
        return self.regions_of(self.lines, self.whole)

    def regions_of(self, lines: Sequence[PeakEstimate], span: Range) -> list[LineGroup]:
        inside = [line for line in lines if span[0] <= line.position <= span[1]]
        return cut_regions(self._filled, inside, self.curves, span) if self.curves else []

    def feature_at(self, position: float) -> str:
        """The name of what may look like a line there, if anything."""
        return self.continuum.feature_at(position) if self.continuum else ""

    def fits_in(self, region: LineGroup, span: Range) -> list[tuple[FitRequest, Fit]]:
        """The region's fit, or those of its parts, or none. It may grow within `span`."""
        if region not in self._fits:
            self._fits[region] = self.final_fits(self.trials_in(region), span)
        return self._fits[region]

    def final_fits(self, trials: Sequence[TrialFit], span: Range) -> list[tuple[FitRequest, Fit]]:
        pairs = (final_fit(each, self.data, partial(self.completed, span=span)) for each in trials)
        return [pair for pair in pairs if pair]

    def completed(self, request: FitRequest, span: Range) -> FitRequest:
        """With the features that its lines cause, and the dips among them."""
        first, last = request.region
        features = tuple(each for each in self._features if first <= each.line <= last)
        share = _ALL_DOUBLETS if self._copy else self._doublet_share
        request = replace(request, features=features, doublet_share=share)
        return with_dips(request, self.dips, span)

    def trials_in(self, region: LineGroup, **rules: Any) -> list[TrialFit]:
        """The region's best trial, or those of its parts if one background cannot serve all.

        The `rules` are those of a `ModelSelector`.
        """
        assert self.curves
        first, last = region.channels
        prior = ShapePrior.of(self.curves, region.channels, region.center)
        main = max(region.lines, key=lambda line: line.significance)
        under = self.continuum.under(region.channels, main) if self.continuum else ()
        detected = [line for line in self._detected if first - 1 <= line.position <= last + 1]
        selector = ModelSelector(
            detected, self._doublet_share, self._copy, self._shoulder, self.feature_at, **rules
        )
        fit = refine(RegionData(self._filled, region, prior, under), region, selector)
        if fit is not None and fit.overdispersion > _POOR and selector.trims:
            parts = cut_regions(self._filled, region.lines, self.curves, (first, last), finely=True)
            if len(parts) > 1:
                return [fit for part in parts for fit in self.trials_in(part, **rules)]
        return [fit] if fit else []

    @cached_property
    def _features(self) -> list[ContinuumFeature]:
        return self.continuum.features() if self.continuum else []

    def _learned(self) -> ResponseRegression:
        """Each region's prior comes from the stronger ones. The very strongest had none to go by,
        so they are fitted again with the prior from the rest."""
        alphas = look_like_alphas(self._filled, self.lines)
        self.curves = curves = ResponseRegression(self.lines, "exponential" if alphas else "tails")
        learn = partial(self._learn, curves, self._drop_humps(curves))
        # Wide lines need the continuum for their fits, and it needs their widths in turn.
        if not alphas:
            with progress.stage(0, 0.1):
                self._fit_continuum(curves)
        with progress.stage(0.1, 0.5):
            learn(_REFERENCES)
        if not alphas and any(map(Bins.resolves, self._references)):
            with progress.stage(0.5, 0.6):
                self._fit_continuum(curves)
        self._copy = find_copy(self._references)
        if self._copy:
            # Where the copies were not resolved, the curves have taken them for the lines' shape.
            singles = [
                a
                for a in self._references
                if any(self._copy.explains(a, b) for b in self._references)
            ]
            self.curves = curves = ResponseRegression(singles, curves.shape)
            fwhms = curves.forms([line.position for line in self.lines])[0][:, 0].tolist()
            self.lines = self._copy.pairs(self.lines, fwhms)
            learn = partial(self._learn, curves, [])
            with progress.stage(0.6, 0.6):
                learn(_REFERENCES)
        # Alpha lines do have a fine structure that recurs.
        minor = [] if alphas or self._copy else self._references
        self._shoulder = recurring_shoulder(minor)
        shoulders = [line for line in minor if shoulder_of(line, self._references)]

        def has_shoulder(region: LineGroup) -> bool:
            return any(region.channels[0] <= a.position <= region.channels[1] for a in shoulders)

        with progress.stage(0.6, 0.75):
            learn(0, has_shoulder, allows_shoulders=False)
        with progress.stage(0.75, 1):
            learn(_REFITTED, has_shoulder)
        curves.drop_insignificant_tails(self._doublet_share > 0.5)
        return curves

    def _drop_humps(self, curves: ShapeCurves) -> list[float]:
        """Drop those that a discriminator makes of a falling continuum. Gives where pulsers are."""
        usual = curves.forms([line.position for line in self.lines])[0][:, 0]
        ratios = {line: line.fwhm / fwhm for line, fwhm in zip(self.lines, usual, strict=True)}
        self.lines = [a for a in self.lines if not is_threshold(self._filled, a, ratios[a])]
        self._detected = self.lines
        # Learned from a pulser, the width curve would make a doublet of every true line. But if
        # many lines are narrow, it is the others that are doublets.
        inner = [line for line in self.lines if not line.is_at_discriminator]
        narrow = [line for line in inner if ratios[line] < _PULSER and line.significance > _STRONG]
        return [line.position for line in narrow] if len(narrow) <= _MOST_PULSERS else []

    def _fit_continuum(self, curves: ShapeCurves) -> None:
        self.continuum = fit_continuum(self._filled, self.lines, curves)
        if self.continuum is None:
            return
        before, self.lines = set(self.lines), self.continuum.lines
        gone = before - set(self.lines)
        self._references = [line for line in self._references if line not in gone]
        kept = [
            a
            for a in self._detected
            if all(abs(a.position - b.position) > b.fwhm / 2 for b in gone)
        ]
        self._detected = kept + [line for line in self.lines if line not in before]
        if isinstance(curves, ResponseRegression):
            for line in gone:
                curves.learn((int(line.position - line.fwhm), int(line.position + line.fwhm)), None)

    def _learn(
        self,
        curves: ResponseRegression,
        pulsers: Sequence[float],
        count: int,
        also: Callable[[LineGroup], bool] = lambda region: False,
        **rules: Any,
    ) -> None:
        """Fit the strongest few reference regions, and `also` some others."""
        alone = all(line.is_at_discriminator for line in self._detected)

        def is_reference(region: LineGroup) -> bool:
            main = max(region.lines, key=lambda line: line.significance)
            if any(region.channels[0] <= pulser <= region.channels[1] for pulser in pulsers):
                return False
            return main.significance > _STRONG and (alone or not main.is_at_discriminator)

        regions = filter(is_reference, self.regions_of(self.lines, self.whole))
        ranked = enumerate(sorted(regions, key=lambda region: -region.significance))
        chosen = [region for rank, region in ranked if rank < count or also(region)]
        for done, region in enumerate(chosen):
            with progress.stage(done / len(chosen), done / len(chosen)):
                trials = self.trials_in(region, allows_narrow=False, **rules)
            for fit in trials:
                channels = fit.region.channels
                self.lines = _replaced(self.lines, channels, fit.lines)
                self._references = _replaced(self._references, channels, fit.lines)
                curves.learn(channels, fit.shape_likelihood(fit.region.center))
                self._doublet_share = doublet_share(self._references)


def _replaced(
    lines: Sequence[PeakEstimate], channels: Range, new: Sequence[PeakEstimate]
) -> list[PeakEstimate]:
    low, high = channels[0] - 0.5, channels[1] + 0.5
    outside = (line for line in lines if not low <= line.position <= high)
    return sorted([*outside, *new])
