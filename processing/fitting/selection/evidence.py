"""What is known of a whole spectrum when one of its regions is fitted."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

from ...core.arrays import Range
from ..spectrum.data import SpectrumData
from .companions import Copy, doublet_share
from .detector.continuum import ContinuumModel
from .detector.response import ShapeCurves, ShapePrior
from .estimates import PeakEstimate
from .stepwise.changes import refine
from .stepwise.model_errors import RegionData
from .stepwise.regions import LineGroup, cut_regions
from .stepwise.selector import ModelSelector
from .stepwise.trial import TrialFit

_POOR = 1.3  # the overdispersion above which a region is tried in parts


@dataclass
class Evidence:
    """`learning` adds to it, and after that it stays as it is."""

    data: SpectrumData
    """Without its dips."""
    detected: list[PeakEstimate]
    """The lines that were recognized by their look, which confirms a fitted one."""
    lines: list[PeakEstimate]
    """The best estimates so far."""
    curves: ShapeCurves
    continuum: ContinuumModel | None = None
    doublet_share: float = field(default_factory=lambda: doublet_share([]))
    copy: Copy | None = None
    shoulder: float = 0.0

    def regions(self, span: Range, lines: Sequence[PeakEstimate] | None = None) -> list[LineGroup]:
        """Of its own lines, or of others."""
        chosen = self.lines if lines is None else lines
        inside = [line for line in chosen if span[0] <= line.position <= span[1]]
        return cut_regions(self.data, inside, self.curves, span)

    def feature_at(self, position: float) -> str:
        """The name of what may look like a line there, if anything."""
        return self.continuum.feature_at(position) if self.continuum else ""

    def trials_in(self, region: LineGroup, **rules: Any) -> list[TrialFit]:
        """The region's best trial, or those of its parts if one background cannot serve all.

        The `rules` are those of a `ModelSelector`.
        """
        first, last = region.channels
        prior = ShapePrior.of(self.curves, region.channels, region.center)
        main = max(region.lines, key=lambda line: line.significance)
        under = self.continuum.under(region.channels, main) if self.continuum else ()
        detected = [line for line in self.detected if first - 1 <= line.position <= last + 1]
        selector = ModelSelector(
            detected, self.doublet_share, self.copy, self.shoulder, self.feature_at, **rules
        )
        fit = refine(RegionData(self.data, region, prior, under), region, selector)
        if fit is not None and fit.overdispersion > _POOR and selector.trims:
            parts = cut_regions(self.data, region.lines, self.curves, (first, last), finely=True)
            if len(parts) > 1:
                return [fit for part in parts for fit in self.trials_in(part, **rules)]
        return [fit] if fit else []
