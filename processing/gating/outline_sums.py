"""What lies within an outline on a matrix."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from math import ceil, floor, inf, sqrt

import numpy as np
from numpy.typing import NDArray

from ..core import Floats, Spectrum, Step, stage
from ..core.checks import whole_number
from ..core.measured import Measured
from .blocks import Box
from .cells import CellStatistics
from .gates import AXIS_NAMES
from .outlines import Outline, band_around
from .polygons import inside

OUTLINE_STEP = "outline_projection"


@dataclass(frozen=True)
class OutlineSum:
    """The counts in an outline, with nothing subtracted, and their centroid (x, y) in channels."""

    cells: int
    counts: Measured
    centroid: tuple[Measured, Measured]


def sum_outline(matrix: Spectrum, outline: Outline) -> OutlineSum:
    """The sum and the centroid of the cells whose centers lie in the outline, or a curve's band."""
    found = _Enclosed(matrix, outline)
    total = float(found.counts[0].sum())
    variance = float(found.variances[0].sum() + found.mirrored[0].sum())
    centroid = []
    for axis in (0, 1):
        channels = np.arange(matrix.shape[axis])
        if total <= 0:
            centroid.append(Measured(float(np.mean(outline.points, axis=0)[axis]), inf))
            continue
        mean = float(channels @ found.counts[axis]) / total
        spread = (channels - mean) ** 2 @ found.variances[axis]
        # The sum of (x - mean) (y - mean) over the cells whose mirror image is inside too.
        spread += found.mirrored_product + (mean - 2 * channels) * mean @ found.mirrored[axis]
        # Counts in a single channel lie anywhere within it.
        centroid.append(Measured(mean, sqrt(spread if spread > 0 else variance / 12) / total))
    # An empty outline has the error of one count.
    return OutlineSum(found.size, Measured(total, sqrt(variance or 1)), (centroid[0], centroid[1]))


def project_outline(matrix: Spectrum, outline: Outline, axis: int = 0) -> Spectrum:
    """The projection on x (0) or y (1) of the cells that `sum_outline` sums."""
    axis = whole_number(axis, "axis", least=0, most=1)
    found = _Enclosed(matrix, outline)
    shape = "band" if outline.kind == "curve" else outline.kind
    return found.cells.result(
        found.counts[axis],
        found.variances[axis],
        axes=[matrix.axes[axis]],
        name=f"{matrix.name} {shape} on {AXIS_NAMES[axis]}".strip(),
        steps=(*matrix.steps, Step(OUTLINE_STEP, {**asdict(outline), "axis": axis})),
    )


def outline_from_step(step: Step) -> tuple[Outline, int]:
    """The outline and the axis that `project_outline` recorded."""
    try:
        outline = Outline(*(step.options[name] for name in ("kind", "points", "reach")))
        return outline, whole_number(step.options["axis"], "axis", least=0, most=1)
    except (KeyError, TypeError):
        raise ValueError("The saved outline is damaged: a value is missing or wrong.") from None


class _Enclosed:
    """Projections, on x and on y, of what is inside.

    `mirrored` is the variance of those cells whose events are inside once more, across the
    diagonal of a symmetrized matrix; `mirrored_product` sums it with the weights x y.
    """

    def __init__(self, matrix: Spectrum, outline: Outline) -> None:
        if matrix.ndim != 2:
            raise ValueError(f"An outline needs a matrix, but this is {matrix.ndim}D.")
        outline = band_around(outline) if outline.kind == "curve" else outline
        self.cells = cells = CellStatistics(matrix)
        self.counts, self.variances, self.mirrored = (
            [np.zeros(size) for size in matrix.shape] for _ in range(3)
        )
        self.size, self.mirrored_product = 0, 0.0
        extent = _extent(outline, matrix.shape)
        with stage(0, 1):
            for box in cells.counts.boxes(extent) if extent else ():
                x, y = np.ogrid[box]
                marks = _holds(outline, x, y)
                self.size += int(marks.sum())
                _add(self.counts, box, cells.counts.block(box) * marks)
                _add(self.variances, box, variances := cells.variances.block(box) * marks)
                if cells.symmetric:
                    twice = variances * (_holds(outline, y, x) & (x != y))
                    _add(self.mirrored, box, twice)
                    self.mirrored_product += float((twice * x * y).sum())


def _add(projections: Sequence[Floats], box: Box, values: Floats) -> None:
    for axis, projection in enumerate(projections):
        projection[box[axis]] += values.sum(1 - axis)


def _extent(outline: Outline, shape: tuple[int, ...]) -> Box | None:
    """The channels that the outline reaches, if any."""
    margin = outline.reach if outline.kind == "ring" else 0
    lows, highs = np.min(outline.points, 0) - margin, np.max(outline.points, 0) + margin
    box = tuple(
        slice(max(ceil(low), 0), min(floor(high) + 1, size))
        for low, high, size in zip(lows, highs, shape, strict=True)
    )
    return box if all(part.start < part.stop for part in box) else None


def _holds(outline: Outline, x: NDArray[np.intp], y: NDArray[np.intp]) -> NDArray[np.bool_]:
    if outline.kind == "polygon":
        return inside(x, y, outline.points)
    if outline.kind == "ring":
        return np.hypot(x - outline.points[0][0], y - outline.points[0][1]) <= outline.reach
    (left, bottom), (right, top) = np.min(outline.points, 0), np.max(outline.points, 0)
    return ((left <= x) & (x <= right)) & ((bottom <= y) & (y <= top))
