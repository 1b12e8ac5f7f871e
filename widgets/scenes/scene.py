"""What a scene is made of. Positions are pixels from the top left corner of the sheet."""

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ...processing import Axis
from ...processing.arrays import Floats
from ..style import Range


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

    @property
    def width(self) -> float:
        return max(self.right - self.left, 1.0)

    @property
    def height(self) -> float:
        return max(self.bottom - self.top, 1.0)

    def across(self, x: ArrayLike) -> Any:
        return self.left + (np.asarray(x) - self.x[0]) * (self.width / (self.x[1] - self.x[0]))

    def down(self, y: ArrayLike) -> Any:
        return self.bottom - (np.asarray(y) - self.y[0]) * (self.height / (self.y[1] - self.y[0]))

    def data_at(self, across: float, down: float) -> tuple[float, float]:
        return (
            self.x[0] + (across - self.left) / self.width * (self.x[1] - self.x[0]),
            self.y[0] + (self.bottom - down) / self.height * (self.y[1] - self.y[0]),
        )

    def contains(self, across: float, down: float) -> bool:
        return self.left <= across <= self.right and self.top <= down <= self.bottom


@dataclass(frozen=True, eq=False)
class Line:
    """A polyline; NaN lifts the pen."""

    x: Floats
    y: Floats
    color: str
    width: float = 1.0
    dashed: bool = False
    smooth: bool = False
    """Antialias it: right for curves, blurry for horizontal and vertical lines."""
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
class Marks:
    x: Floats
    y: Floats
    color: str
    symbol: Literal["triangle", "ring", "dot"]
    size: float
    clip: Frame | None = None


@dataclass(frozen=True, eq=False)
class Text:
    """Labels as (x, y, text), centered vertically on y. The text is never read as markup."""

    labels: tuple[tuple[float, float, str], ...]
    color: str
    align: Literal["left", "center", "right"] = "center"
    angle: float = 0.0
    """Degrees counterclockwise."""
    scale: float = 1.0
    clip: Frame | None = None


@dataclass(frozen=True, eq=False)
class Image:
    """RGBA rows, top first, stretched over `clip`."""

    pixels: NDArray[np.uint8]
    clip: Frame


@dataclass(frozen=True, eq=False)
class Relief:
    """Triangles with a color at each corner, in a box of side 1 centered on the z axis."""

    vertices: NDArray[np.float32]
    triangles: NDArray[np.uint32]
    colors: NDArray[np.float32]


@dataclass(frozen=True, eq=False)
class Mesh:
    """A relief and the 3×4 matrix that takes it to (across, down, depth), depth within ±1."""

    relief: Relief
    projection: Floats
    clip: Frame | None = None


Layer = Line | Area | Marks | Text | Image | Mesh


@dataclass(frozen=True)
class Handle:
    """Something that can be dragged: a region's edge, a fitted peak, or a marker."""

    kind: Literal["edge", "peak", "marker"]
    index: int
    x: float
    y: float | None = None
    """`None` for a handle as tall as the plot."""
    region: str = ""
    selected: bool = False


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
    flat: bool = True
    """Whether a point of `frame` stands for a channel; on a surface it does not."""
    traces: tuple[Line, ...] = ()
    """The line of each 1D spectrum, in the picture's order."""

    def channels_at(self, across: float, down: float) -> tuple[float, ...]:
        point = self.frame.data_at(across, down)
        return tuple(float(axis.channel(v)) for axis, v in zip(self.axes, point, strict=False))

    def pixel_of(self, channels: tuple[float, ...]) -> tuple[float, float]:
        """Where a channel is drawn; in 1D, halfway up the plot."""
        values = [axis.energy(c) for axis, c in zip(self.axes, channels, strict=True)]
        y = values[1] if len(values) > 1 else sum(self.frame.y) / 2
        return float(self.frame.across(values[0])), float(self.frame.down(y))

    def handle_at(self, across: float, down: float) -> Handle | None:
        """The nearest handle within reach. Points win over lines, and the selected over others."""
        points = [
            (float(np.hypot(h.x - across, h.y - down)), h) for h in self.handles if h.y is not None
        ]
        lines = [(abs(h.x - across), h) for h in self.handles if h.y is None]
        for candidates, reach in ((points, 9), (lines, 5)):
            if near := [pair for pair in candidates if pair[0] <= reach]:
                return min(near, key=lambda pair: (not pair[1].selected, pair[0]))[1]
        return None


def strokes(x0: ArrayLike, y0: ArrayLike, x1: ArrayLike, y1: ArrayLike) -> tuple[Floats, Floats]:
    """The x and y of one `Line` that draws separate straight strokes."""
    ends = np.broadcast_arrays(*(np.atleast_1d(np.asarray(v, float)) for v in (x0, y0, x1, y1)))
    gap = np.full(len(ends[0]), np.nan)
    return np.c_[ends[0], ends[2], gap].ravel(), np.c_[ends[1], ends[3], gap].ravel()


def joined(pieces: list[Floats]) -> Floats:
    """One coordinate of a `Line` that draws the pieces separately."""
    return np.concatenate([np.append(piece, np.nan) for piece in pieces] or [np.empty(0)])


def box(left: float, top: float, right: float, bottom: float) -> Floats:
    return np.array([(left, top), (right, top), (right, bottom), (left, bottom)], dtype=float)
