"""Which cells of a page its panels take, and which of them meet along a shared axis."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import count, product

from ...style import Colors, Style, Viewport
from ..core.scene import Scene, Sheet
from ..core.shown_axes import axis_title, shown_axis
from ..matrix.map import equal_scales
from ..matrix.picture import MatrixPicture
from ..spectrum.picture import SpectrumPicture
from ..titles import Picture

Chart = Callable[[Colors, Sheet], Scene]
"""Draws a plot that has no style and no zoom, such as a calibration."""

LETTERS = ("(a)", "a)", "a", "A", "")
MOST_CELLS = 12  # each way


@dataclass(frozen=True, eq=False)
class Part:
    """One panel, which is so many rows high and columns wide."""

    picture: Picture | Chart
    style: Style = Style()  # noqa: RUF009
    viewport: Viewport = Viewport()  # noqa: RUF009
    span: tuple[int, int] = (1, 1)
    title: str = ""

    @property
    def x_quantity(self) -> tuple[bool, str] | None:
        """What its x axis measures, if it has one frame that may take any width."""
        picture, style = self.picture, self.style
        if isinstance(picture, MatrixPicture):
            free = style.matrix_mode == "map" and not equal_scales(picture, style)
        elif isinstance(picture, SpectrumPicture):
            free = style.arrangement == "overlaid" or not picture.traces[1:]
        else:
            return None
        axis = shown_axis(picture.axes[0], style)
        quantity = axis.calibrated, axis.unit or axis_title(axis)
        return quantity if free and not any(style.margins) else None


@dataclass(frozen=True)
class Grid:
    columns: int = 1
    share_x: bool = True
    """Panels over one another that measure the same on x have one axis, the top one's."""
    share_counts: bool = False
    """Spectra have one range of counts, and those side by side one axis."""
    letters: str = LETTERS[0]
    """How the first panel is lettered, if there are several."""

    def __post_init__(self) -> None:
        if not 1 <= self.columns <= MOST_CELLS or self.letters not in LETTERS:
            raise ValueError(
                f"A figure has 1 to {MOST_CELLS} columns, lettered as (a), a), a or A."
            )

    def letter(self, index: int) -> str:
        letter = chr(ord("a") + index % 26) * (1 + index // 26)
        return letter.upper() if self.letters == "A" else self.letters.replace("a", letter)


@dataclass(frozen=True)
class Cell:
    rows: range
    columns: range


def cells_of(spans: Sequence[tuple[int, int]], columns: int) -> list[Cell]:
    """In reading order, each in the first place after the last where it has room."""
    cells, taken, start = [], set[tuple[int, int]](), 0
    for high, wide in spans:
        for place in count(start):
            row, column = divmod(place, columns)
            cell = Cell(range(row, row + high), range(column, column + min(wide, columns)))
            if cell.columns.stop <= columns and taken.isdisjoint(product(cell.rows, cell.columns)):
                break
        cells.append(cell)
        taken, start = taken | {*product(cell.rows, cell.columns)}, place
    return cells


def stacks_of(parts: Sequence[Part], cells: Sequence[Cell], grid: Grid) -> list[list[int]]:
    """The panels that have one x axis, from the top down. Each is in one such stack."""
    stacks: list[list[int]] = []
    for index, (part, cell) in enumerate(zip(parts, cells, strict=True)):
        for stack in stacks if grid.share_x and part.x_quantity else ():
            above = cells[stack[-1]]
            meets = (above.rows.stop, above.columns) == (cell.rows.start, cell.columns)
            if meets and parts[stack[-1]].x_quantity == part.x_quantity:
                stack.append(index)
                break
        else:
            stacks.append([index])
    return stacks
