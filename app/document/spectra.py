"""Spectra and gates as entries of the workspace."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property, reduce
from math import dist
from typing import Any, Self, TypeVar

import numpy as np

from ...processing import DetectorResponse, Peak, gating
from ...processing.calibration import Curve, adapted_curve, calibrated_axis, original_axis
from ...processing.calibration.curve import Point
from ...processing.calibration.parts import Part, kind_of
from ...processing.core.arrays import Bounds
from ...processing.core.checks import whole_number
from ...processing.core.codec import Record, from_record, to_record
from ...processing.core.spectrum import Spectrum, Step
from ...processing.gating.gates import AnyGate
from ...processing.gating.outlines import Outline
from ...processing.nuclides.table import find_name
from .data import Address, Data
from .items import Entry, Item, Items
from .marks import Marker, OutlineMark, Position, within
from .measurement import Measurement, TypedFacts
from .members import Members
from .peak_nuclides import PeakNuclide, by_channel, peak_at
from .results import BoxFit, RegionFit, Result, Sum

_Result = TypeVar("_Result", bound=Result)


@dataclass(frozen=True)
class Calibration(Item):
    """The curves that a spectrum uses, and what the user has said to make them."""

    kind = "calibration"
    curves: Mapping[str, Curve] = field(default_factory=dict)
    """By kind. The one for energy is also that of the axes."""
    assignments: tuple[Point, ...] = ()
    """Energies that the user has given to channels."""
    source: str = ""
    """The nuclides, as the user named them."""
    left_out: tuple[tuple[str, float], ...] = ()
    """The points that are not to be used, by kind and energy."""
    response: DetectorResponse | None = None
    """It stands in place of the width curve. It is in channels if it was learned here."""

    def check(self, shape: tuple[int, ...]) -> None:
        if any(kind != curve.kind for kind, curve in self.curves.items()):
            raise ValueError("A calibration is damaged.")


_UNCALIBRATED = Calibration(id="calibration")  # there is one to a spectrum


@dataclass(frozen=True)
class SpectrumEntry(Entry):
    """A spectrum, matrix or cube. One that is `followed` is read whenever its file changes."""

    kind, view = "spectrum", "plot"
    data: Data
    _: KW_ONLY
    color: int = 0
    followed: bool = False

    @property
    def spectrum(self) -> Spectrum | None:
        """The spectrum, if it has been read."""
        return self.data.spectrum

    @property
    def ndim(self) -> int | None:
        return len(self.data.shape) if self.data.shape else None

    @property
    def derived(self) -> bool:
        return bool(not self.data.address and self.spectrum and self.spectrum.steps)

    @property
    def holds_work(self) -> bool:
        return bool(self.items) or self.derived

    @property
    def regions(self) -> tuple[RegionFit, ...]:
        return self._in_order(RegionFit)

    @property
    def boxes(self) -> tuple[BoxFit, ...]:
        return self._in_order(BoxFit)

    @property
    def fits(self) -> tuple[RegionFit | BoxFit, ...]:
        return (*self.regions, *self.boxes)

    @property
    def sums(self) -> tuple[Sum, ...]:
        return self._in_order(Sum)

    @property
    def results(self) -> tuple[Result, ...]:
        return self._in_order(Result)

    @property
    def markers(self) -> tuple[Position, ...]:
        return tuple(marker.position for marker in self.items.of(Marker))

    @property
    def outlines(self) -> tuple[Outline, ...]:
        return tuple(mark.outline for mark in self.items.of(OutlineMark))

    @property
    def calibration(self) -> Calibration:
        return next(iter(self.items.of(Calibration)), _UNCALIBRATED)

    @property
    def curves(self) -> Mapping[str, Curve]:
        return self.calibration.curves

    def nuclide_at(self, channel: float) -> str:
        """Of the fitted peak there: as typed, or else as the calibration knows it, or else ""."""
        if channel not in self._nuclides and (peak := peak_at(self._peaks, channel)):
            channel = peak.position.value
        return self._nuclides.get(channel, "")

    @cached_property
    def _peaks(self) -> list[Peak]:
        return [peak for region in self.regions for peak in region.fit.peaks]

    @cached_property
    def _nuclides(self) -> dict[float, str]:
        if not (self._peaks and self.spectrum):
            return {}
        named = [(point.x, point.label) for point in self.calibration.assignments if point.label]
        named += [(typed.channel, typed.name) for typed in self.items.of(PeakNuclide)]
        return by_channel(self._peaks, self.spectrum.axes[0], self.calibration.source, named)

    def with_nuclide(self, channel: float, typed: str) -> Self:
        """For the fitted peak there. "152eu" becomes "Eu-152", and other words stay as they are."""
        name, peak = find_name(typed) or " ".join(typed.split()), peak_at(self._peaks, channel)
        if name == self.nuclide_at(channel):
            return self
        old = [n.id for n in self.items.of(PeakNuclide) if peak_at(self._peaks, n.channel) is peak]
        bare = self.with_items(without=old)
        return (
            bare.with_items(PeakNuclide(channel, name))
            if name or bare.nuclide_at(channel)
            else bare
        )

    def with_nuclides(self, typed: Mapping[float, str]) -> Self:
        return reduce(lambda entry, pair: entry.with_nuclide(*pair), typed.items(), self)

    @property
    def width(self) -> Part | None:
        """The response or the width curve that it keeps."""
        return self.calibration.response or self.curves.get("width")

    @property
    def calibration_parts(self) -> dict[str, Part]:
        """By kind, as another spectrum can take them: a response is in energy, if it can be."""
        parts: dict[str, Part] = dict(self.curves)
        if response := self.calibration.response:
            parts["width"] = response.in_energy(self.data.load().axes[0])
        return parts

    def _in_order(self, kind: type[_Result]) -> tuple[_Result, ...]:
        return tuple(sorted(self.items.of(kind), key=lambda result: result.bounds))

    def fit_at(self, position: Position) -> RegionFit | BoxFit | None:
        """Of the fits that hold a position, the one with a peak nearest to it."""
        holding = (
            f for f in self.fits if len(f.bounds) == len(position) and within(f.bounds, position)
        )
        return min(
            holding, key=lambda f: min(dist(at, position) for at, _ in f.peaks), default=None
        )

    def result_at(self, position: Position) -> Result | None:
        sums = (each for each in self.sums if within(each.bounds, position))
        return self.fit_at(position) or next(sums, None)

    def fit_of_peak(self, position: Position) -> RegionFit | BoxFit | None:
        """The fit that has a peak at `position`."""
        for fit in self.fits:
            for at, widths in fit.peaks:
                if all(abs(a - b) < w / 2 for a, b, w in zip(at, position, widths, strict=True)):
                    return fit
        return None

    def covered(self, bounds: Bounds) -> tuple[str, ...]:
        """The fits that a new one takes the place of, because all their peaks lie within it."""
        return tuple(fit.id for fit in self.fits if all(within(bounds, at) for at, _ in fit.peaks))

    def with_only(self, *results: Result) -> Self:
        """With these results in place of its own."""
        return self.with_items(*results, without=[old.id for old in self.results])

    def with_calibration(self, **changes: Any) -> Self:
        new = replace(self.calibration, **changes)
        return self.with_items(without=[new.id]) if new == _UNCALIBRATED else self.with_items(new)

    def with_curves(self, parts: Collection[Part]) -> Self:
        """An energy curve becomes the calibration of every axis; a gain alone corrects its own.

        A response and a width curve replace each other.
        """
        data, response = self.data, self.calibration.response
        curves = {**self.curves, **{part.kind: part for part in parts if isinstance(part, Curve)}}
        if any(kind_of(part) == "energy" for part in parts):
            own = [original_axis(axis, self.curves.get("energy")) for axis in data.load().axes]
            data = data.with_axes([calibrated_axis(axis, curves["energy"]) for axis in own])
            curves["energy"] = adapted_curve(curves["energy"], own[0])
        if any(kind_of(part) == "width" for part in parts):
            response = next((part for part in parts if isinstance(part, DetectorResponse)), None)
            if response:
                curves.pop("width", None)
                for axis in data.load().axes:
                    response.in_channels(axis)  # it refuses an axis in another unit
        changed = replace(self, data=data).with_calibration(curves=curves, response=response)
        return changed if parts else self

    @property
    def typed_facts(self) -> tuple[str, ...]:
        return tuple(name for typed in self.items.of(TypedFacts) for name in typed.names)

    def with_facts(self, changes: Mapping[str, Any]) -> Self:
        """With other values for some fields of its `Measurement`."""
        if not changes:
            return self
        spectrum, names = self.data.load(), tuple(dict.fromkeys([*self.typed_facts, *changes]))
        changed = replace(Measurement.of(spectrum), **changes).given_to(spectrum)
        typed = TypedFacts(names, id="typed facts")  # there is one to a spectrum
        return replace(self, data=self.data.described_as(changed)).with_items(typed)

    def with_counts(self, data: Data) -> Self:
        """With newer data. What the user has applied or typed beats what they say.

        Only a counting time does not, once there are other counts than it was typed for.
        """
        if data.revision == self.data.revision:
            return self
        if (typed := self.typed_facts) and (old := self.spectrum) and (new := data.spectrum):
            same = np.array_equal(old.counts, new.counts)
            kept = [name for name in typed if same or name not in ("live_time", "real_time")]
            facts = {name: getattr(Measurement.of(old), name) for name in kept}
            data = data.described_as(replace(Measurement.of(new), **facts).given_to(new))
        own = self.spectrum if "energy" in self.curves else None
        return replace(self, data=data.with_axes(own.axes) if own else data)

    def child(self, spectrum: Spectrum, name: str = "") -> "SpectrumEntry":
        """The entry for a spectrum that was made from this one, with the curves that still hold.

        Those other than for energy are functions of it, so they hold for any channels. A response
        does not outlast smoothing or the like; a gate looks its matrix's up when it is fitted.
        """
        same = self.spectrum is not None and self.spectrum.axes == spectrum.axes
        curves = {kind: curve for kind, curve in self.curves.items() if same or kind != "energy"}
        kind = GateEntry if gate_of(spectrum.steps) else SpectrumEntry
        made = kind(name or spectrum.name, Data.of(spectrum), parent=self.id)
        return made.with_calibration(curves=curves)

    def record(self) -> Record:
        address = self.data.address
        return super().record() | {
            "address": address and to_record(address),
            "shape": self.data.shape,
        }

    def members(self) -> Members:
        return super().members() | self.data.members(read=False)

    @classmethod
    def restored(cls, record: Record, members: Members) -> "SpectrumEntry":
        address = from_record(Address, record["address"]) if record["address"] else None
        if address and "spectrum" not in members:  # it could not be read for the save
            shape = tuple(whole_number(size, "a size", least=1) for size in record["shape"] or ())
            data = Data(address, shape or None, address.read)
        else:
            data = Data.from_members({k: v for k, v in members.items() if k != "items"}, address)
        entry = from_record(cls, record | {"data": data})
        return replace(entry, items=Items.from_member(members.get("items"), data.shape or ()))


@dataclass(frozen=True)
class GateEntry(SpectrumEntry):
    """A gated spectrum, under its matrix or cube. The gate itself is its last step.

    One that is not `kept` gives way to the next gate, unless it has been worked on.
    """

    kind = "gate"
    kept: bool = field(default=True, kw_only=True)


def gate_of(steps: Sequence[Step]) -> AnyGate | None:
    """The gate that a spectrum's history ends in, if it ends in one."""
    try:
        return gating.from_step(steps[-1]) if steps else None
    except ValueError:
        return None
