"""Counts as rates: per second, per kilogram, and as they were on a reference date."""

from collections.abc import Iterable
from dataclasses import replace
from math import exp, expm1, isfinite, log

from ...processing import Measured, Spectrum
from ...processing.core.counting_time import counting_time
from ...processing.fitting.spectrum.data import SpectrumData
from ...processing.nuclides.table import find_name, half_life
from ..document.measurement import Measurement
from .table import Cell, Column, Row

_MOST_HALF_LIVES = 20  # a millionth is left; a line that is still seen is fed by a parent


class Rates:
    """Of one spectrum."""

    def __init__(self, spectrum: Spectrum) -> None:
        self._time, self._facts = counting_time(spectrum), Measurement.of(spectrum)
        unweighted = spectrum.ndim == 1 and spectrum.variances is None and spectrum.live_time
        self._are_rates = unweighted and SpectrumData.checked(spectrum).origin == "live time"

    def per_second(self, counts: Measured) -> Measured | None:
        if self._are_rates:
            return counts
        return _divided(counts, self._time.seconds) if self._time else None

    def cells(self, counts: Measured, nuclide: str = "") -> dict[str, Cell]:
        if not (self._time and (rate := self.per_second(counts))):
            return {}
        mass, share = self._facts.mass, self._decayed_to(nuclide, self._time.seconds)
        return {
            "rate": rate,
            "rate_time": self._time.kind,
            "rate_per_mass": _divided(rate, mass / 1000) if mass else None,
            "rate_at_reference": _divided(rate, share) if share else None,
        }

    def _decayed_to(self, nuclide: str, counted: float) -> float | None:
        """The mean activity during the measurement, as a share of that on the reference date."""
        start, reference = self._facts.start_time, self._facts.reference_date
        if not (start and reference and nuclide and (name := find_name(nuclide))):
            return None
        if not (start.tzinfo and reference.tzinfo):  # both are then read off the same clock
            start, reference = start.replace(tzinfo=None), reference.replace(tzinfo=None)
        elapsed, life = (start - reference).total_seconds(), half_life(name)
        if not (isfinite(life) and abs(elapsed) < _MOST_HALF_LIVES * life):
            return None
        during = log(2) / life * (self._facts.real_time or counted)
        return exp(-log(2) / life * elapsed) * -expm1(-during) / during if during else None


def _divided(measured: Measured, by: float) -> Measured:
    return replace(measured, value=measured.value / by, error=measured.error / by)


def rate_unit(rows: Iterable[Row]) -> str:
    return "(1/s real time)" if _times(rows) == {"real"} else "(1/s)"


def time_column(rows: Iterable[Row]) -> Column:
    """On show where the title of the rates cannot say it for every row."""
    return Column("Rate by time", "rate_time", shown=len(_times(rows)) > 1)


def _times(rows: Iterable[Row]) -> set[Cell]:
    return {row.cells.get("rate_time") for row in rows} - {None}
