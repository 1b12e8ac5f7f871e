"""The Compton edges and backscatter that fits have found in the background, with their names."""

from dataclasses import dataclass, field

import numpy as np

from ...style import Style
from ..core.scene import Layer, Sides, Text, joined
from .factors import Factors
from .picture import FittedRegion
from .subplot import SpectrumSubplot

_SCALE = 0.85
_LETTER, _GAP = 0.55 * _SCALE, 0.7  # in em: about the width of one, and from the curve to its name


@dataclass
class DrawnFeatures:
    layers: list[Layer] = field(default_factory=list)
    covered: list[Sides] = field(default_factory=list)


def draw_features(
    regions: tuple[FittedRegion, ...], factors: Factors, plot: SpectrumSubplot, style: Style
) -> DrawnFeatures:
    """A name hangs under its curve, where no peak's label is, or else stands over it."""
    features = [each for region in regions for each in region.fit.features]
    if not (features and style.compton):
        return DrawnFeatures()
    frame, em, color = plot.frame, plot.sheet.em, plot.colors.baseline
    curves, names, covered = [], list[tuple[float, float, str]](), list[Sides]()
    for feature in features:
        channels, counts = np.transpose(feature.curve)
        x, y = plot.across(channels), plot.down(counts * factors.at(channels))
        curves.append((x, y))
        at, length = float(plot.across(feature.position)), _LETTER * em * len(feature.name)
        beside = np.interp((at - 0.6 * em, at, at + 0.6 * em), x, y)
        top = beside.max() + _GAP * em
        top = top if top + length < frame.bottom - em else beside.min() - _GAP * em - length
        inside = frame.left + em < at < frame.right - em and frame.top < top < frame.bottom - length
        if inside and all(abs(at - other) > 1.1 * em for other, *_ in names):
            names.append((at, top + length / 2, feature.name))
            covered.append((at - 0.5 * em, top, at + 0.5 * em, top + length))
    x, y = joined(curves)
    line = plot.line(x, y, color, dash=style.baseline_dash, smooth=True)
    return DrawnFeatures([line, Text(tuple(names), color, angle=90, scale=_SCALE)], covered)
