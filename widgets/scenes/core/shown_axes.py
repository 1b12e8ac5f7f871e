"""The axes of the data as a style shows them: their units, ranges and titles."""

import re
from collections.abc import Sequence
from dataclasses import replace
from functools import lru_cache

import numpy as np

from ....processing import Axis
from ...style import Range, Style, Viewport
from .markup import greek_letter
from .scene import Spans

bare_axis = lru_cache(maxsize=8)(Axis)  # an axis keeps its edges, which may be a million


def shown_axis(axis: Axis, style: Style) -> Axis:
    """`axis`, or its bare channels if the style asks or the calibration does not always rise."""
    if axis.calibrated and (style.channels or not axis.increasing):
        return bare_axis(axis.size)
    return axis


def shown_ranges(
    axes: Sequence[Axis], style: Style, viewport: Viewport
) -> tuple[tuple[Axis, ...], Spans, Spans]:
    """The axes as labelled, their whole ranges, and the parts of those on show."""
    shown = tuple(shown_axis(axis, style) for axis in axes)
    limits = tuple((float(axis.edges[0]), float(axis.edges[-1])) for axis in shown)
    spans = []
    for wanted, whole in zip(viewport.ranges, limits, strict=False):
        low, high = np.clip(wanted or whole, *whole).tolist()
        spans.append((low, high) if low < high else whole)
    return shown, limits, tuple(spans)


def checked_viewport(
    ranges: Sequence[Range | None], axes: Sequence[Axis], style: Style
) -> Viewport:
    """From ranges that the user gave, in the units on show."""
    if len(ranges) > len(axes):
        raise ValueError(f"This plot takes one range for each axis, so at most {len(axes)}.")
    for span, axis in zip(ranges, axes, strict=False):
        first, last = shown_axis(axis, style).edges[[0, -1]]
        low, high = span or (first, last)
        if not max(low, first) < min(high, last) or high - low > 1e6 * (last - first):
            whole = f"{first:g} to {last:g}"
            raise ValueError(f"The range {low:g} to {high:g} shows nothing of {whole}.")
    return Viewport().with_ranges(dict(enumerate(ranges)))


def axis_titles(axes: Sequence[Axis], which: Sequence[int], style: Style) -> tuple[str, ...]:
    """For `axes` that are these of their spectrum."""
    given = (style.x_title, style.y_title, style.z_title)
    shown = [shown_axis(axis, style) for axis in axes]
    letters = ["xyz"[k] if k < 3 else str(k + 1) for k in which]
    if len({axis.label for axis in shown}) == 1 and shown[0].label:  # tell them apart
        shown = [replace(a, label=f"{a.label} {x}") for a, x in zip(shown, letters, strict=True)]
    own = dict(zip("xyz", given, strict=True))
    return tuple(own.get(x) or axis_title(a, x) for a, x in zip(shown, letters, strict=True))


def axis_title(axis: Axis, letter: str = "") -> str:
    """`letter` tells the axes of a matrix apart where they have no labels of their own."""
    if not axis.calibrated:
        return _with_greek(axis.label) or f"Channel {letter}".strip()
    energy = axis.unit.endswith("eV")
    name = _with_greek(axis.label) or (f"Energy {letter}".strip() if energy else letter or "x")
    return f"{name} ({axis.unit})" if axis.unit else name


def _with_greek(label: str) -> str:
    """ROOT writes γ as #gamma, and E_{#gamma} for a subscript."""
    greek = re.sub(r"#([A-Za-z]+)", lambda name: greek_letter(name[1]) or name[0], label)
    return re.sub(r"_\{(\w+)\}", r"\1", greek)
