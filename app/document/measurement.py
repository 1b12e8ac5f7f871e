"""When and for how long a spectrum was counted, and what the sample was."""

from contextlib import suppress
from dataclasses import dataclass, fields, replace
from datetime import datetime
from math import inf

from ...processing import Spectrum
from ..wording import number_in
from .items import Item

_MASS, _REFERENCE = "sample mass (g)", "reference date"  # keys of a spectrum's metadata


@dataclass(frozen=True)
class Measurement:
    """Times are in seconds, and the mass in grams. `None` is not known."""

    live_time: float | None = None
    real_time: float | None = None
    start_time: datetime | None = None
    reference_date: datetime | None = None
    """What rates are corrected to for decay."""
    mass: float | None = None

    @classmethod
    def of(cls, spectrum: Spectrum) -> "Measurement":
        mass, reference = number_in(spectrum.metadata.get(_MASS, "")), None
        with suppress(ValueError):
            reference = datetime.fromisoformat(spectrum.metadata.get(_REFERENCE, ""))
        mass = mass if mass and 0 < mass < inf else None
        return cls(spectrum.live_time, spectrum.real_time, spectrum.start_time, reference, mass)

    def given_to(self, spectrum: Spectrum) -> Spectrum:
        texts = {
            _MASS: repr(self.mass) if self.mass else "",
            _REFERENCE: self.reference_date.isoformat() if self.reference_date else "",
        }
        metadata = {key: text for key, text in spectrum.metadata.items() if key not in texts}
        return replace(
            spectrum,
            live_time=self.live_time,
            real_time=self.real_time,
            start_time=self.start_time,
            metadata=metadata | {key: text for key, text in texts.items() if text},
        )


@dataclass(frozen=True)
class TypedFacts(Item):
    """The fields of a spectrum's `Measurement` that are as the user has typed them."""

    kind = "typed facts"
    names: tuple[str, ...]

    def check(self, shape: tuple[int, ...]) -> None:
        if not set(self.names) <= {field.name for field in fields(Measurement)}:
            raise ValueError("A typed fact is of an unknown kind.")
