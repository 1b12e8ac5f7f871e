"""The scene of one or more 1D spectra in one frame."""

from dataclasses import dataclass, replace
from itertools import chain, cycle, islice
from math import dist

import numpy as np

from ....processing import Axis
from ...style import Colors, Range, Style, Viewport
from ...style.colors import rgb
from ..core.axes2d import bottom_margin, left_margin
from ..core.histogram import Histogram
from ..core.insets import inset_layers, inset_sheet, inset_sides
from ..core.layout import split_at_breaks
from ..core.markup import Markup
from ..core.scales import Scale, Ticks
from ..core.scene import Frame, Layer, Polyline, Scene, Sheet, Sides, Target, rows_of, strokes
from ..core.shown_axes import axis_title, shown_axis
from . import enlarged
from .additions import Additions
from .annotations import Annotations
from .bands import band_layers
from .continuum import draw_features
from .factors import counts_title, factors_of, possible_style, shared_axis, shown_breaks
from .fit_curves import residual_layers, visible_curves
from .headroom import Headroom
from .legend import Legend, LegendRow, fit_rows, legend_of
from .peak_labels import wanted_labels
from .peaks import ShownPeaks
from .picture import SpectrumPicture
from .references import reference_layers
from .subplot import SpectrumSubplot
from .traces import DrawnTrace

RESIDUALS_HEIGHT = 3.0  # in em: the least for their strip and the gap over it
_MOST_STRETCH = 2.5  # of the counts axis of a figure, to clear its words and insets
_LEGEND_PLACES = (1.0, 0.0, *np.linspace(0.1, 0.9, 17).tolist())  # the best first
_ALIKE = 75  # colors that are closer in RGB are taken for one another


@dataclass(frozen=True)
class Tile:
    """What a plot shares with others beside it."""

    axis: Axis
    limits: Range
    left: float
    counts: tuple[float, ...] = ()
    """Counts that its range must hold."""
    lowest: bool = True
    """It carries the numbers and the title of the x axis."""
    marked: bool = False
    """It is the one that fits and panels work on."""


def spectrum_scene(
    picture: SpectrumPicture,
    style: Style,
    viewport: Viewport,
    colors: Colors,
    sheet: Sheet,
    tile: Tile | None = None,
) -> Scene:
    style, remarks = possible_style(picture, style)
    scene = _Overlay(picture, style, viewport, colors, sheet, tile).scene()
    return replace(scene, remarks=(*scene.remarks, *remarks))


