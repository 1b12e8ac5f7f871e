"""Numbers and facts as a physicist writes them."""

import re
from collections.abc import Mapping, Sequence
from math import floor, inf, isfinite, log10

from ..processing import Axis, Measured, Spectrum
from ..processing.core.counting_time import counting_time
from ..processing.core.energies import energy_at, width_at
from ..processing.core.energy_scales import Polynomial
from ..processing.core.measured import rounded as rounded
from ..processing.core.measured import with_error as with_error
from ..processing.core.printing import several as several
from ..processing.fitting import Peak

_YEAR = 365.2422 * 86400
_DURATIONS = {"Gy": 1e9 * _YEAR, "My": 1e6 * _YEAR, "ky": 1e3 * _YEAR, "y": _YEAR}
_DURATIONS |= {"d": 86400, "h": 3600, "min": 60}
_POWERS = ("", "·c", "·c²", "·c³", "·c⁴")


def measured_record(measured: Measured) -> dict[str, float | None]:
    """For JSON, which has no infinity."""
    return {"value": measured.value, "error": measured.error if measured.error < inf else None}


def number_in(text: str) -> float | None:
    """The number that a user typed, with a decimal point or comma."""
    try:
        value = float(text.replace(",", ".").replace("−", "-"))
    except ValueError:
        return None
    return value if isfinite(value) else None


def quantity_in(text: str, units: Mapping[str, float]) -> float | None:
    """A typed number times the factor of the unit that follows it, if that is one of `units`."""
    parts = re.fullmatch(r"(.*?)\s*([^\W\d]*)", text.strip().lower())
    if parts and parts[2] in units and (value := number_in(parts[1])) is not None:
        return value * units[parts[2]] if isfinite(value * units[parts[2]]) else None
    return None


def duration(seconds: float) -> str:
    if not isfinite(seconds):
        return ""
    unit, length = next(((u, s) for u, s in _DURATIONS.items() if seconds >= s), ("s", 1))
    return f"{seconds / length:.3g} {unit}"


def count(value: float) -> str:
    """Whole counts in full, and others to six digits."""
    whole = float(value).is_integer() or abs(value) >= 1e5
    return f"{value:,.0f}".replace(",", "\u202f") if whole and abs(value) < 1e15 else f"{value:.6g}"


def shape_text(shape: tuple[int, ...]) -> str:
    return " × ".join(map(str, shape))


def position(axis: Axis, channel: float) -> str:
    """Where a channel is, in the axis's unit and to a tenth of a channel."""
    if not axis.calibrated:
        return f"channel {channel:.1f}"
    places = 1 - floor(log10(abs(float(axis.gain(channel))) * 2 or 1))
    return f"{axis.energy(channel):.{min(max(places, 0), 9)}f} {axis.unit}".strip()


def place(axes: Sequence[Axis], channels: Sequence[float]) -> str:
    return ", ".join(map(position, axes, channels)).replace(", channel", ",")


def with_energies(message: str, spectrum: Spectrum) -> str:
    """The numerics speak of channels, and the user sees energies."""
    axes, number = spectrum.axes, r"(\d+(?:\.\d+)?)"
    if spectrum.ndim > 2 or not any(axis.calibrated for axis in axes):
        return message

    def worded(found: re.Match[str]) -> str:
        at = place(axes, [float(channel) for channel in found.groups()])
        return at if axes[1:] else f"{at} ({found[0]})"

    pattern = rf"\bchannels \({number}, {number}\)" if axes[1:] else rf"\bchannel {number}"
    return re.sub(pattern, worded, message)


def calibration_text(axis: Axis) -> str:
    if axis.calibration is None:
        return "none"
    terms = axis.calibration.coefficients if isinstance(axis.calibration, Polynomial) else ()
    if not 0 < len(terms) <= len(_POWERS):
        return f"{axis.edges[0]:.6g} to {axis.edges[-1]:.6g} {axis.unit}, uneven".replace(" ,", ",")
    parts = [f"{term:.7g}{power}" for term, power in zip(terms, _POWERS, strict=False) if term]
    return f"{' + '.join(parts).replace('+ -', '− ')} {axis.unit}".strip()


def facts(spectrum: Spectrum) -> list[tuple[str, str]]:
    """What there is to say about a spectrum. It adds up the counts, which may take a while."""
    rows = [
        ("Title", spectrum.title),
        ("Format", spectrum.metadata.get("format", "")),
        ("Channels", shape_text(spectrum.shape)),
        ("Counts", count(spectrum.counts.sum(dtype=float))),
        ("Errors", "Poisson" if spectrum.variances is None else "stored"),
    ]
    for index, axis in enumerate(spectrum.axes):
        name = "Calibration" if spectrum.ndim == 1 else f"Calibration {axis_name(index)}"
        rows.append((name, calibration_text(axis)))
    for name, seconds in (("Live time", spectrum.live_time), ("Real time", spectrum.real_time)):
        rows.append((name, "" if seconds is None else f"{seconds:.10g} s"))
    if (time := counting_time(spectrum)) and time.kind == "real":
        rows.append(("Rates", "by the real time"))
    start = spectrum.start_time
    rows.append(("Started", start.isoformat(" ", "seconds") if start else ""))
    rows.append(("Note", spectrum.metadata.get("note", "")))
    return [(name, text) for name, text in rows if text]


def noun_for(ndim: int) -> str:
    return {1: "spectrum", 2: "matrix", 3: "cube"}.get(ndim, "data")


def axis_name(index: int) -> str:
    return "xyz"[index] if index < 3 else f"axis {index + 1}"


def unit_of(axis: Axis) -> str:
    return axis.unit if axis.calibrated else "channels"


def calibrated(peak: Peak, axis: Axis) -> tuple[Measured, Measured]:
    """Position and FWHM in the axis's unit, without the calibration's own error."""
    return energy_at(axis, peak.position), width_at(axis, peak.position.value, peak.fwhm)
