"""What is drawn around a 1D spectrum: fitted regions, sums, markers, notes and pending marks."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from ....processing.core.arrays import Floats
from ..core.labels import LabelPlacer
from ..core.notes import note_layers
from ..core.scene import Handle, Layer, Marks, Points, Polyline, Text, joined, places_of, strokes
from .fit_curves import FitCurve, fit_layers
from .picture import PendingMarks, SpectrumPicture
from .subplot import SpectrumSubplot

_LEAST_WIDTH = 14  # pixels; a narrower region is too small to drag by an edge or a peak
_MOST_LABELS = 200
_EM_PER_LEADER = 4  # of the frame's width; with more leaders than that, none can be followed
_MARK_OFFSET = 0.8  # in em, from the counts up to the mark over them
_Lines = Sequence[Polyline]


class Annotations:
    def __init__(
        self, picture: SpectrumPicture, curves: list[FitCurve], plot: SpectrumSubplot
    ) -> None:
        self._picture, self._curves, self._plot = picture, curves, plot
        main, em = picture.traces[0], plot.sheet.em
        self._wide = [c for c in curves if np.ptp(plot.across(c.channels[[0, -1]])) >= _LEAST_WIDTH]
        self._peaks = self._peak_handles() if curves else []
        self._markers = self._marker_handles(main.markers)
        noted = self._marker_handles(tuple(note.position for note in main.notes))
        places = ((h.index, h.x, (h.y or 0) + _MARK_OFFSET * em) for h in noted)
        self._note_layers, self._notes = note_layers(main.notes, places, plot)
        self._fit_layers = fit_layers(curves, plot, bold=bool(self._wide)) if curves else []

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
        plot, fills = self._plot, self._fit_layers[:1]
        if not (plot.sheet.interactive and (fills or self._picture.preview_spans)):
            return fills
        colors, regions = plot.colors, [curve.region for curve in self._curves]
        return [
            plot.shaded((r.fit.region for r in regions if not r.selected), colors.fit, 0.04),
            plot.shaded((r.fit.region for r in regions if r.selected), colors.fit, 0.08),
            plot.shaded((band for r in regions for band in r.side_bands), colors.baseline, 0.14),
            plot.shaded(self._picture.preview_spans, colors.preview, 0.09),
            *fills,
        ]

    def above(
        self, spectra: _Lines, previews: _Lines, covered: list[Floats], *, labelled: bool
    ) -> list[Layer]:
        """Labels keep clear of these outlines, and of the rectangles that are `covered`."""
        colors, layers = self._plot.colors, self._fit_layers[1:]
        handles = self._marker_handles(self._picture.preview_markers)
        previewed = [self._raised(handle, previews) for handle in handles]
        if self._plot.sheet.interactive and layers:
            edges = np.array([handle.x for handle in self._edge_handles()])
            layers += [self._verticals(edges, colors.fit, 0.45)]
            layers += [self._triangles(self._peaks, colors.fit)]
        marked = [(self._markers, colors.marker), (previewed, colors.preview)]
        layers += [self._triangles(*group) for group in marked if group[0]]
        if labelled and (self._peaks or self._markers or previewed):
            groups = [(self._peaks, colors.ink), marked[0], (previewed, colors.ink)]
            layers += self._labels(groups, self._placer([*spectra, *previews], covered))
        return layers + self._note_layers + self._pending(self._picture.sketch or PendingMarks())

    def handles(self) -> tuple[Handle, ...]:
        plot, wide = self._plot, {curve.region.id for curve in self._wide}
        peaks = [handle for handle in self._peaks if handle.region in wide]
        sums = [
            Handle("edge", index, float(x), region=each.id)
            for each in self._picture.sums
            for index, x in enumerate(plot.edges(each.region))
            if np.ptp(plot.across(each.region)) >= _LEAST_WIDTH
        ]
        left, right = plot.frame.left - 1, plot.frame.right + 1
        edges = [edge for edge in (*self._edge_handles(), *sums) if left <= edge.x <= right]
        return (*edges, *peaks, *self._markers, *self._notes)

    def _verticals(self, across: Floats, color: str, opacity: float) -> Polyline:
        frame = self._plot.frame
        across = across[(across >= frame.left) & (across <= frame.right)]
        return Polyline(*strokes(across, frame.top, across, frame.bottom), color, opacity=opacity)

    def _edge_handles(self) -> list[Handle]:
        return [
            Handle("edge", index, float(x), region=curve.region.id, selected=curve.region.selected)
            for curve in self._wide
            for index, x in enumerate(self._plot.edges(curve.region.fit.region))
        ]

    def _peak_handles(self) -> list[Handle]:
        samples = [curve.samples for curve in self._curves]
        owners = [(i, c.region.id) for c in self._curves for i in range(len(c.samples.centers))]
        channels = np.concatenate([each.centers for each in samples])
        fitted = np.concatenate([np.interp(s.centers, s.channels, s.model) for s in samples])
        over = self._over(channels, fitted)
        return [Handle("peak", owners[at][0], x, y, owners[at][1]) for at, x, y in over]

    def _marker_handles(self, markers: Points) -> list[Handle]:
        return [Handle("marker", *at) for at in self._over(np.ravel(markers))] if markers else []

    def _over(self, channels: Floats, least: ArrayLike = -np.inf) -> list[tuple[int, float, float]]:
        """The index and place of each visible mark, over the counts around it and over `least`."""
        plot, counts = self._plot, self._picture.traces[0].spectrum.counts
        near = np.rint(channels).astype(int)[:, None] + np.arange(-2, 3)
        tops = np.maximum(counts.take(near, mode="clip").max(axis=1).astype(float), least)
        x, y = plot.across(channels), plot.down(tops) - _MARK_OFFSET * plot.sheet.em
        visible = np.flatnonzero((x >= plot.frame.left) & (x <= plot.frame.right))
        return [(int(index), float(x[index]), float(y[index])) for index in visible]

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

    def _placer(self, lines: _Lines, covered: Sequence[Floats]) -> LabelPlacer:
        placer, em = LabelPlacer(self._plot.frame, self._plot.sheet), self._plot.sheet.em
        for line in (*lines, *(x for x in self._fit_layers[-1:] if isinstance(x, Polyline))):
            placer.occupy_under(line.x, line.y)
        for sides in covered:
            placer.occupy(*sides)
        for note in self._notes:
            placer.occupy_around(note.x, note.y or 0, note.half_width, 0.7 * em)
        for leader in (layer for layer in self._note_layers[:1] if isinstance(layer, Polyline)):
            placer.occupy_points(*(np.linspace(v[::3], v[1::3], 60) for v in (leader.x, leader.y)))
        return placer

    def _labels(self, groups: list[tuple[list[Handle], str]], placer: LabelPlacer) -> list[Layer]:
        """Positions over the peaks, tallest first, leaving out those with no room."""
        frame, sheet, em = self._plot.frame, self._plot.sheet, self._plot.sheet.em
        per_channel = (frame.x[1] - frame.x[0]) / np.ptp(self._plot.axis.channel(frame.x))
        decimals = int(np.clip(np.ceil(-np.log10(per_channel)), 1, 6))

        def marked(handle: Handle) -> bool:
            return sheet.interactive or handle.kind == "marker"

        for handle in (h for handles, _ in groups for h in handles if marked(h)):
            placer.occupy_around(handle.x, handle.y or 0, 0.25 * em, 0.25 * em)
        layers: list[Layer] = []
        most = frame.width / (_EM_PER_LEADER * em)
        for handles, color in groups:
            ranked = sorted(handles, key=lambda handle: handle.y or 0)
            for rank, handle in enumerate(ranked[:_MOST_LABELS]):
                text = f"{frame.data_at(handle.x, 0)[0]:.{decimals}f}"
                half = 0.47 * sheet.text_width(text)
                tip = (handle.y or 0) + (-0.4 if marked(handle) else 0.6) * em
                movable = rank < 2.5 * most and len(placer.leaders) < most
                placer.place(handle.x, tip, text, half, movable=movable)
            if placer.labels:
                labels, leaders = placer.take(color)
                layers += [leaders, Text(labels, color, scale=0.9, clip=frame)]
        return layers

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
