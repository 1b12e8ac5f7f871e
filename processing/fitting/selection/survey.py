"""A spectrum, looked over once so that each of its regions can be fitted alone."""

from collections.abc import Sequence
from functools import cached_property, lru_cache, partial

import numpy as np

from ...core import progress
from ...core.arrays import Range
from ...core.scatter import Origin
from ..spectrum.backgrounds import ContinuumFeature
from ..spectrum.data import SpectrumData
from ..spectrum.request import FitRequest
from ..spectrum.result import Fit
from .detector.response import DetectorResponse
from .dips import filled, find_dips, with_dips, without_dips
from .estimates import PeakEstimate, search_lines
from .final_fit import final_fit
from .learning import gather_evidence
from .stepwise.regions import LineGroup
from .stepwise.trial import TrialFit

_REMEMBERED = 16  # spectra


def survey_of(data: SpectrumData, response: DetectorResponse | None = None) -> "Survey":
    """Made once for the same counts. A `response` must be in channels."""
    variances = None if data.variances is None else data.variances.tobytes()
    return _survey(data.counts.tobytes(), variances, data.origin, data.unit, response)


@lru_cache(_REMEMBERED)
def _survey(
    counts: bytes,
    variances: bytes | None,
    origin: Origin,
    unit: float,
    response: DetectorResponse | None,
) -> "Survey":
    noise = None if variances is None else np.frombuffer(variances)
    return Survey(SpectrumData(np.frombuffer(counts), noise, origin, unit), response)


forget_surveys = _survey.cache_clear


class Survey:
    """Without a line or a given response there is no `evidence`, and there are no regions."""

    def __init__(self, data: SpectrumData, response: DetectorResponse | None) -> None:
        self.data, self.whole = data, (0, data.counts.size - 1)
        with progress.stage(0, 0.15):
            self.dips = find_dips(data)
        with progress.stage(0.15, 0.4):
            found = search_lines(filled(data, self.dips))
        with progress.stage(0.4, 0.4):
            plain = without_dips(data, self.dips, found)
        with progress.stage(0.4, 1):
            self.evidence = gather_evidence(plain, found, response)
        self.lines: list[PeakEstimate] = self.evidence.lines if self.evidence else []
        self._fits: dict[tuple[LineGroup, Range], list[Fit]] = {}

    @cached_property
    def regions(self) -> list[LineGroup]:
        return self.regions_in(self.whole)

    def regions_in(self, span: Range) -> list[LineGroup]:
        return self.evidence.regions(span) if self.evidence else []

    def fits_in(self, region: LineGroup, span: Range) -> list[Fit]:
        """The region's fit, or those of its parts, or none. It may grow within `span`."""
        if self.evidence and (region, span) not in self._fits:
            self._fits[region, span] = self.final_fits(self.evidence.trials_in(region), span)
        return self._fits[region, span]

    def final_fits(self, trials: Sequence[TrialFit], span: Range) -> list[Fit]:
        fits = (final_fit(each, self.data, partial(self.completed, span=span)) for each in trials)
        return [fit for fit in fits if fit]

    def completed(self, request: FitRequest, span: Range) -> FitRequest:
        """With the features that its lines cause, and the dips among them."""
        first, last = request.region
        features = tuple(each for each in self._features if first <= each.line <= last)
        share = self.evidence.doublet_share if self.evidence else 0.0
        return with_dips(request.varied(features=features, doublet_share=share), self.dips, span)

    @cached_property
    def _features(self) -> list[ContinuumFeature]:
        continuum = self.evidence and self.evidence.continuum
        return continuum.features() if continuum else []
