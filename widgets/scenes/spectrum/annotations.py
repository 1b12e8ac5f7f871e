"""What is drawn around a 1D spectrum: fitted regions, peak labels, markers and sketched marks."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from ....processing import Axis
from ....processing.core.arrays import Floats
from ...style import Colors
from ..core.labels import Label, LabelPlacer, leaders_of, words_of
from ..core.notes import note_layers
from ..core.scales import Scale
from ..core.scene import (
    Area,
    Frame,
    Handle,
    Layer,
    Marks,
    Points,
    Polyline,
    Sheet,
    Text,
    box,
    joined,
    strokes,
)
from .fit_curves import FitCurve
from .picture import PendingMarks, SpectrumPicture

_GRIP = 14  # a region narrower than this many pixels is too small to take by an edge or a peak
_MOST_LABELS = 200
_EM_PER_LEADER = 4  # of the frame's width; more leaders than that make a thicket


class Annotations:
    def __init__(
        self,
        picture: SpectrumPicture,
        curves: list[FitCurve],
        axis: Axis,
        frame: Frame,
        scale: Scale,
        colors: Colors,
        sheet: Sheet,
        *,
        labelled: bool,
    ) -> None:
        self._labelled, main = labelled, picture.traces[0]
        self._picture, self._curves, self._axis = picture, curves, axis
        self._frame, self._scale, self._colors, self._sheet = frame, scale, colors, sheet
        self._counts = main.spectrum.counts
        self._wide = [c for c in curves if np.ptp(self._across(c.channels[[0, -1]])) >= _GRIP]
        self._peaks = self._peak_handles() if curves else []
        self._markers = self._marker_handles(main.markers)
        places = self._marker_handles(tuple(note.position for note in main.notes))
        noted = ((h.index, main.notes[h.index], h.x, (h.y or 0) + 0.8 * sheet.em) for h in places)
        self._words, self._notes = note_layers(noted, frame, colors, sheet)
        self._fit_layers = self._fits() if curves else []

    def below(self) -> list[Layer]:
        """The layers that go behind the data."""
        fills = self._fit_layers[:1]
        if not (self._sheet.interactive and (fills or self._picture.preview_spans)):
            return fills
        colors, regions = self._colors, [curve.region for curve in self._curves]
        bands = (band for region in regions for band in region.side_bands)
        return [
            self._spans((r.fit.region for r in regions if not r.selected), colors.fit, 0.04),
            self._spans((r.fit.region for r in regions if r.selected), colors.fit, 0.08),
            self._spans(bands, colors.baseline, 0.14),
            self._spans(self._picture.preview_spans, colors.preview, 0.09),
            *fills,
        ]

    def above(
        self, spectra: Sequence[Polyline], previews: Sequence[Polyline], covered: Sequence[Floats]
    ) -> list[Layer]:
        """Labels keep clear of these outlines, and of the rectangles that are `covered`."""
        colors = self._colors
        previewed = [
            self._lifted(handle, previews)
            for handle in self._marker_handles(self._picture.preview_markers)
        ]
        layers = self._fit_layers[1:]
        if self._sheet.interactive and layers:
            edges = np.array([handle.x for handle in self._edge_handles()])
            layers += [self._uprights(edges, colors.fit, 0.45)]
            layers += [self._triangles(self._peaks, colors.fit)]
        marked = [(self._markers, colors.marker), (previewed, colors.preview)]
        layers += [self._triangles(*group) for group in marked if group[0]]
        if self._labelled and (self._peaks or self._markers or previewed):
            room = self._room([*spectra, *previews], covered)
            groups = [(self._peaks, colors.ink), marked[0], (previewed, colors.ink)]
            layers += self._labels(groups, room)
        return layers + self._words + self._sketch(self._picture.sketch or PendingMarks())

    def handles(self) -> tuple[Handle, ...]:
        wide = {curve.region.id for curve in self._wide}
        peaks = [handle for handle in self._peaks if handle.region in wide]
        sums = [
            Handle("edge", index, float(x), region=each.id)
            for each in self._picture.sums
            for index, x in enumerate(self._across(np.add(each.region, (-0.5, 0.5))))
            if np.ptp(self._across(each.region)) >= _GRIP
        ]
        left, right = self._frame.left - 1, self._frame.right + 1
        edges = [edge for edge in (*self._edge_handles(), *sums) if left <= edge.x <= right]
        return (*edges, *peaks, *self._markers, *self._notes)

    def _across(self, channels: object) -> Floats:
        return self._frame.across(self._axis.energy(np.asarray(channels, dtype=float)))

    def _down(self, counts: Floats) -> Floats:
        frame = self._frame
        return np.clip(frame.down(self._scale(counts)), -frame.height, frame.bottom + frame.height)

    def _spans(self, spans: Iterable[tuple[float, float]], color: str, opacity: float) -> Area:
        frame = self._frame
        ends = self._across(np.reshape(list(spans), (-1, 2)) + np.array([-0.5, 0.5]))
        ends = np.clip(ends, frame.left - 2, frame.right + 2)
        boxes = tuple(box(a, frame.top, max(b, a + 1), frame.bottom) for a, b in ends)
        return Area(boxes, color, opacity, clip=frame)

    def _uprights(self, across: Floats, color: str, opacity: float) -> Polyline:
        frame = self._frame
        across = across[(across >= frame.left) & (across <= frame.right)]
        return Polyline(*strokes(across, frame.top, across, frame.bottom), color, opacity=opacity)

    def _fits(self) -> list[Layer]:
        frame, colors = self._frame, self._colors
        fills, base_x, base_y, part_x, part_y = [], [], [], [], []
        for curve in (curve for curve in self._curves if curve.detailed):
            samples = curve.samples
            base_x.append(self._across(curve.channels))
            base_y.append(self._down(curve.baseline))
            for channels, counts in samples.peaks:
                channels, counts = channels[:: curve.stride], counts[:: curve.stride]
                x, y = self._across(channels), self._down(counts)
                under = self._down(np.interp(channels, samples.channels, samples.baseline))
                fills.append(np.c_[np.r_[x, x[::-1]], np.r_[y, under[::-1]]])
                if len(samples.peaks) > 1:
                    part_x.append(x)
                    part_y.append(y)
        x = self._across(joined([curve.channels for curve in self._curves]))
        y = self._down(joined([curve.model for curve in self._curves]))
        return [
            Area(tuple(fill for fill in fills if len(fill)), colors.fit, 0.14, clip=frame),
            Polyline(
                joined(base_x), joined(base_y), colors.baseline, 1, "dashed", True, clip=frame
            ),
            Polyline(
                joined(part_x), joined(part_y), colors.fit, smooth=True, opacity=0.7, clip=frame
            ),
            # Wide pens are slow, and among narrow fits they would only hide the data.
            Polyline(x, y, colors.fit, 1.7 if self._wide else 1, smooth=True, clip=frame),
        ]

    def _edge_handles(self) -> list[Handle]:
        return [
            Handle("edge", index, float(x), region=curve.region.id, selected=curve.region.selected)
            for curve in self._wide
            for index, x in enumerate(self._across(np.add(curve.region.fit.region, (-0.5, 0.5))))
        ]

    def _peak_handles(self) -> list[Handle]:
        samples = [curve.samples for curve in self._curves]
        owners = [(i, c.region.id) for c in self._curves for i in range(len(c.samples.summits))]
        channels = np.concatenate([[], *(each.summits for each in samples)])
        fitted = np.concatenate([[], *(np.interp(s.summits, s.channels, s.model) for s in samples)])
        return [
            Handle("peak", owners[at][0], x, y, owners[at][1])
            for at, x, y in self._over(channels, np.maximum(fitted, self._tops(channels)))
        ]

    def _marker_handles(self, markers: Points) -> list[Handle]:
        if not markers:
            return []
        channels = np.array(markers, dtype=float).ravel()
        return [Handle("marker", *at) for at in self._over(channels, self._tops(channels))]

    def _tops(self, channels: Floats) -> Floats:
        near = np.rint(channels).astype(int)[:, None] + np.arange(-2, 3)
        return self._counts[np.clip(near, 0, len(self._counts) - 1)].max(axis=1).astype(float)

    def _over(self, channels: Floats, counts: Floats) -> list[tuple[int, float, float]]:
        """The index and place of each visible mark, floating a little above its counts."""
        x, y = self._across(channels), self._down(counts) - 0.8 * self._sheet.em
        visible = np.flatnonzero((x >= self._frame.left) & (x <= self._frame.right))
        return [(int(index), float(x[index]), float(y[index])) for index in visible]

    def _triangles(self, handles: list[Handle], color: str) -> Marks:
        x, y = np.array([(h.x, h.y) for h in handles], dtype=float).reshape(-1, 2).T
        return Marks(x, y, color, "triangle", 0.7 * self._sheet.em, clip=self._frame)

    def _lifted(self, handle: Handle, lines: Sequence[Polyline]) -> Handle:
        """Over the lines too, where they rise above the data."""
        em = self._sheet.em
        reach = max(0.3 * em, 1.5 * self._frame.width / np.ptp(self._axis.channel(self._frame.x)))
        near = (
            line.y[slice(*line.x.searchsorted(handle.x + np.array([-reach, reach])))]
            for line in lines
        )
        tops = [float(y.min()) - 0.8 * em for y in near if len(y)]
        return replace(handle, y=min([handle.y or 0, *tops]))

    def _room(self, lines: Sequence[Polyline], covered: Sequence[Floats]) -> LabelPlacer:
        room, em = LabelPlacer(self._frame, self._sheet), self._sheet.em
        lines = [*lines, *(layer for layer in self._fit_layers[-1:] if isinstance(layer, Polyline))]
        for line in lines:
            room.take_under(line.x, line.y)
        for sides in covered:
            room.take(*sides)
        for note in self._notes:
            x, y = note.x, note.y or 0
            room.take(x - note.half_width, y - 0.7 * em, x + note.half_width, y + 0.7 * em)
        for leader in (layer for layer in self._words[:1] if isinstance(layer, Polyline)):
            room.take_points(*(np.linspace(v[::3], v[1::3], 60) for v in (leader.x, leader.y)))
        return room

    def _labels(self, groups: list[tuple[list[Handle], str]], room: LabelPlacer) -> list[Layer]:
        """Positions over the peaks, tallest first, leaving out those with no room."""
        frame, em = self._frame, self._sheet.em
        per_channel = (frame.x[1] - frame.x[0]) / np.ptp(self._axis.channel(frame.x))
        decimals = int(np.clip(np.ceil(-np.log10(per_channel)), 1, 6))

        def marked(handle: Handle) -> bool:
            return self._sheet.interactive or handle.kind == "marker"

        for handle in (h for handles, _ in groups for h in handles if marked(h)):
            x, y = handle.x, handle.y or 0
            room.take(x - 0.25 * em, y - 0.25 * em, x + 0.25 * em, y + 0.25 * em)
        layers: list[Layer] = []
        most = frame.width / (_EM_PER_LEADER * em)
        for handles, color in groups:
            labels, ranked = list[Label](), sorted(handles, key=lambda handle: handle.y or 0)
            for rank, handle in enumerate(ranked[:_MOST_LABELS]):
                text = f"{frame.data_at(handle.x, 0)[0]:.{decimals}f}"
                half = 0.47 * self._sheet.text_width(text)
                tip = (handle.y or 0) + (-0.4 if marked(handle) else 0.6) * em
                insist = rank < 2.5 * most and sum(bool(each.leader) for each in labels) < most
                if label := room.place(handle.x, tip, text, half, insist=insist):
                    labels.append(label)
            if labels:
                words = Text(words_of(labels), color, scale=0.9, clip=frame)
                layers += [leaders_of(labels, color), words]
        return layers

    def _sketch(self, sketch: PendingMarks) -> list[Layer]:
        frame, colors = self._frame, self._colors
        layers: list[Layer] = []
        for channels, letter, color in [
            (sketch.region, "r", colors.fit),
            (sketch.background, "b", colors.baseline),
            (sketch.peaks, "p", colors.marker),
            (sketch.gate, "g", colors.preview),
        ]:
            if channels:
                across = self._across(channels)
                letters = tuple((x + 4.0, frame.top + self._sheet.em, letter) for x in across)
                layers += [
                    self._uprights(across, color, 1),
                    Text(letters, color, "left", clip=frame),
                ]
        return layers
