"""What a scene is made of. Positions are pixels from the top left corner of the sheet."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from math import dist
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ....processing import Axis
from ....processing.core.arrays import Floats
from ....processing.core.energy_scales import extrapolate
from ...style import Range

Labels = tuple[tuple[float, float, str], ...]
Spans = tuple[tuple[float, float], ...]
Sides = tuple[float, float, float, float]
"""Left, top, right and bottom."""
BREAK_WIDTH = 5.0  # pixels that stand for a range left out of an axis


@dataclass(frozen=True)
class Sheet:
    """The space to draw in."""

    width: float
    height: float
    em: float = 12.0
    """The size of text."""
    density: float = 1.0
    """Device dots per pixel: how finely data is worth drawing."""
    interactive: bool = True
    """Show the aids for editing, which a printed figure leaves out."""
    draft: bool = False
    """A drag is under way, so speed matters more than smooth edges."""
    own_axes: bool = True
    """If not, whatever shows a spectrum or a map draws its x and y axes, outside the sheet."""
    indent: float = 0.0
    """The least left margin, so that the frames of a column line up."""
    titled: bool = True
    """If not, as in an inset, the axes have numbers only."""
    joined: tuple[str, ...] = ()
    """The sides, such as "left", on which a spectrum or a map shares an axis with the next plot."""

    @property
    def margin(self) -> float:
        """The unit of the margins that hold the axes."""
        return self.em * self.own_axes

    def room(self, side: str, ems: float) -> float:
        """A margin, of which there is none where two plots meet."""
        return 0 if side in self.joined else ems * self.margin

    def text_width(self, text: str) -> float:
        """An estimate that holds for digits in any common font."""
        return 0.62 * self.em * len(text)


@dataclass(frozen=True)
class Frame:
    """A rectangle of the sheet, and the data ranges that fill it."""

    left: float
    top: float
    right: float
    bottom: float
    x: Range = (0.0, 1.0)
    y: Range = (0.0, 1.0)
    breaks: Spans = ()
    """Ranges within `x`, rising and apart, that are left out."""

    @property
    def width(self) -> float:
        return max(self.right - self.left, 1.0)

    @property
    def height(self) -> float:
        return max(self.bottom - self.top, 1.0)

    @property
    def sides(self) -> Sides:
        return self.left, self.top, self.right, self.bottom

    @cached_property
    def _knots(self) -> tuple[Floats, Floats]:
        """The ends of the parts of a broken axis, as values and as pixels."""
        values = np.r_[self.x[0], np.ravel(self.breaks), self.x[1]]
        steps = np.diff(values)
        steps[1::2] = min(BREAK_WIDTH, self.width / len(values))
        steps[::2] *= (self.width - steps[1::2].sum()) / steps[::2].sum()
        return values, self.left + np.r_[0, steps.cumsum()]

    @property
    def parts(self) -> list["Frame"]:
        """The frames between its breaks."""
        if not self.breaks:
            return [self]
        values, pixels = (ends.reshape(-1, 2).tolist() for ends in self._knots)
        each = zip(values, pixels, strict=True)
        return [replace(self, left=a, right=b, x=(u, v), breaks=()) for (u, v), (a, b) in each]

    def shows(self, x: ArrayLike) -> Any:
        """Whether a value is on the x axis."""
        x = np.asarray(x)
        inside = (x >= self.x[0]) & (x <= self.x[1])
        return inside & ~np.any([(x > low) & (x < high) for low, high in self.breaks], axis=0)

    def across(self, x: ArrayLike) -> Any:
        if self.breaks:
            return extrapolate(np.asarray(x, dtype=float), *self._knots)
        return self.left + (np.asarray(x) - self.x[0]) * (self.width / (self.x[1] - self.x[0]))

    def down(self, y: ArrayLike) -> Any:
        return self.bottom - (np.asarray(y) - self.y[0]) * (self.height / (self.y[1] - self.y[0]))

    def data_at(self, across: float, down: float) -> tuple[float, float]:
        x = self.x[0] + (across - self.left) / self.width * (self.x[1] - self.x[0])
        if self.breaks:
            x = float(extrapolate(np.asarray(across, dtype=float), *self._knots[::-1]))
        return x, self.y[0] + (self.bottom - down) / self.height * (self.y[1] - self.y[0])

    def contains(self, across: float, down: float) -> bool:
        return self.left <= across <= self.right and self.top <= down <= self.bottom


@dataclass(frozen=True, eq=False)
class Polyline:
    """A polyline; NaN lifts the pen."""

    x: Floats
    y: Floats
    color: str
    width: float = 1.0
    dash: str = "solid"
    """A key of `DASHES`."""
    smooth: bool = False
    """Antialias it: right for curves. Otherwise every stroke must be horizontal or vertical."""
    opacity: float = 1.0
    clip: Frame | None = None


@dataclass(frozen=True, eq=False)
class Area:
    """Filled polygons, each of shape (corners, 2)."""

    polygons: tuple[Floats, ...]
    color: str
    opacity: float = 1.0
    clip: Frame | None = None


@dataclass(frozen=True, eq=False)
class Boxes:
    """Filled rectangles, as rows of left, top, right, bottom."""

    sides: Floats
    color: str
    opacity: float = 1.0
    clip: Frame | None = None
    ramp: NDArray[np.uint8] | None = None
    """In place of `color`, RGBA rows that run from the bottom of `clip` to its top."""


@dataclass(frozen=True, eq=False)
class Marks:
    x: Floats
    y: Floats
    color: str
    symbol: str
    """A key of `symbols.SYMBOLS`."""
    size: float | tuple[float, float]
    """One number, or the width and the height."""
    clip: Frame | None = None


@dataclass(frozen=True, eq=False)
class Text:
    """Labels as (x, y, text), centered vertically on y. Only a `Markup` is read as markup."""

    labels: Labels
    color: str
    align: Literal["left", "center", "right"] = "center"
    angle: float = 0.0
    """Degrees counterclockwise."""
    scale: float = 1.0
    clip: Frame | None = None

    @property
    def share(self) -> float:
        """The part of a label that lies before its point."""
        return {"left": 0.0, "center": 0.5, "right": 1.0}[self.align]


@dataclass(frozen=True, eq=False)
class Image:
    """Rows, top first, of indices into a palette of 256 RGBA colors, stretched over `clip`."""

    levels: NDArray[np.uint8]
    palette: NDArray[np.uint8]
    clip: Frame


@dataclass(frozen=True, eq=False)
class Primitive:
    """Dots, strokes or facets in 3D: `indices` has 1, 2, or 3 or 4 columns of vertex numbers.

    Each vertex has a tone: a place in `palette` from 0 to 1, and a brightness. Tones, not colors,
    are blended over a facet, so that a tall one runs through every color on its way.
    """

    vertices: NDArray[np.float32]
    tones: NDArray[np.float32]
    indices: NDArray[np.uint32]
    palette: NDArray[np.uint8]
    width: float = 1.0
    """Of a stroke or a dot, in pixels."""
    anchors: Floats | None = None
    """For each facet, a point by whose depth it can be painted in order; `None` is its center."""
    closed: bool = False
    """Its facets wind counterclockwise seen from outside, and cannot be seen from inside."""

    @property
    def filled(self) -> bool:
        return self.indices.shape[1] > 2

    @property
    def triangles(self) -> NDArray[np.uint32]:
        quads = self.indices.shape[1] == 4
        return self.indices[:, (0, 1, 2, 0, 2, 3)].reshape(-1, 3) if quads else self.indices


@dataclass(frozen=True, eq=False)
class Mesh:
    """Primitives that hide one another, and the 3×4 matrix to (across, down, depth within ±1)."""

    primitives: tuple[Primitive, ...]
    projection: Floats
    clip: Frame
    depth_bias: float = 0.002
    """The depth by which strokes and dots come forward, to stay clear of the facets they lie on."""


Layer = Polyline | Area | Boxes | Marks | Text | Image | Mesh
Points = tuple[tuple[float, ...], ...]


@dataclass(frozen=True)
class Handle:
    """Something that can be dragged."""

    kind: Literal["edge", "peak", "marker", "note", "corner", "gate"]
    index: int
    x: float
    y: float | None = None
    """`None` for a handle as tall as the plot."""
    region: str = ""
    selected: bool = False
    part: int = 0
    """Which point of an outline, or which part of a gate."""
    half_width: float = 0.0
    half_height: float = 0.0

    @property
    def sides(self) -> Sides:
        x, y = self.x, self.y or 0
        return x - self.half_width, y - self.half_height, x + self.half_width, y + self.half_height


@dataclass(frozen=True)
class Target:
    """A part of a figure that can be pointed at, to be changed."""

    kind: Literal["label", "note", "title", "name", "inset", "magnified", "break"]
    index: int
    sides: Sides = (0, 0, 0, 0)
    channel: float = 0.0
    """Of a label's peak."""
    offset: tuple[float, float] = (0.0, 0.0)
    """From a label's peak to its middle, across and down in units of `em`."""
    em: float = 0.0
    """The size of text in its plot, which may be an inset."""

    def contains(self, across: float, down: float) -> bool:
        left, top, right, bottom = self.sides
        return left <= across <= right and top <= down <= bottom


