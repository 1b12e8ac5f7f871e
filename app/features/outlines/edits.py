"""Edits to the curves, rings and polygons on an entry's map."""

from dataclasses import replace
from math import dist

import numpy as np

from ....processing.gating.outlines import OUTLINE_KINDS, Outline
from ....processing.gating.polygons import inside
from ....widgets.scenes.matrix.map_marks import outline_path
from ...document import Position, SpectrumEntry


def with_point_at(outline: Outline, part: int, position: Position) -> Outline:
    if outline.kind == "ring" and part:
        return replace(outline, reach=dist(outline.points[0], position))
    x, y = position
    return replace(outline, points=(*outline.points[:part], (x, y), *outline.points[part + 1 :]))


def has_spare_points(outline: Outline) -> bool:
    fewest = OUTLINE_KINDS[outline.kind]
    return outline.kind in ("curve", "polygon") and len(outline.points) > fewest


def without_point(outline: Outline, part: int) -> Outline:
    return replace(outline, points=outline.points[:part] + outline.points[part + 1 :])


def with_new_point(outline: Outline, position: Position) -> Outline:
    """In the side of a curve or polygon that is nearest."""
    after, (x, y) = int(distances(outline, position).argmin()) + 1, position
    return replace(outline, points=(*outline.points[:after], (x, y), *outline.points[after:]))


def distances(outline: Outline, position: Position) -> np.ndarray:
    """From a position to each straight piece of its line, in channels."""
    path = outline_path(outline)
    sides, to_point = np.diff(path, axis=0), position - path[:-1]
    shares = (to_point * sides).sum(axis=1) / np.maximum((sides**2).sum(axis=1), 1e-12)
    return np.hypot(*(to_point - shares.clip(0, 1)[:, None] * sides).T)


def nearest(entry: SpectrumEntry, position: Position, reach: float) -> int | None:
    """The outline whose line is nearest, of those that are within `reach` or hold the position."""
    if len(position) != 2 or not entry.outlines:
        return None
    x, y = position
    apart = [distances(outline, position).min() for outline in entry.outlines]
    for index in np.argsort(apart).tolist():
        outline = entry.outlines[index]
        if outline.kind == "curve":
            hit = apart[index] <= max(reach, outline.reach)
        else:
            hit = apart[index] <= reach or inside([x], [y], outline_path(outline))[0]
        if hit:
            return int(index)
    return None
