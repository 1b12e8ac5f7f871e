"""What is drawn around a 1D spectrum: fitted regions, sums, markers, notes and pending marks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....processing.core.arrays import Floats
from ...style import Style
from ..core.labels import LabelPlacer
from ..core.notes import note_layers
from ..core.scene import (
    Boxes,
    Handle,
    Layer,
    Marks,
    Polyline,
    Sides,
    Target,
    Text,
    joined,
    places_of,
    rows_of,
    strokes,
)
from .fit_curves import FitCurve, fit_layers
from .peak_labels import ShownPeak, WantedLabel, label_layers
from .peaks import ShownPeaks
from .picture import PendingMarks, SpectrumPicture
from .subplot import SpectrumSubplot

_LEAST_WIDTH = 14  # pixels; a narrower region is too small to drag, and its fit would hide its data
_EM_PER_FIT = 8  # of the frame's width; among more fits than that, only the selected has handles
_MARK_OFFSET = 0.8  # in em, from the counts up to the mark over them
_NUMBER_HEIGHT = 1.0  # em
_Lines = Sequence[Polyline]


class Annotations:
    def __init__(
        self,
        picture: SpectrumPicture,
        curves: list[FitCurve],
        peaks: ShownPeaks,
        style: Style,
        plot: SpectrumSubplot,
    ) -> None:
        self._picture, self._curves, self._style, self._plot = picture, curves, style, plot
        frame, em, self._shown = plot.frame, plot.sheet.em, peaks
        wide = [c for c in curves if np.ptp(plot.across(c.channels[[0, -1]])) >= _LEAST_WIDTH]
        self._narrow = [curve for curve in curves if curve not in wide]
        few = len(curves) <= frame.width / (_EM_PER_FIT * em)
        self._open = [c for c in wide if plot.sheet.interactive and (few or c.region.selected)]
        """The fits that show their region and their handles."""
        self._lift = max(style.mark_size) / 2 * (style.mode == "points" or style.marks)
        self._places = dict(zip(peaks.all, self._handles(peaks.all), strict=True))
        opened = {curve.region.id for curve in self._open}
        self._peaks = [self._places[peak] for peak in peaks.fitted if peak.region in opened]
        self._markers = [self._places[peak] for peak in peaks.markers]
        noted = self._handles(peaks.notes)
        places = ((h.index, h.x, (h.y or 0) + _MARK_OFFSET * em) for h in noted)
        self._note_layers, self._notes = note_layers(picture.traces[0].notes, places, plot)
        self._fit_layers = fit_layers(wide, plot, style) if wide else []
        self._behind = len(self._fit_layers) if style.mode == "points" else 1
        """So many of those go behind the data: the fills, or all lest they hide its points."""
        self.targets = [Target("note", note.index, note.sides) for note in self._notes]
        self.left_out: list[WantedLabel] = []

    def sums(self) -> list[Layer]:
        plot, sums, color = self._plot, self._picture.sums, self._plot.colors.trace(1)
        if not sums:
            return []
        frame, bands = plot.frame, (band for each in sums for band in each.side_bands)
        x, y = joined((plot.edges(s.region), frame.down(plot.scale(s.baseline))) for s in sums)
        x = x.clip(frame.left - 1e4, frame.right + 1e4)
        return [
            plot.shaded((each.region for each in sums), color, 0.13),
            plot.shaded(bands, plot.colors.baseline, 0.12),
            plot.line(x, y, color, 1.5, dash="dashed", smooth=True),
        ]

    def below(self) -> list[Layer]:
        """The layers that go behind the data."""
        plot, layers = self._plot, self._fit_layers[: self._behind]
        if self._narrow and not plot.sheet.interactive:
            layers += fit_layers(self._narrow, plot, replace(self._style, fit_width=1))[-1:]
        if not (plot.sheet.interactive and (self._curves or self._picture.preview_spans)):
            return layers
        colors, regions = plot.colors, [curve.region for curve in self._open]
        selected = (curve.region for curve in self._curves if curve.region.selected)
        return [
            plot.shaded((r.fit.region for r in regions if not r.selected), colors.fit, 0.04),
            plot.shaded((r.fit.region for r in selected), colors.fit, 0.08),
            plot.shaded((band for r in regions for band in r.side_bands), colors.baseline, 0.14),
            plot.shaded(self._picture.preview_spans, colors.preview, 0.09),
            *layers,
        ]

    def above(
        self,
        labels: Sequence[WantedLabel],
        data: _Lines,
        previews: _Lines,
        covered: Sequence[Sides],
        crossed: _Lines,
    ) -> list[Layer]:
        """Labels keep over `data` and `previews`, and clear of what is `covered` or `crossed`."""
        plot, colors, layers = self._plot, self._plot.colors, self._fit_layers[self._behind :]
        for peak in self._shown.previewed:
            self._places[peak] = self._raised(self._places[peak], previews)
        if plot.sheet.interactive and self._curves:
            edges = np.array([handle.x for handle in self._edge_handles()])
            layers += [self._verticals(edges, colors.fit, 0.45), self._rug()]
        marked = [
            (self._peaks, colors.fit),
            (self._markers * self._style.triangles, colors.marker),
            ([self._places[peak] for peak in self._shown.previewed], colors.preview),
        ]
        layers += [self._triangles(*group) for group in marked if group[0]]
        numbers = self._numbers()
        if numbers:
            layers.append(Text(tuple(numbers.values()), colors.fit, scale=0.85, clip=plot.frame))
        if labels:
            em, triangles = plot.sheet.em, {h for handles, _ in marked for h in handles}
            placer = self._placer([*data, *previews], covered, crossed)
            for x, y in [*((h.x, h.y or 0) for h in triangles), *(n[:2] for n in numbers.values())]:
                placer.occupy_around(x, y, 0.25 * em, 0.25 * em)
            places = (self._places[label.peak] for label in labels)
            tips = [
                (h.y or 0)
                + em * ((-0.4 if h in triangles else 0.6) - _NUMBER_HEIGHT * (h in numbers))
                for h in places
            ]
            color = colors.marker if marked[1][0] else colors.ink
            texts, targets, self.left_out = label_layers(labels, tips, placer, plot, color)
            layers, self.targets = layers + texts, self.targets + targets
        return layers + self._note_layers + self._pending(self._picture.sketch or PendingMarks())

    def handles(self) -> tuple[Handle, ...]:
        plot = self._plot
        sums = [
            Handle("edge", index, float(x), region=each.id)
            for each in self._picture.sums
            for index, x in enumerate(plot.edges(each.region))
            if np.ptp(plot.across(each.region)) >= _LEAST_WIDTH
        ]
        left, right = plot.frame.left - 1, plot.frame.right + 1
        edges = [edge for edge in (*self._edge_handles(), *sums) if left <= edge.x <= right]
        return (*edges, *self._peaks, *self._markers, *self._notes)

    def _verticals(self, across: Floats, color: str, opacity: float) -> Polyline:
        frame = self._plot.frame
        across = across[(across >= frame.left) & (across <= frame.right)]
        return Polyline(*strokes(across, frame.top, across, frame.bottom), color, opacity=opacity)

    def _edge_handles(self) -> list[Handle]:
        return [
            Handle("edge", index, float(x), region=curve.region.id, selected=curve.region.selected)
            for curve in self._open
            for index, x in enumerate(self._plot.edges(curve.region.fit.region))
        ]

    def _handles(self, peaks: Sequence[ShownPeak]) -> list[Handle]:
        """Where the mark over each would be."""
        plot = self._plot
        x = plot.across([peak.channel for peak in peaks]).tolist()
        y = plot.down([peak.counts for peak in peaks]) - _MARK_OFFSET * plot.sheet.em - self._lift
        return [
            Handle("peak" if peak.kind == "peak" else "marker", peak.index, u, v, peak.region)
            for peak, u, v in zip(peaks, x, y.tolist(), strict=True)
        ]

    def _rug(self) -> Boxes:
        """Along the foot of the frame, the regions of the fits that do not show their own."""
        plot, frame = self._plot, self._plot.frame
        regions = [curve.region.fit.region for curve in self._curves if curve not in self._open]
        left, right = plot.edges(np.reshape(regions, (-1, 2))).T
        sides = rows_of(left, frame.bottom - 0.35 * plot.sheet.em, right, frame.bottom)
        return Boxes(sides.clip(-1e4, 1e4), plot.colors.fit, clip=frame)

    def _numbers(self) -> dict[Handle, tuple[float, float, str]]:
        """Over the triangles of a selected multiplet, its peaks' numbers from left to right."""
        em, numbers = self._plot.sheet.em, {}
        for curve in (c for c in self._open if c.region.selected and c.region.fit.peaks[1:]):
            ranks, free = np.argsort(np.argsort(curve.samples.centers, kind="stable")), -np.inf
            own = (handle for handle in self._peaks if handle.region == curve.region.id)
            for handle in sorted(own, key=lambda handle: handle.x):
                text = str(ranks[handle.index] + 1)
                if handle.x - (half := 0.28 * em * len(text)) >= free:
                    numbers[handle] = (handle.x, (handle.y or 0) - 0.9 * em, text)
                    free = handle.x + half
        return numbers

    def _triangles(self, handles: list[Handle], color: str) -> Marks:
        return self._plot.marks(*places_of(handles), color, "triangle", 0.7)

    def _raised(self, handle: Handle, lines: _Lines) -> Handle:
        """Over the lines too, where they rise above the data."""
        frame, em = self._plot.frame, self._plot.sheet.em
        reach = max(0.3 * em, 1.5 * frame.width / np.ptp(self._plot.axis.channel(frame.x)))
        around = (handle.x - reach, handle.x + reach)
        near = (line.y[slice(*line.x.searchsorted(around))] for line in lines)
        tops = [float(y.min()) - _MARK_OFFSET * em for y in near if len(y)]
        return replace(handle, y=min([handle.y or 0, *tops]))

    def _placer(self, lines: _Lines, covered: Sequence[Sides], crossed: _Lines) -> LabelPlacer:
        placer, spare = LabelPlacer(self._plot.frame, self._plot.sheet), 0.2 * self._plot.sheet.em
        for line in (*lines, *(x for x in self._fit_layers[1:] if isinstance(x, Polyline))):
            placer.occupy_under(line.x, line.y - self._lift)
        for left, top, right, bottom in (*covered, *(note.sides for note in self._notes)):
            placer.occupy(left - spare, top - spare, right + spare, bottom + spare)
        for line in (*crossed, *(x for x in self._note_layers[:1] if isinstance(x, Polyline))):
            placer.occupy_points(*(np.linspace(v[::3], v[1::3], 60) for v in (line.x, line.y)))
        return placer

    def _pending(self, marks: PendingMarks) -> list[Layer]:
        plot, colors, layers = self._plot, self._plot.colors, list[Layer]()
        for channels, letter, color in [
            (marks.region, "r", colors.fit),
            (marks.background, "b", colors.baseline),
            (marks.peaks, "p", colors.marker),
            (marks.gate, "g", colors.preview),
        ]:
            if channels:
                across = plot.across(channels)
                letters = tuple((x + 4.0, plot.frame.top + plot.sheet.em, letter) for x in across)
                layers.append(self._verticals(across, color, 1))
                layers.append(Text(letters, color, "left", clip=plot.frame))
        return layers
