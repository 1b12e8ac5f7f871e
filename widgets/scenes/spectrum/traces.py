"""The six ways to draw a 1D spectrum, with its error bars and channel marks."""

from dataclasses import dataclass

import numpy as np

from ....processing import Axis, Spectrum
from ....processing.core.arrays import Floats
from ....processing.core.spectrum import part_of, variances_of
from ...style import Style
from ...style.colormaps import palette_of
from ..core.curves import bezier
from ..core.histogram import Histogram
from ..core.scene import Area, Boxes, Frame, Layer, Marks, Polyline, rows_of, strokes
from .subplot import SpectrumSubplot

_FAR = 1e5  # pixels; painters fail on coordinates that are much larger
_LEAST_PITCH = 2.5  # pixels for each channel, below which bars touch and curves are not bent
_MARK_PITCH = 3.5  # pixels for each channel, below which marks shrink
_MOST_POINTS = 30_000
_TINT = 0.11


@dataclass(frozen=True, eq=False)
class DrawnTrace:
    spectrum: Spectrum
    axis: Axis
    histogram: Histogram
    plot: SpectrumSubplot

    def outline(self, color: str, width: float = 1.0, dash: str = "solid") -> Polyline:
        x, y = self.histogram.stroke()
        return self.plot.line(self.plot.frame.across(x), self._down(y), color, width, dash=dash)

    def layers(self, style: Style, color: str, *, alone: bool) -> list[Layer]:
        """Only a spectrum that is `alone` in its frame is filled in."""
        if not len(self.histogram.high):
            return []
        layers: list[Layer] = []
        if style.mode in ("bars", "rainbow"):
            layers += self._bars(style, color, alone)
        elif style.mode != "points":
            layers += self._line(style, color, alone and style.tinted)
        if style.errors:
            layers.append(self.error_bars(style, color))
        if style.mode == "points" or style.marks:
            layers.append(self._marks(style, style.mark_color or color))
        return layers

    @property
    def _pitch(self) -> float:
        """Pixels for each bin."""
        ends = self.plot.frame.across(self.histogram.edges[[0, -1]])
        return float(ends[1] - ends[0]) / len(self.histogram.high)

    def _down(self, counts: Floats | float) -> Floats:
        return np.clip(self.plot.frame.down(self.plot.scale(counts)), -_FAR, _FAR)

    def _line(self, style: Style, color: str, tinted: bool) -> list[Layer]:
        histogram, frame = self.histogram, self.plot.frame
        if style.mode == "steps" or histogram.reduced:
            line = self.outline(color, style.pen_width, style.pen_dash)
            return [Boxes(self._columns(1), color, _TINT, frame), line] if tinted else [line]
        x, y = frame.across(histogram.centers), self._down(histogram.high)
        if style.mode == "bezier" and self._pitch > _LEAST_PITCH and len(x) > 2:
            x, y = bezier(x, y, min(int(self._pitch), 24))
        line = Polyline(x, y, color, style.pen_width, style.pen_dash, smooth=True, clip=frame)
        return [_under(x, y, float(self._down(0)), color, frame), line] if tinted else [line]

    def _columns(self, thickness: float) -> Floats:
        """From zero to the extremes of each bin."""
        histogram = self.histogram
        edges = self.plot.frame.across(histogram.edges)
        gaps = np.diff(edges) * (1 - thickness) / 2
        top, bottom = np.maximum(histogram.high, 0), np.minimum(histogram.low, 0)
        return rows_of(edges[:-1] + gaps, self._down(top), edges[1:] - gaps, self._down(bottom))

    def _bars(self, style: Style, color: str, alone: bool) -> list[Layer]:
        spaced, frame = self._pitch > _LEAST_PITCH, self.plot.frame
        sides = self._columns(style.bar_thickness if spaced and style.mode == "bars" else 1)
        if style.mode == "rainbow":
            return [Boxes(sides, color, clip=frame, ramp=palette_of(style))]
        if not style.bars_empty:
            return [Boxes(sides, color, 1 if alone else 0.55, frame)]
        if not spaced:
            return [self.outline(color, style.pen_width, style.pen_dash)]
        left, top, right, bottom = sides.T
        x = rows_of(left, left, right, right, left, np.nan).ravel()
        y = rows_of(bottom, top, top, bottom, bottom, np.nan).ravel()
        return [Polyline(x, y, color, style.pen_width, style.pen_dash, clip=frame)]

    def error_bars(self, style: Style, color: str) -> Polyline:
        histogram, frame = self.histogram, self.plot.frame
        first, stop = histogram.channels.start, histogram.channels.stop
        part = part_of(self.spectrum, ((first, stop - 1),))
        errors, edges = np.sqrt(variances_of(part)), self.axis.edges[first : stop + 1]
        low, high = part.counts - errors, part.counts + errors
        if histogram.reduced:
            starts = edges.searchsorted(histogram.edges[:-1])
            low, high = np.minimum.reduceat(low, starts), np.maximum.reduceat(high, starts)
        x = frame.across(histogram.centers)
        bars = strokes(x, self._down(low), x, self._down(high))
        if self._pitch > _LEAST_PITCH:
            return Polyline(*bars, color, opacity=0.85, clip=frame)
        return Polyline(*bars, color, 0.6, opacity=0.35 if histogram.reduced else 0.6, clip=frame)

    def _marks(self, style: Style, color: str) -> Marks:
        histogram, frame = self.histogram, self.plot.frame
        x, y = frame.across(histogram.centers), self._down(histogram.high)
        # Crowded marks would merge and hide the error bars. Paper can show finer ones.
        least = 0.5 if self.plot.sheet.interactive else 0.33
        size = np.array(style.mark_size) * round(min(max(self._pitch / _MARK_PITCH, least), 1), 2)
        if histogram.reduced:
            # A sample of the channels shows where they crowd; the extremes are never left out.
            first, stop = histogram.channels.start, histogram.channels.stop
            some = slice(first, stop, (stop - first) // _MOST_POINTS + 1)
            x = np.r_[x, x, frame.across(self.axis.edges[some])]
            y = np.r_[y, self._down(histogram.low), self._down(self.spectrum.counts[some])]
            cells = np.rint(x * self.plot.sheet.density) + 1e5 * np.rint(
                y * self.plot.sheet.density
            )
            kept = np.unique(cells, return_index=True)[1]
            x, y = x[kept], y[kept]
        width, height = size.tolist()
        return Marks(x, y, color, style.mark_symbol, (width, height), frame)


def _under(x: Floats, y: Floats, base: float, color: str, frame: Frame) -> Area:
    # Narrow pieces fill many times faster than one polygon with thousands of corners.
    pieces = [slice(start, start + 65) for start in range(0, len(x) - 1, 64)]
    polygons = (np.c_[np.r_[x[p][0], x[p], x[p][-1]], np.r_[base, y[p], base]] for p in pieces)
    return Area(tuple(polygons), color, _TINT, frame)
