"""Gates as the user gives them: by a peak, a drag or a typed energy."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

from ....processing import Spectrum
from ....processing.gating import Gating
from ....processing.gating.gates import AnyGate, Gate, Span, Window, terms
from ....widgets.scenes.core.shown_axes import shown_axis
from ....widgets.scenes.spectrum.bands import BODY, dragged_edges
from ....widgets.scenes.spectrum.picture import Band
from ....widgets.style import Style
from ...document import Data, GateEntry, SpectrumEntry, Workspace
from ...document.results import measured_again
from ...document.spectra import gate_of
from ...wording import number_in


@dataclass(frozen=True, eq=False)
class Gated:
    """A matrix or cube, and the gated entry that is on show with it, if there is one."""

    source: SpectrumEntry
    spectrum: Spectrum
    entry: GateEntry | None = None
    gate: AnyGate | None = None

    @classmethod
    def of(cls, workspace: Workspace, entry: SpectrumEntry | None) -> "Gated | None":
        if entry is None or (spectrum := entry.spectrum) is None:
            return None
        parent = workspace.spectrum(entry.parent)
        whole = parent.spectrum if parent else None
        if isinstance(entry, GateEntry) and parent and whole and whole.steps == spectrum.steps[:-1]:
            gate = gate_of(spectrum.steps)
            if gate and whole.ndim == spectrum.ndim + len(gate.axes) > max(gate.axes):
                return cls(parent, whole, entry, gate)
        return cls(entry, spectrum) if spectrum.ndim in (2, 3) else None

    @property
    def windows(self) -> tuple[Window, ...]:
        """Those that can be changed, which a combination's cannot."""
        return self.gate.windows if isinstance(self.gate, Gate) else ()

    def siblings(self, workspace: Workspace) -> list["Gated"]:
        """Every gate on the source."""
        found = (Gated.of(workspace, child) for child in workspace.gates(self.source.id))
        return [each for each in found if each and each.gate]

    def moved_to(self, workspace: Workspace, made: Spectrum) -> GateEntry | None:
        """The gated entry with other counts, and its name and fits. It is work for a worker thread.

        There is none if others were derived from it.
        """
        old = self.entry
        if not (old and old.spectrum and old.ndim == made.ndim) or any(workspace.below(old.id)):
            return None
        results = measured_again(old.results, made)
        name = made.name if old.name == old.spectrum.name else old.name
        refitted = old.with_items(*filter(None, results.values()), without=results)
        return replace(refitted, name=name, data=Data.of(made))

    def new_entry(self, made: Spectrum, *, kept: bool) -> GateEntry:
        entry = self.source.child(made)
        assert isinstance(entry, GateEntry)
        return replace(entry, kept=kept)


def bands_of(gate: AnyGate | None, axes: Sequence[int]) -> tuple[Band, ...]:
    """What the gate covers on any of these axes: each window, and then its side bands."""
    return tuple(
        Band(edges, side_band=number > 0 or sign < 0, movable=isinstance(gate, Gate))
        for sign, plain in (terms(gate) if gate else ())
        for window in plain.windows
        if window.axis in axes
        for number, edges in enumerate(_stretches(window, plain))
    )


def _stretches(window: Window, gate: Gate) -> tuple[Span, ...]:
    return (window.edges, *(window.bands if gate.background == "sidebands" else ()))


def dragged(gate: Gate, axes: Sequence[int], index: int, part: int, channel: float) -> Gate:
    """With a part of one of `bands_of` moved to a channel."""
    windows = (window for window in gate.windows if window.axis in axes)
    owners = [(window, k) for window in windows for k in range(len(_stretches(window, gate)))]
    old, number = owners[index]
    if number:
        bands = list(old.bands)
        bands[number - 1] = dragged_edges(bands[number - 1], part, channel)
        new = replace(old, bands=tuple(bands))
    else:
        low, high = edges = dragged_edges(old.edges, part, channel)
        # The bands stay where they were put, until the gate runs into one or leaves its peak.
        gone = part == BODY and abs(channel - old.center) > old.width
        clear = not gone and all(b <= low or a >= high for a, b in old.bands)
        new = Window(edges, old.axis, old.bands if clear else ())
    return replace(gate, windows=tuple(new if w is old else w for w in gate.windows))


