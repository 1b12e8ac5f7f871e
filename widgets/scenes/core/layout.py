"""Putting scenes side by side on one sheet."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace

import numpy as np

from .scene import Area, Boxes, Frame, Layer, Marks, Mesh, Polyline, Scene, Sheet, Target, Text


def placed(scene: Scene, left: float, top: float, sheet: Sheet) -> Scene:
    """The scene with its corner at a point of a larger sheet."""
    if not (left or top):
        return replace(scene, sheet=sheet)
    handles = (replace(h, x=h.x + left, y=h.y if h.y is None else h.y + top) for h in scene.handles)
    return replace(
        scene,
        sheet=sheet,
        layers=tuple(_moved(layer, left, top) for layer in scene.layers),
        frame=_moved_frame(scene.frame, left, top),
        handles=tuple(handles),
        targets=tuple(_moved_target(target, left, top) for target in scene.targets),
        traces=tuple(replace(line, x=line.x + left, y=line.y + top) for line in scene.traces),
        panes=tuple(placed(pane, left, top, sheet) for pane in scene.panes),
    )


def combined(panes: Sequence[Scene], *more: Layer) -> Scene:
    """Scenes that have been placed on the same sheet, as one with the first's frame and axes."""
    return replace(
        panes[0],
        layers=(*(layer for pane in panes for layer in pane.layers), *more),
        panes=tuple(replace(pane, layers=()) for pane in panes),
        remarks=tuple(dict.fromkeys(remark for pane in panes for remark in pane.remarks)),
    )


def split_at_breaks(layers: Iterable[Layer]) -> Iterator[Layer]:
    """What is drawn in a frame with a broken axis is drawn in each part. Words are not cut."""
    for layer in layers:
        if layer.clip and layer.clip.breaks and not isinstance(layer, Text):
            yield from (replace(layer, clip=part) for part in layer.clip.parts)
        else:
            yield layer


def _moved_frame(frame: Frame, x: float, y: float) -> Frame:
    left, top, right, bottom = frame.sides
    return Frame(left + x, top + y, right + x, bottom + y, frame.x, frame.y, frame.breaks)


def _moved_target(target: Target, x: float, y: float) -> Target:
    left, top, right, bottom = target.sides
    return replace(target, sides=(left + x, top + y, right + x, bottom + y))


def _moved(layer: Layer, x: float, y: float) -> Layer:
    if layer.clip:
        layer = replace(layer, clip=_moved_frame(layer.clip, x, y))
    match layer:
        case Polyline() | Marks():
            return replace(layer, x=layer.x + x, y=layer.y + y)
        case Area():
            return replace(layer, polygons=tuple(np.add(each, (x, y)) for each in layer.polygons))
        case Boxes():
            return replace(layer, sides=np.add(layer.sides, (x, y, x, y)))
        case Text():
            return replace(layer, labels=tuple((u + x, v + y, t) for u, v, t in layer.labels))
        case Mesh():
            return replace(layer, projection=layer.projection + np.outer((x, y, 0), (0, 0, 0, 1)))
    return layer
