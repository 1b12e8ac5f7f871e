"""What a gate is: plain, frozen data that a workspace or a history can hold."""

from dataclasses import dataclass
from typing import Any

from ..core import Step
from ..core.checks import number, one_of, whole_number

Span = tuple[float, float]
"""Two edges in fractional channels. Channel `i` spans `i ± 0.5`."""

AXIS_NAMES = "xyzuv"
BACKGROUNDS = {
    "sidebands": "Side bands",
    "global": "Global (RadWare)",
    "snip": "SNIP",
    "none": "None",
}
"""The name of each way to subtract the background, and its label for people."""
DEFAULT_BACKGROUND = "sidebands"
COMBINATIONS = {"sum": "+", "difference": "−", "and": "AND"}
GATE_STEP = "gate"


@dataclass(frozen=True)
class Window:
    """A stretch of one axis, and the side bands that sample the background under it.

    Without `bands`, they are placed automatically whenever they are needed.
    """

    edges: Span
    axis: int = 0
    bands: tuple[Span, ...] = ()

    def __post_init__(self) -> None:
        vars(self).update(
            edges=as_span(self.edges, "A gate"),
            axis=whole_number(self.axis, "axis", least=0),
            bands=tuple(as_span(band, "A side band") for band in self.bands),
        )

    @property
    def center(self) -> float:
        return sum(self.edges) / 2

    @property
    def width(self) -> float:
        return self.edges[1] - self.edges[0]


@dataclass(frozen=True)
class Gate:
    """One window, or for a double gate on a cube two, which are kept in the order of their axes."""

    windows: tuple[Window, ...]
    background: str = DEFAULT_BACKGROUND

    def __post_init__(self) -> None:
        one_of(self.background, "background", tuple(BACKGROUNDS))
        vars(self).update(windows=tuple(sorted(self.windows, key=lambda window: window.axis)))
        if not self.windows:
            raise ValueError("A gate needs a window.")
        if len(set(self.axes)) < len(self.axes):
            raise ValueError("The two windows of a double gate must be on different axes.")

    @property
    def axes(self) -> tuple[int, ...]:
        return tuple(window.axis for window in self.windows)


@dataclass(frozen=True)
class Combination:
    """The "sum" of gates, the "difference" of the first and all others, or their "and".

    "and" keeps the least of their spectra in each channel: the lines that all of them show.
    """

    kind: str
    gates: tuple["Gate | Combination", ...]

    def __post_init__(self) -> None:
        one_of(self.kind, "The combination", tuple(COMBINATIONS))
        vars(self).update(gates=tuple(self.gates))
        if len(self.gates) < 2:
            raise ValueError("Choose two or more gates to combine.")
        if len({gate.axes for gate in self.gates}) > 1:
            raise ValueError("These gates are on different axes; combine gates on the same ones.")
        if self.kind != "and" and any(map(is_and, self.gates)):
            raise ValueError("An AND cannot be added or subtracted; take the AND of sums instead.")

    @property
    def axes(self) -> tuple[int, ...]:
        return self.gates[0].axes


AnyGate = Gate | Combination


def is_and(gate: AnyGate) -> bool:
    return isinstance(gate, Combination) and gate.kind == "and"


def terms(gate: AnyGate, sign: int = 1) -> list[tuple[int, Gate]]:
    """The plain gates within `gate`, each with the sign that it enters with."""
    if isinstance(gate, Gate):
        return [(sign, gate)]
    later = -sign if gate.kind == "difference" else sign
    first, *others = gate.gates
    return terms(first, sign) + [term for other in others for term in terms(other, later)]


def as_span(edges: Any, name: str) -> Span:
    """Two different finite numbers, in rising order."""
    try:
        one, other = edges
    except (TypeError, ValueError):
        raise ValueError(f"{name} needs two edges, not {edges!r}.") from None
    low, high = sorted(number(edge, f"{name}'s edge") for edge in (one, other))
    if low == high:
        raise ValueError(f"{name} has no width; move its edges apart.")
    return low, high


def as_option(gate: AnyGate) -> tuple[Any, ...]:
    """`gate` as nested tuples of text and numbers, for JSON."""
    if isinstance(gate, Combination):
        return gate.kind, tuple(map(as_option, gate.gates))
    return gate.background, tuple((w.edges, w.axis, w.bands) for w in gate.windows)


def from_option(record: Any) -> AnyGate:
    """The gate that `as_option` was given. A damaged record raises `ValueError`."""
    try:
        kind, parts = record[0], record[1]
        if kind in COMBINATIONS:
            return Combination(kind, tuple(map(from_option, parts)))
        return Gate(tuple(Window(*part) for part in parts), kind)
    except (TypeError, LookupError, RecursionError):
        raise ValueError("The saved gate is damaged: a value is of the wrong kind.") from None


def to_step(gate: AnyGate, label: str = "") -> Step:
    """The line of history. `label` says where the gate is, in the unit of the gated axis."""
    return Step(GATE_STEP, {"gate": as_option(gate), "label": label})


def from_step(step: Step) -> AnyGate | None:
    """The gate that made a step, or `None` if it was something else."""
    return from_option(step.options.get("gate")) if step.operation == GATE_STEP else None