def window_near(prepared: Gating, channel: float, axis: int) -> Window:
    """On the peak that is there, or else of the usual width."""
    usual = prepared.window_at(channel, axis)
    try:
        found = prepared.propose(channel, axis, reach=usual.width / 4)
    except ValueError:
        return usual
    return found if abs(found.center - channel) < found.width / 3 else usual


def second_axis(prepared: Gating, first: Window, wanted: int) -> int:
    """For the second window of a double gate: the axis wanted, unless the first is on it."""
    others = [*prepared.symmetric_axes, *range(prepared.source.ndim)]
    return next(axis for axis in (wanted, *others) if axis != first.axis)


def with_second(
    prepared: Gating, first: Window, axis: int, channel: float, reach: float
) -> list[Window]:
    """A double gate, with its second window on a peak of the projection on `axis`."""
    on, axes = second_axis(prepared, first, axis), prepared.source.axes
    there = float(axes[on].channel(axes[axis].energy(channel)))
    return [first, prepared.propose(there, on, reach=reach)]


def onward_windows(
    across: int, channel: float, reach: float, prepared: Gating, gated: Gated
) -> list[Window]:
    """On a peak along axis `across` of the gated entry or the source. A cube keeps one window."""
    summed = gated.gate.axes if gated.gate else ()
    along = [k for k in range(gated.spectrum.ndim) if k not in summed][across]
    kept = gated.windows[:1] if gated.spectrum.ndim == 3 else ()
    if along in (alike := prepared.symmetric_axes):
        along = next(k for k in alike if not (kept and kept[0].axis == k))
    spectrum = gated.entry.spectrum if gated.entry and gated.entry.ndim == 1 else None
    return [*kept, prepared.propose(channel, along, reach=reach, on=spectrum)]


def with_band(gated: Gated, axes: Sequence[int], band: Span, *, alone: bool) -> Gate:
    """With one more side band, or only this one, for the nearest window on those axes."""
    if not (mine := [window for window in gated.windows if window.axis in axes]):
        raise ValueError("Set a gate first; then Shift+drag adds a side band to it.")
    old = min(mine, key=lambda window: abs(window.center - band[0]))
    new = replace(old, bands=(band,) if alone else (*old.bands, band))
    return Gate(tuple(new if window is old else window for window in gated.windows), "sidebands")


def typed_windows(text: str, prepared: Gating, axis: int, style: Style) -> list[Window]:
    """From "263", "260 to 266" or "260-266"; on a cube, from two of them with a space between."""
    number, source = r"[-−]?\d+(?:[.,]\d+)?", prepared.source
    item = rf"({number})(?:\s*(?:to|-|–|\.\.)\s*({number}))?"
    if not re.fullmatch(rf"\s*{item}(?:[\s,;x×]+{item})?\s*(?:[a-zA-Z]?eV)?\s*", text):
        raise ValueError("Type an energy such as 263, or a range such as 260 to 266.")
    windows: list[Window] = []
    for ends in re.findall(item, text):
        if len(windows) + 1 >= source.ndim:
            raise ValueError("A matrix takes one gate at a time. Sum gates in the Gates tab.")
        on = second_axis(prepared, windows[0], axis) if windows else axis
        labelled = shown_axis(source.axes[on], style)
        values = [number_in(end) or 0.0 for end in ends if end]
        first, last = labelled.edges[[0, -1]]
        if not all(first <= value <= last for value in values):
            raise ValueError(f"The axis runs from {first:g} to {last:g}.")
        low, *high = labelled.channel(values).tolist()
        windows.append(Window((low, high[0]), on) if high else window_near(prepared, low, on))
    return windows
