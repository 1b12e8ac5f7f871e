"""How zooming, panning and orbiting change a view."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...processing import Axis
from ..scenes.core.scene import Scene
from ..style import Range, Style, Viewport

_FEWEST_CHANNELS = 3
_DEGREES_PER_PIXEL = 0.4
_LOWEST_ELEVATION = 2.0  # degrees


def showing(viewport: Viewport, scene: Scene, spans: list[Range]) -> Viewport:
    """The viewport that shows `spans`, moved and sized to stay within the data."""
    kept: dict[int, Range | None] = dict.fromkeys(scene.dims[: len(scene.axes)])
    for k, (axis, whole) in enumerate(zip(scene.axes, scene.limits, strict=True)):
        low, high = sorted(spans[k])
        middle = float(np.clip(axis.channel((low + high) / 2), 0, axis.size - 1))
        width = max(high - low, _FEWEST_CHANNELS * float(axis.gain(middle)))
        if width < (whole[1] - whole[0]) * (1 - 1e-9):
            low = float(np.clip((low + high - width) / 2, whole[0], whole[1] - width))
            kept[scene.dims[k]] = (low, low + width)
    return viewport.with_ranges(kept)


def visible(viewport: Viewport, scene: Scene) -> list[Range]:
    return [viewport.ranges[k] or whole for k, whole in zip(scene.dims, scene.limits, strict=False)]


def including(viewport: Viewport, scene: Scene, point: Sequence[float]) -> Viewport:
    """Centered on `point` along each axis on which that is out of sight."""
    spans = [
        (low, high) if low <= at <= high else (at - (high - low) / 2, at + (high - low) / 2)
        for (low, high), at in zip(visible(viewport, scene), point, strict=True)
    ]
    return showing(viewport, scene, spans)


def zoomed(viewport: Viewport, scene: Scene, at: tuple[float, float], factor: float) -> Viewport:
    """Scaled about the pixel `at`, which goes on showing the same channel."""
    frame = scene.frame
    fractions = ((at[0] - frame.left) / frame.width, (frame.bottom - at[1]) / frame.height)
    seen = None if scene.flat else scene.position_at(*at)
    spans = []
    for k, (low, high) in enumerate(visible(viewport, scene)):
        fixed = low + (high - low) * (min(max(fractions[k], 0), 1) if scene.flat else 0.5)
        fixed = float(scene.axes[k].energy(seen[k])) if seen else fixed
        spans.append((fixed - (fixed - low) * factor, fixed + (high - fixed) * factor))
    return showing(viewport, scene, spans)


def panned(viewport: Viewport, scene: Scene, across: float, down: float) -> Viewport:
    """The data follows a drag of so many pixels."""
    shifts = np.array([-across / scene.frame.width, down / scene.frame.height])
    if scene.azimuth is not None:
        turn = np.radians(-scene.azimuth)
        shifts = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]) @ shifts
    spans = [
        (low + shift * (high - low), high + shift * (high - low))
        for (low, high), shift in zip(visible(viewport, scene), [*shifts.tolist(), 0], strict=False)
    ]
    return showing(viewport, scene, spans)


def transferred(
    viewport: Viewport, old: Sequence[Axis], new: Sequence[Axis], *, by_channel: bool = False
) -> Viewport:
    """The viewport that shows on the axes `new` the energies that this one showed on `old`.

    It shows the same channels instead if asked to, or if the units differ.
    """
    each_axis = zip(viewport.ranges, old, new, strict=False)
    spans = [_transferred(*each, by_channel) for each in each_axis]
    return Viewport(focus=viewport.focus).with_ranges(dict(enumerate(spans)))


def _transferred(span: Range | None, old: Axis, new: Axis, by_channel: bool) -> Range | None:
    if span is None:
        return None
    recalibrated = by_channel and old.size == new.size and old != new
    if recalibrated or (old.calibrated, old.unit) != (new.calibrated, new.unit):
        if old.size != new.size:
            return None
        low, high = new.energy(old.channel(span)).tolist()
        span = (low, high)
    return span if max(span[0], new.edges[0]) < min(span[1], new.edges[-1]) else None


def orbited(style: Style, across: float, down: float) -> Style:
    azimuth = (style.azimuth - across * _DEGREES_PER_PIXEL) % 360
    elevation = min(max(style.elevation + down * _DEGREES_PER_PIXEL, _LOWEST_ELEVATION), 90.0)
    return replace(style, azimuth=azimuth, elevation=elevation)


def typed_range(ends: Sequence[float | None], axis: Axis) -> Range | None:
    """The part of the axis between two ends, of which `None` is the axis's own."""
    first, last = axis.edges[[0, -1]].tolist()
    low = first if ends[0] is None else max(ends[0], first)
    high = last if ends[1] is None else min(ends[1], last)
    if low >= high or (low, high) == (first, last):
        return None
    return low, max(high, low + 1e-3 * (last - first) / axis.size)