class _Overlay:
    """What is on show is worked out first, then the frame that holds it, and last the layers."""

    def __init__(
        self,
        picture: SpectrumPicture,
        style: Style,
        viewport: Viewport,
        colors: Colors,
        sheet: Sheet,
        tile: Tile | None,
    ) -> None:
        self.style, self.colors, self.sheet, self.tile = style, colors, sheet, tile
        self.additions, self.count = picture.additions or Additions(), len(picture.traces)
        main, given = picture.traces[0], [trace.spectrum for trace in picture.traces]
        given += picture.preview_curves
        self.shared = tile.axis if tile else shown_axis(main.spectrum.axes[0], style)
        self.axes = axes = [shared_axis(spectrum, self.shared) for spectrum in given]
        self.limits = tile.limits if tile else extent(axes)
        span = viewport.x or self.limits
        self.x = Frame(0, 0, sheet.width, 0, span, breaks=shown_breaks(picture, axes[0], span))
        part = self.x.parts[0]
        dots = sheet.density * part.width * np.ptp(span) / np.ptp(part.x)
        factors = factors_of(picture, style, axes, self.x.breaks)
        self.spectra = [own.applied_to(each) for own, each in zip(factors, given, strict=True)]
        each = zip(self.spectra, axes, strict=True)
        self.histograms = [Histogram(s.counts, axis.edges, span, dots) for s, axis in each]
        self.factors = factors[0]
        self.curves = visible_curves(main.regions, main.spectrum, factors[0], span, dots)
        sums = (
            replace(s, baseline=tuple(s.baseline * factors[0].at(s.region))) for s in picture.sums
        )
        self.picture = replace(picture, sums=tuple(sums))
        self.peaks = ShownPeaks(picture, self.spectra[0], self.curves, factors[0], self.x, style)
        width = np.ptp(span) / np.ptp(axes[0].channel(span))
        labels = wanted_labels(self.peaks.all, picture.additions, style, axes[0], width)
        zoomed = [inset.channels for inset in self.additions.insets]
        self.labels = [x for x in labels if not any(a <= x.peak.channel <= b for a, b in zoomed)]
        self.pens = pens = [colors.trace(trace.color) for trace in picture.traces]
        pens[0] = style.pen_color or pens[0]
        pens += islice(cycle(_preview_pens(pens, colors)), len(given) - self.count)
        self.rows = self._legend_rows()

    def scene(self) -> Scene:
        picture, style, colors, sheet = self.picture, self.style, self.colors, self.sheet
        top = round(sheet.room("top", 0.5 if self.tile or not sheet.titled else 0.9))
        lowest = self.tile is None or self.tile.lowest
        bottom = round(sheet.height - (bottom_margin(sheet) if lowest else 0.3 * sheet.margin))
        wanted = style.residuals and bool(
            picture.traces[0].regions if sheet.interactive else self.curves
        )
        least = (3 if sheet.interactive else 2) * RESIDUALS_HEIGHT * sheet.em
        with_residuals = wanted and bottom - top > least
        strip = max(0.2 * (bottom - top), RESIDUALS_HEIGHT * sheet.em) * with_residuals
        divide = bottom - (round(strip) if sheet.own_axes else strip)
        plot, y_ticks, words, insets = self._plot(top, divide)
        frame, x_ticks = plot.frame, plot.x_ticks()

        annotations = Annotations(picture, self.curves, self.peaks, style, plot)
        layers: list[Layer] = []
        if style.rasters == "long" and sheet.own_axes:
            layers += plot.grid(x_ticks, y_ticks, colors.grid)
        bands, band_handles = band_layers(picture.bands, plot)
        marks = [self._range_marks(index, sides, plot) for index, sides in enumerate(insets)]
        layers += [*annotations.sums(), *bands, *annotations.below(), *chain(*marks)]
        layers += reference_layers(picture.references, plot)
        data, outlines, bars, previews = self._traces(plot)
        ruled = [*(line for *_, line in marks), *words.layers]
        crossed = [line for line in ruled if isinstance(line, Polyline)]
        features = draw_features(picture.traces[0].regions, self.factors, plot, style)
        covered = [*words.covered, *insets, *features.covered]
        above = annotations.above(self.labels, [*outlines, *bars], previews, covered, crossed)
        layers += [*data, *previews, *features.layers, *above, *words.layers]

        last = plot
        if with_residuals:
            gap = round((0.8 if picture.additions is None else 0.5) * sheet.em)
            last = replace(plot, frame=replace(frame, top=divide + gap, bottom=bottom))
            title = "Resid. (σ)" if last.frame.height > 4.4 * sheet.em else "Resid."
            title *= sheet.own_axes and not self.tile and self.additions.counts_titled
            layers += residual_layers(self.curves, last, self.pens[0], title, style)
            if not sheet.own_axes:  # the x axis is under the residuals, and leaves the frame open
                ends = strokes(frame.left, divide, frame.right, divide)
                layers.append(Polyline(*ends, colors.muted))
        if style.rasters != "none" and sheet.own_axes:
            titled = self.tile is None and sheet.titled and self.additions.counts_titled
            y_title = (style.counts_title or counts_title(picture, style)) if titled else ""
            x_title = (style.x_title or axis_title(self.shared)) if lowest else None
            layers += [plot.border(), *plot.break_marks(), *plot.y_axis(y_ticks, y_title)]
            layers += last.x_axis(x_ticks, x_title)
            if with_residuals:
                layers += plot.x_axis(x_ticks, None)

        layers, targets = list(split_at_breaks(layers)), [*annotations.targets, *words.targets]
        for index, sides in enumerate(insets):
            more, within = inset_layers(self._inset(index, sides), sides, sheet)
            layers, targets = layers + more, [*within, Target("inset", index, sides), *targets]
        remarks = ["It is too low to show the residuals."] * (wanted and not with_residuals)
        if picture.additions:
            targets += self._break_targets(frame)
            lost = [x for x in annotations.left_out if x.peak.kind != "found" or x.edit >= 0]
            count = f"{len(lost)} labels" if lost[1:] else "one label"
            remarks += [f"There is no room for {count}."] * bool(lost)
        handles, axes = (*annotations.handles(), *band_handles), (self.axes[0],)
        scene = Scene(sheet, colors.paper, tuple(layers), frame, axes, (self.limits,), handles)
        return replace(scene, traces=outlines, remarks=tuple(remarks), targets=tuple(targets))

    def _plot(
        self, top: float, bottom: float
    ) -> tuple[SpectrumSubplot, Ticks, Legend, list[Sides]]:
        """The frame and its counts axis, the words along its top, and the places of its insets."""
        style, sheet, tile, count = self.style, self.sheet, self.tile, self.count
        extremes = [np.concatenate([h.low, h.high]) for h in self.histograms]
        # A preview that dies away to nothing must not stretch a log axis.
        measured = np.concatenate([*extremes[:count], tile.counts if tile else ()])
        scale = Scale.for_values(style.scale, measured, style.counts_range[0])
        values = np.concatenate([measured, *extremes[count:], *(c.model for c in self.curves)])
        low, high = scale.span(values, style.counts_range)
        right = round(sheet.width - sheet.room("right", 1.2 if sheet.titled else 0.8))

        def reaching(to: float) -> tuple[SpectrumSubplot, Ticks]:
            ticks = scale.ticks((low, to), max((bottom - top) / (2.6 * sheet.em), self._ticks))
            left = tile.left if tile else left_margin(ticks, sheet)
            frame = replace(self.x, left=left, top=top, right=right, bottom=bottom, y=(low, to))
            return SpectrumSubplot(frame, self.colors, sheet, self.axes[0], scale), ticks

        tight, headroom = reaching(high)[0], self._headroom(scale, high)
        words, insets = self._words(tight, headroom)
        if style.counts_range[1] is None:
            covered = [*words.covered, *insets] if self.picture.additions else []
            high = headroom.top(tight.frame, covered)
        plot, ticks = reaching(high)
        # Their places are chosen by the tight range, within the margins of the final one.
        words, insets = self._words(
            replace(plot, frame=replace(plot.frame, y=tight.frame.y)), headroom
        )
        return plot, ticks, words, insets

    @property
    def _ticks(self) -> float:
        """The low panels of a figure need more numbers than their height would give them."""
        return 3.5 if self.picture.additions else 0

    def _headroom(self, scale: Scale, high: float) -> Headroom:
        picture, style, em, main = self.picture, self.style, self.sheet.em, self.picture.traces[0]
        names = 5.5 * bool(picture.references)  # of lines, which hang from the top
        if picture.additions is None:
            # The same room over the tallest peak wherever it is, so that panning moves nothing.
            numbered = self.sheet.interactive and bool(main.regions)
            taller = max((label.size[1] - 1 for label in self.labels[:1]), default=0)
            room = 3.2 + 0.8 * numbered + max(taller, 0) + 1.35 * min(len(self.rows), 3) + names
            labelled = style.labels and (main.regions or main.markers) and not style.same_counts
            most = 1.3 if picture.bands or (self.tile and not labelled) else 1.6
            x, value, over, beside = np.array([[self.x.x[0]], [high], [room * em], [0]])
            return Headroom(x, value, over, beside, most)
        points = [rows_of([], [], [], [])]
        for label in self.labels:
            peak, (width, height) = label.peak, label.size
            over = height + 1.1 + (style.triangles and peak.kind == "marker")
            points.append(
                rows_of(self.axes[0].energy(peak.channel), peak.counts, over, 0.4 * width)
            )
        points += [rows_of(each.centers, each.high, 0.7 + names, 0.2) for each in self.histograms]
        x, counts, over, beside = (rows := np.concatenate(points))[self.x.shows(rows[:, 0])].T
        return Headroom(x, scale(counts), em * over, em * beside, _MOST_STRETCH)

    def _words(self, plot: SpectrumSubplot, headroom: Headroom) -> tuple[Legend, list[Sides]]:
        """In a figure, a legend and the insets go where they take least room from the data."""
        additions, frame = self.additions, plot.frame
        places = _LEGEND_PLACES if self.picture.additions and self.rows[1:] else (1.0,)
        legends = (legend_of(additions.letter, self.rows, self.style, plot, x) for x in places)
        legend = min(legends, key=lambda legend: headroom.top(frame, legend.covered))
        factors = enlarged.magnified_marks(additions.magnified, legend.covered, plot)
        covered, insets = [*legend.covered, *factors.covered], list[Sides]()

        def cost(sides: Sides) -> float:
            return replace(headroom, most=np.inf).top(frame, [sides]) - frame.y[0]

        for inset in additions.insets:
            taken = [*covered, *insets]
            insets.append(inset_sides(inset, frame, self.sheet.em, taken, cost))
        layers, targets = (*factors.layers, *legend.layers), (*factors.targets, *legend.targets)
        return Legend(layers, tuple(covered), targets), insets

    def _legend_rows(self) -> list[LegendRow]:
        picture, style, tile = self.picture, self.style, self.tile
        given = [*(trace.spectrum for trace in picture.traces), *picture.preview_curves]
        names = [trace.label for trace in picture.traces] + [c.name for c in given[self.count :]]
        for k, (spectrum, own) in enumerate(zip(given, self.axes, strict=True)):
            if self.shared.calibrated and own is not spectrum.axes[0]:
                names[k] = type(names[k])(f"{names[k]} (by channel)")
        if self.sheet.interactive and (self.count > 1 or (tile and tile.marked)):
            names[0] = f"▸ {names[0]}"
        pen = (style.pen_dash, 2.0 if names[1:] else style.pen_width)
        rows = [LegendRow(name, self.pens[k], *pen, k) for k, name in enumerate(names)]
        named = style.legend and bool(names[1:] or tile)
        if style.fit_legend and self.curves:
            multiplets = any(curve.samples.peaks[1:] for curve in self.curves)
            if not named:  # only a name that the user has written is markup
                written = isinstance(names[0], Markup)
                rows = rows[:1] if written else [replace(rows[0], text="Data", trace=-1)]
            rows += fit_rows(style, self.colors, multiplets=multiplets)
        elif not names[1:] or not named:  # one name needs no sample of its pen
            rows = [LegendRow(names[0])] * named
        return [LegendRow(self.additions.title, is_title=True)] * bool(self.additions.title) + rows

    def _traces(
        self, plot: SpectrumSubplot
    ) -> tuple[list[Layer], tuple[Polyline, ...], list[Polyline], list[Polyline]]:
        """The spectra's layers, their outlines, their error bars, and the previews."""
        style, pens, count, layers = self.style, self.pens, self.count, list[Layer]()
        each = zip(self.spectra, self.axes, self.histograms, strict=True)
        drawn = [DrawnTrace(*trace, plot) for trace in each]
        # The first spectrum is drawn over the others, unless it is a rainbow or, as is usual on
        # Matplotlib's axes, the last goes on top. Previews go over all.
        for k in range(count)[:: 1 if style.mode == "rainbow" or not plot.sheet.own_axes else -1]:
            own = replace(style, mode="steps") if k and style.mode == "rainbow" else style
            layers += drawn[k].layers(own, pens[k], alone=count == 1)
        barred = (
            x for x in drawn[:count] if style.errors and self.labels and len(x.histogram.high)
        )
        return (
            layers,
            tuple(drawn[k].outline(pens[k]) for k in range(count)),
            [trace.error_bars(style, pens[0]) for trace in barred],
            [drawn[k].outline(pens[k], 2.0) for k in range(count, len(drawn))],
        )

    def _range_marks(self, index: int, sides: Sides, plot: SpectrumSubplot) -> list[Layer]:
        inset = self.additions.insets[index]
        low, high = self.axes[0].energy(inset.channels)
        within = (h.high[(h.edges[1:] > low) & (h.edges[:-1] < high)] for h in self.histograms)
        top = plot.down(max(counts.max(initial=0) for counts in within))
        return enlarged.range_marks(inset, sides, float(top), plot)

    def _inset(self, index: int, sides: Sides) -> Scene:
        """Its counts are not magnified, and its notes are left to the plot around it."""
        bare = replace(self.additions, letter="", title="", insets=(), magnified=(), breaks=())
        traces = tuple(replace(trace, notes=()) for trace in self.picture.traces)
        picture = SpectrumPicture(traces, additions=bare)
        off: dict = dict.fromkeys(("legend", "fit_legend", "residuals"), False)
        style = replace(self.style, counts_range=(None, None), rasters="short", **off)
        low, high = sorted(self.axes[0].energy(self.additions.insets[index].channels).tolist())
        sheet = inset_sheet(sides, self.sheet)
        return spectrum_scene(picture, style, Viewport((low, high)), self.colors, sheet)

    def _break_targets(self, frame: Frame) -> list[Target]:
        targets = []
        for index, channels in enumerate(self.additions.breaks):
            left, right = frame.across(self.axes[0].energy(channels)).tolist()
            if frame.left < left and right < frame.right:
                targets.append(
                    Target("break", index, (left - 2, frame.top, right + 2, frame.bottom))
                )
        return targets


def _preview_pens(used: list[str], colors: Colors) -> list[str]:
    """Never a fit's color, and none that a spectrum on show has."""
    pens = [colors.preview, colors.marker, colors.ink, colors.baseline]
    return [pen for pen in pens if all(dist(rgb(pen), rgb(x)) > _ALIKE for x in used)] or pens


def extent(axes: list[Axis]) -> Range:
    return float(min(axis.edges[0] for axis in axes)), float(max(axis.edges[-1] for axis in axes))
