"""How zooming, panning and orbiting change a viewport."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..processing import Axis
from .scenes.scene import Scene
from .style import Range, Viewport

_FEWEST_CHANNELS = 3
_DEGREES_PER_PIXEL = 0.4


def showing(viewport: Viewport, scene: Scene, spans: list[Range]) -> Viewport:
    """The viewport that shows `spans`, moved and sized to stay within the data."""
    kept: list[Range | None] = [None, None]
    for k, (axis, whole) in enumerate(zip(scene.axes, scene.limits, strict=True)):
        low, high = sorted(spans[k])
        middle = float(np.clip(axis.channel((low + high) / 2), 0, axis.size - 1))
        width = max(high - low, _FEWEST_CHANNELS * float(axis.gain(middle)))
        if width < (whole[1] - whole[0]) * (1 - 1e-9):
            low = float(np.clip((low + high - width) / 2, whole[0], whole[1] - width))
            kept[k] = (low, low + width)
    return replace(viewport, x=kept[0], y=kept[1])


def visible(viewport: Viewport, scene: Scene) -> list[Range]:
    wanted = (viewport.x, viewport.y)
    return [span or whole for span, whole in zip(wanted, scene.limits, strict=False)]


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
    spans = []
    for (low, high), fraction in zip(visible(viewport, scene), fractions, strict=False):
        fixed = low + (high - low) * (min(max(fraction, 0), 1) if scene.flat else 0.5)
        spans.append((fixed - (fixed - low) * factor, fixed + (high - fixed) * factor))
    return showing(viewport, scene, spans)


def panned(viewport: Viewport, scene: Scene, across: float, down: float) -> Viewport:
    """The data follows a drag of so many pixels."""
    shifts = np.array([-across / scene.frame.width, down / scene.frame.height])
    if not scene.flat:
        turn = np.radians(viewport.azimuth)
        shifts = np.array([[np.cos(turn), np.sin(turn)], [-np.sin(turn), np.cos(turn)]]) @ shifts
    spans = [
        (low + shift * (high - low), high + shift * (high - low))
        for (low, high), shift in zip(visible(viewport, scene), shifts.tolist(), strict=False)
    ]
    return showing(viewport, scene, spans)


def carried(
    viewport: Viewport, old: Sequence[Axis], new: Sequence[Axis], *, by_channel: bool = False
) -> Viewport:
    """The viewport that shows on the axes `new` the energies that this one showed on `old`.

    It shows the same channels instead if asked to, or if the units differ.
    """
    each_axis = zip((viewport.x, viewport.y), old, new, strict=False)
    spans = [_carried(*each, by_channel) for each in each_axis]
    return replace(viewport, x=spans[0], y=spans[1] if spans[1:] else None)


def _carried(span: Range | None, old: Axis, new: Axis, by_channel: bool) -> Range | None:
    if span is None:
        return None
    recalibrated = by_channel and old.size == new.size and old != new
    if recalibrated or (old.calibrated, old.unit) != (new.calibrated, new.unit):
        if old.size != new.size:
            return None
        low, high = new.energy(old.channel(span)).tolist()
        span = (low, high)
    return span if max(span[0], new.edges[0]) < min(span[1], new.edges[-1]) else None


def orbited(viewport: Viewport, across: float, down: float) -> Viewport:
    return replace(
        viewport,
        azimuth=(viewport.azimuth + across * _DEGREES_PER_PIXEL) % 360,
        elevation=min(max(viewport.elevation + down * _DEGREES_PER_PIXEL, 2.0), 90.0),
    )