@dataclass(frozen=True, eq=False)
class Scene:
    sheet: Sheet
    paper: str
    layers: tuple[Layer, ...]
    frame: Frame
    axes: tuple[Axis, ...]
    """The data's axes as they are labelled: uncalibrated where channels are on show."""
    limits: tuple[Range, ...]
    """The range on each axis that shows everything."""
    handles: tuple[Handle, ...] = ()
    traces: tuple[Polyline, ...] = ()
    """The outline of each 1D spectrum, in the picture's order."""
    azimuth: float | None = None
    """The azimuth of a view in 3D; `None` for a flat one."""
    probe: Callable[[float, float], tuple[float, ...] | None] | None = None
    """In 3D, the channels that are seen at a distance from the top left corner of `frame`."""
    panes: tuple["Scene", ...] = ()
    """The plots side by side, if there are several. Their layers are among this scene's."""
    dims: tuple[int, ...] = (0, 1, 2)
    """Which range of the viewport each of `axes` follows."""
    focus: tuple[float, ...] = ()
    """For a pane of a cube, the channels that its positions have on the axis it does not show."""
    trace: int = 0
    """For a pane of 1D spectra, which one it shows."""
    painted: bool = True
    """Whether an exported figure has paper behind it."""
    remarks: tuple[str, ...] = ()
    """Sentences on where it is not what its style or its page asks for."""
    targets: tuple[Target, ...] = ()
    """Where they overlap, the first is meant."""

    @property
    def flat(self) -> bool:
        """Whether each point of `frame` stands for a channel."""
        return self.azimuth is None

    def pane_at(self, across: float, down: float) -> "Scene":
        def distance(pane: Scene) -> float:
            f = pane.frame
            return max(f.left - across, across - f.right, f.top - down, down - f.bottom)

        return min(self.panes, key=distance, default=self)

    def position_at(self, across: float, down: float) -> tuple[float, ...] | None:
        """The channels under a pixel, if it is on the plot."""
        frame = self.frame
        if not self.flat:
            return self.probe(across - frame.left, down - frame.top) if self.probe else None
        inside = frame.contains(across, down if self.axes[1:] else frame.top)
        return self.channels_at(across, down) if inside else None

    def channels_at(self, across: float, down: float) -> tuple[float, ...]:
        each = zip(self.dims, self.axes, self.frame.data_at(across, down), strict=False)
        known = dict(enumerate(self.focus)) | {k: float(axis.channel(v)) for k, axis, v in each}
        return tuple(known.values())

    def pixel_of(self, channels: tuple[float, ...]) -> tuple[float, float]:
        """Where a channel is drawn; in 1D, halfway up the plot."""
        values = [axis.energy(channels[k]) for axis, k in zip(self.axes, self.dims, strict=False)]
        y = values[1] if len(values) > 1 else sum(self.frame.y) / 2
        return float(self.frame.across(values[0])), float(self.frame.down(y))

    def distance(self, one: tuple[float, ...], other: tuple[float, ...]) -> float:
        """The pixels between two positions."""
        return dist(self.pixel_of(one), self.pixel_of(other))

    def handle_at(self, across: float, down: float) -> Handle | None:
        """The nearest handle within reach. Points win over lines, and the selected over others."""
        points, lines = [], []
        for handle in self.handles:
            off = max(abs(handle.x - across) - handle.half_width, 0)
            if handle.y is not None:
                points.append((float(np.hypot(off, handle.y - down)), handle))
            elif not self.panes or self.frame.top <= down <= self.frame.bottom:
                lines.append((off, handle))
        for candidates, reach in ((points, 9), (lines, 5)):
            if near := [pair for pair in candidates if pair[0] <= reach]:
                return min(near, key=lambda pair: (not pair[1].selected, pair[0]))[1]
        return None


