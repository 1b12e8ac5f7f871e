"""The scene of a whole figure."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any

import numpy as np

from ...style import Colors, Range
from ...style.colors import colors_for, is_light
from .. import build_scene
from ..core.axes2d import BOTTOM_MARGIN
from ..core.layout import combined, placed
from ..core.markup import extent_of
from ..core.scales import Scale
from ..core.scene import Boxes, Layer, Scene, Sheet, Sides, Target, Text, rows_of
from ..core.shown_axes import shown_axis, shown_ranges
from ..matrix.picture import MatrixPicture
from ..spectrum.additions import Additions
from ..spectrum.factors import counts_title
from ..spectrum.overlaid import RESIDUALS_HEIGHT, extent
from ..spectrum.picture import SpectrumPicture
from ..titles import with_titles_for
from .grid import Grid, Part, cells_of, stacks_of

_HEADING = 1.3  # em, over a panel whose letter and title cannot stand within its frame
_TOP_MARGIN = 0.9  # em, as plots have it
_SMALLEST = (7, 4)  # em, the width and height below which a panel is not worth drawing
_ALIGNED = 0.01  # pixels
_PASSES = 3  # a new width may change the ticks, and so the margin, again


@dataclass(frozen=True, eq=False)
class FigureScene:
    scene: Scene
    panels: tuple[Scene, ...]
    areas: tuple[Sides, ...]
    """The part of the sheet that each has."""
    stacks: tuple[tuple[int, ...], ...]
    """The panels that have one x axis."""


def figure_scene(parts: Sequence[Part], grid: Grid, colors: Colors, sheet: Sheet) -> FigureScene:
    """Frames are of one size, and those of a column line up."""
    return _Page(parts, grid, colors, sheet).scene()


def _has_residuals(part: Part) -> bool:
    picture = part.picture
    return (
        isinstance(picture, SpectrumPicture)
        and part.style.residuals
        and bool(picture.traces[0].regions)
    )


class _Page:
    def __init__(self, parts: Sequence[Part], grid: Grid, colors: Colors, sheet: Sheet) -> None:
        self.parts, self.grid, self.colors, self.sheet = list(parts), grid, colors, sheet
        self.cells = cells_of([part.span for part in parts], grid.columns)
        self.stacks = stacks_of(parts, self.cells, grid)
        self.letters = [grid.letter(k) * bool(parts[1:]) for k in range(len(parts))]
        self.joined = [list[str]() for _ in parts]
        self.shared_titles: list[tuple[list[int], str]] = []
        for stack in self.stacks:
            self._share_x(stack)
        self.spectra = [k for k, part in enumerate(parts) if self._is_spectrum(part)]
        self.headed = [
            k not in self.spectra and bool(self.letters[k] or part.title)
            for k, part in enumerate(parts)
        ]
        for k in self.spectra:
            if self.letters[k] or parts[k].title:
                self._add(k, letter=self.letters[k], title=parts[k].title)

    @staticmethod
    def _is_spectrum(part: Part) -> bool:
        picture = part.picture
        one_frame = part.style.arrangement == "overlaid"
        return isinstance(picture, SpectrumPicture) and (one_frame or not picture.traces[1:])

    def _add(self, index: int, **changes: Any) -> None:
        part = self.parts[index]
        if isinstance(part.picture, SpectrumPicture):
            additions = replace(part.picture.additions or Additions(), **changes)
            self.parts[index] = replace(part, picture=replace(part.picture, additions=additions))

    def _share_x(self, stack: list[int]) -> None:
        if not stack[1:]:
            return
        for above, below in pairwise(stack):
            self.joined[above].append("bottom")
            self.joined[below] += ["top"] * isinstance(self.parts[below].picture, SpectrumPicture)
        span, titles = self._x_range([self.parts[k] for k in stack]), set[str | None]()
        first = self.parts[stack[0]].picture
        for k in stack:
            part = self.parts[k]
            self.parts[k] = replace(part, viewport=replace(part.viewport, x=span))
            if isinstance(picture := part.picture, SpectrumPicture):
                style = with_titles_for(part.style, picture)
                titles.add(style.counts_title or counts_title(picture, style))
            else:
                titles.add(None)
        if None in titles:  # a map's axis cannot be broken
            for k in stack:
                self._add(k, breaks=())
        elif isinstance(first, SpectrumPicture):
            self._share_breaks(stack)
        if len(titles) == 1 and (title := titles.pop()):
            self.shared_titles.append((stack, title))
            for k in stack:
                self._add(k, counts_titled=False)

    def _share_breaks(self, stack: list[int]) -> None:
        """Those of the top panel, at the same energies in the others."""
        pictures = {k: p for k in stack if isinstance(p := self.parts[k].picture, SpectrumPicture)}
        axes = {k: shown_axis(p.axes[0], self.parts[k].style) for k, p in pictures.items()}
        breaks = (pictures[stack[0]].additions or Additions()).breaks
        for k in stack[1:]:
            ends = (axes[k].channel(axes[stack[0]].energy(each)).tolist() for each in breaks)
            self._add(k, breaks=tuple((low, high) for low, high in ends))

    @staticmethod
    def _x_range(parts: list[Part]) -> Range:
        """That of the first. A map shows nothing beyond its data, so then the others cannot."""
        wanted, axes = parts[0].viewport, []
        for part in parts:
            if isinstance(picture := part.picture, MatrixPicture):
                wanted = replace(wanted, x=shown_ranges(picture.axes, part.style, wanted)[2][0])
            elif isinstance(picture, SpectrumPicture):
                axes.append(shown_axis(picture.axes[0], part.style))
        return wanted.x or extent(axes)

    def scene(self) -> FigureScene:
        rows, em = self._row_borders(), self.sheet.em
        columns = np.linspace(0, self.sheet.width, self.grid.columns + 1).round().tolist()
        columns[-1] = self.sheet.width
        if self.grid.share_counts and self.spectra[1:]:
            self._share_counts(self._drawn(self._areas(rows, columns)))
        if self.grid.columns > 1:
            columns = self._column_borders(columns, self._drawn(self._areas(rows, columns)))
        areas = self._areas(rows, columns)
        if any(r - x < _SMALLEST[0] * em or b - y < _SMALLEST[1] * em for x, y, r, b in areas[1:]):
            remarks = ["The page is too small for these panels; make it larger."]
        else:
            remarks = []
        scenes = self._aligned(areas)
        paper = scenes[0].paper
        scenes = [self._lettered(k, scene, areas[k], paper) for k, scene in enumerate(scenes)]
        titles = [
            self._shared_title(stack, text, scenes, areas) for stack, text in self.shared_titles
        ]
        whole = combined(scenes, *titles)
        whole = replace(whole, remarks=(*remarks, *whole.remarks))
        return FigureScene(whole, tuple(scenes), tuple(areas), tuple(map(tuple, self.stacks)))

    def _row_borders(self) -> list[float]:
        """Each row has its margins, and then as much as any other."""
        rows, several = max(cell.rows.stop for cell in self.cells), bool(self.parts[1:])
        above, below, strips = np.zeros((3, rows))
        for k, (cell, joined) in enumerate(zip(self.cells, self.joined, strict=True)):
            first, last = cell.rows[0], cell.rows[-1]
            top = _TOP_MARGIN * ("top" not in joined) + _HEADING * self.headed[k]
            above[first] = max(above[first], top)
            below[last] = max(below[last], BOTTOM_MARGIN * ("bottom" not in joined))
            strips[last] = max(
                strips[last], RESIDUALS_HEIGHT * _has_residuals(self.parts[k]) * several
            )
        return _borders(self.sheet.em * (above + below + strips), self.sheet.height)

    def _column_borders(self, columns: list[float], scenes: list[Scene]) -> list[float]:
        margins = np.zeros((2, self.grid.columns))
        for cell, scene in zip(self.cells, scenes, strict=True):
            if scene.flat and not scene.panes:
                first, last, frame = cell.columns[0], cell.columns[-1], scene.frame
                margins[0, first] = max(margins[0, first], frame.left - columns[first])
                margins[1, last] = max(margins[1, last], columns[last + 1] - frame.right)
        return _borders(margins.sum(axis=0), self.sheet.width)

    def _areas(self, rows: list[float], columns: list[float]) -> list[Sides]:
        return [
            (
                columns[c.columns.start],
                rows[c.rows.start],
                columns[c.columns.stop],
                rows[c.rows.stop],
            )
            for c in self.cells
        ]

    def _share_counts(self, scenes: list[Scene]) -> None:
        """Among the spectra that are on the first one's scale."""
        kind = self.parts[self.spectra[0]].style.scale
        alike = [k for k in self.spectra if self.parts[k].style.scale == kind]
        ends = Scale(kind).counts([scenes[k].frame.y for k in alike])
        span = float(ends.min()), float(ends.max())
        for k in alike:
            self.parts[k] = replace(
                self.parts[k], style=replace(self.parts[k].style, counts_range=span)
            )
        # The strips of residuals would leave frames of unlike heights.
        for one, other in pairwise(k for k in alike if not _has_residuals(self.parts[k])):
            left, right = self.cells[one], self.cells[other]
            level = not {"top", "bottom"} & ({*self.joined[one]} ^ {*self.joined[other]})
            if level and (left.rows, left.columns.stop) == (right.rows, right.columns.start):
                self.joined[other] = [*self.joined[other], "left"]
                self.joined[one] = [*self.joined[one], "right"]
        self.shared_titles = [x for x in self.shared_titles if "left" not in self.joined[x[0][0]]]

    def _drawn(self, areas: list[Sides]) -> list[Scene]:
        return [self._panel(k, area) for k, area in enumerate(areas)]

    def _panel(self, index: int, area: Sides, indent: float = 0, spare: float = 0) -> Scene:
        """Its frame starts no less than `indent` in, and it leaves `spare` pixels on its right."""
        part, (left, top, right, bottom), em = self.parts[index], area, self.sheet.em
        top += round(_HEADING * em) * self.headed[index]
        width, height = max(right - left - spare, 2 * em), max(bottom - top, 2 * em)
        joined = tuple(self.joined[index])
        own = replace(self.sheet, width=width, height=height, joined=joined, indent=indent)
        if callable(part.picture):
            scene = part.picture(self.colors, own)
        else:
            scene = build_scene(part.picture, part.style, part.viewport, self.colors, own)
        if is_light(scene.paper) != (light := is_light(self.colors.paper)):
            remark = (
                f"{'Light' if light else 'Dark'} does not apply to a panel with a background of "
                "its own. Reset that under Axes and background."
            )
            scene = replace(scene, remarks=(*scene.remarks, remark))
        return placed(scene, left, top, self.sheet)

    def _aligned(self, areas: list[Sides]) -> list[Scene]:
        scenes, groups = self._drawn(areas), dict[range, list[int]]()
        for k, part in enumerate(self.parts):
            if part.x_quantity or (callable(part.picture) and scenes[k].axes):
                groups.setdefault(self.cells[k].columns, []).append(k)
        for group in groups.values():
            spare = dict.fromkeys(group, 0.0)
            for _ in range(_PASSES):
                left = max(scenes[k].frame.left for k in group)
                right = min(scenes[k].frame.right for k in group)
                for k in group:
                    frame = scenes[k].frame
                    if max(left - frame.left, frame.right - right) > _ALIGNED:
                        spare[k] += frame.right - right
                        scenes[k] = self._panel(k, areas[k], left - areas[k][0], spare[k])
        return scenes

    def _lettered(self, index: int, scene: Scene, area: Sides, paper: str) -> Scene:
        """With its heading, and with its own paper if that is not the figure's."""
        part, em, layers = self.parts[index], self.sheet.em, scene.layers
        if scene.painted and scene.paper != paper:
            layers = (Boxes(rows_of(*area), scene.paper), *layers)
        if not self.headed[index]:
            return replace(scene, layers=layers)
        ink, y = colors_for(part.style, self.colors).ink, area[1] + 0.9 * em
        x = (
            (scene.frame.left + scene.frame.right) / 2
            if not scene.panes
            else (area[0] + area[2]) / 2
        )
        half = em * extent_of(part.title)[0] / 2
        letter = Text(((area[0] + 0.3 * em, y, self.letters[index]),), ink, "left")
        title = Target("title", 0, (x - half, y - 0.6 * em, x + half, y + 0.6 * em))
        layers = (*layers, letter, Text(((x, y, part.title),), ink))
        return replace(scene, layers=layers, targets=(*scene.targets, title))

    def _shared_title(
        self, stack: list[int], text: str, scenes: list[Scene], areas: list[Sides]
    ) -> Layer:
        first, ink = stack[0], colors_for(self.parts[stack[0]].style, self.colors).ink
        y = (scenes[first].frame.top + scenes[stack[-1]].frame.bottom) / 2
        shown = self.parts[first].style.rasters != "none"
        return Text(((areas[first][0] + 0.9 * self.sheet.em, y, text),) * shown, ink, angle=90)


def _borders(margins: np.ndarray, size: float) -> list[float]:
    """On whole pixels, as the edges of frames are, so that those meet."""
    margins = margins * min(1, 0.7 * size / max(margins.sum(), 1))
    inner = np.cumsum(margins + (size - margins.sum()) / len(margins))[:-1]
    return [0, *inner.round().tolist(), size]
