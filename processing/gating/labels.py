"""Gates in words."""

from collections.abc import Sequence
from math import floor, log10

from ..core import Axis
from .gates import AXIS_NAMES, COMBINATIONS, AnyGate, Combination, Gate, Span, terms

_BACKGROUNDS = {
    "sidebands": "side bands",
    "global": "global background",
    "snip": "SNIP background",
    "none": "no background",
}


def label_of(gate: AnyGate, axes: Sequence[Axis]) -> str:
    """Such as "263.1 keV", "263.1 × 375.6 keV" or "(263.1 + 375.6) − 464.1 keV"."""
    units = {_unit(axes[axis]) for axis in gate.axes}

    def text(part: AnyGate) -> str:
        if isinstance(part, Combination):
            inner = (f"({text(g)})" if isinstance(g, Combination) else text(g) for g in part.gates)
            return f" {COMBINATIONS[part.kind]} ".join(inner)
        return " × ".join(
            _energy(axes[w.axis], w.center) + (_unit(axes[w.axis]) if len(units) > 1 else "")
            for w in part.windows
        )

    return text(gate) + ("" if len(units) > 1 else "".join(units))


def details_of(gate: AnyGate) -> str:
    """The channels and the background of each gate."""
    return "; ".join(_details(plain) for _, plain in terms(gate))


def _details(gate: Gate) -> str:
    parts = [f"{AXIS_NAMES[w.axis : w.axis + 1]} channels {_span(w.edges)}" for w in gate.windows]
    background = _BACKGROUNDS[gate.background]
    if gate.background == "sidebands":
        background += " " + " × ".join(" and ".join(map(_span, w.bands)) for w in gate.windows)
    return f"{' × '.join(parts)}, {background}".strip()


def _span(edges: Span) -> str:
    return "–".join(f"{round(edge, 2):g}" for edge in edges)


def _energy(axis: Axis, channel: float) -> str:
    """To about a tenth of a channel."""
    places = 1 - floor(log10(abs(float(axis.gain(channel))) * 2 or 1))
    return f"{axis.energy(channel):.{min(max(places, 0), 9)}f}"


def _unit(axis: Axis) -> str:
    return f" {axis.unit}" if axis.calibrated and axis.unit else ""