def rows_of(*columns: ArrayLike) -> Floats:
    """An array with these columns, of which any may be one number for all rows."""
    rows = np.empty((np.broadcast(*columns).size, len(columns)))
    for index, column in enumerate(columns):
        rows[:, index] = column
    return rows


def strokes(x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> tuple[Floats, Floats]:
    """The x and y of one `Polyline` that draws separate straight strokes."""
    rows = rows_of(x0, x1, np.nan, y0, y1, np.nan)
    return rows[:, :3].ravel(), rows[:, 3:].ravel()


def joined(pieces: Iterable[ArrayLike], dimensions: int = 2) -> Floats:
    """One line that draws the pieces separately. It and each of them have a row for each axis."""
    gap = np.full((dimensions, 1), np.nan)
    parts = (part for piece in pieces for part in (piece, gap))
    return np.concatenate([gap[:, :0], *parts], axis=1)


def labels_at(x: ArrayLike, y: ArrayLike, texts: Iterable[str]) -> Labels:
    """Either coordinate may be one number for all."""
    return tuple((u, v, text) for (u, v), text in zip(rows_of(x, y).tolist(), texts, strict=True))


def box(left: float, top: float, right: float, bottom: float) -> Floats:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], dtype=float)


def places_of(handles: Sequence[Handle]) -> tuple[Floats, Floats]:
    x, y = np.array([(each.x, each.y) for each in handles], dtype=float).reshape(-1, 2).T
    return x, y
