"""Linear, log and square-root scales for counts, and where their ticks go."""

from dataclasses import dataclass, replace
from math import ceil, copysign, floor, log10, sqrt
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from ....processing.core.arrays import Floats
from ...style import Range
from ...style.viewport import Limits

_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")


@dataclass(frozen=True, eq=False)
class Ticks:
    """Positions are in scaled units."""

    major: Floats
    labels: tuple[str, ...]
    minor: Floats


@dataclass(frozen=True)
class Scale:
    kind: str
    floor: float = 0.0
    """On a log scale, where zero and negative counts are drawn."""
    whole: bool = False
    """The counts are whole numbers, so no tick stands for a fraction."""

    @classmethod
    def for_values(cls, kind: str, values: Floats, least: float | None = None) -> "Scale":
        """`least` is where the user wants the axis to start."""
        some = np.append(values.flat[:: values.size // 1000 + 1], values.max(initial=0))
        whole = bool((some == np.rint(some)).all())
        if kind != "log":
            return cls(kind, whole=whole)
        if least is not None and least > 0:
            return cls(kind, least, whole)
        positive = values[values > 0]
        if not positive.size:
            return cls(kind, 0.5)
        # Subtracted data has chance values very near zero, which must not stretch the axis.
        sample = positive[:: positive.size // 5000 + 1]
        low = np.partition(sample, len(sample) // 20)[len(sample) // 20] / 10
        # Nor must the traces of a count that deconvolution leaves between its peaks.
        top = float(positive.max())
        trace = 0.01 if top >= 100 else top * 1e-12
        return cls(kind, float(max(positive.min(), low, trace)) * 0.7, whole)

    def __call__(self, counts: ArrayLike) -> Any:
        values = np.asarray(counts)
        if values.dtype != np.float32:
            values = values.astype(float, copy=False)
        if self.kind == "log":
            return np.log10(np.maximum(values, self.floor))
        return np.copysign(np.sqrt(abs(values)), values) if self.kind == "sqrt" else values

    def counts(self, scaled: ArrayLike) -> Any:
        """The inverse of calling it."""
        values = np.asarray(scaled, dtype=float)
        if self.kind == "log":
            return 10**values
        return values * abs(values) if self.kind == "sqrt" else values

    def span(self, values: Floats, limits: Limits = (None, None)) -> Range:
        """The scaled range that holds `values`, from zero or from the floor of a log scale."""
        least, most = limits
        low = float(self(float(values.min(initial=0)) if least is None else least))
        high = float(self(float(values.max(initial=0)) if most is None else most))
        return low, high if high > low else low + max(1, 1e-3 * abs(low))

    def ticks(self, span: Range, most: float) -> Ticks:
        """Up to about `most` round numbers within the scaled range."""
        ticks = self._ticks(span, most)
        if not self.whole:
            return ticks
        major, minor = (at[_is_whole(self.counts(at))] for at in (ticks.major, ticks.minor))
        if len(major) < 2:
            return replace(self, whole=False).ticks(span, most)
        if len(major) == len(ticks.major):
            return replace(ticks, minor=minor)
        return Ticks(major, count_labels(self.counts(major).round().tolist()), minor)

    def _ticks(self, span: Range, most: float) -> Ticks:
        if self.kind == "linear":
            return linear_ticks(span, most)
        low, high = self.counts(span).tolist()
        if low > high / 10 or high < low / 10:  # within a decade, either scale is nearly linear
            plain = linear_ticks((low, high), most)
            return Ticks(self(plain.major), plain.labels, self(plain.minor))
        return self._sqrt_ticks(span, most) if self.kind == "sqrt" else _decade_ticks(span, most)

    def _sqrt_ticks(self, span: Range, most: float) -> Ticks:
        gap = (span[1] - span[0]) / max(most, 2)
        top = floor(2 * log10(max(abs(span[0]), abs(span[1]))))
        chosen = [0.0] if span[0] <= 0 <= span[1] else []
        for end in span:  # each end gets the roundest number that is near it
            near = (
                copysign(mantissa * 10.0**power, end)
                for mantissa in (1, 5, 2, 4, 3, 6, 8, 1.5, 2.5, 1.2)
                for power in (top, top - 1)
            )
            if abs(end) >= 0.7 * gap and (end == span[1]) == (end > 0):
                chosen += [value for value in near if 0.86 <= _root(value) / end <= 1][:1]
        # The roundest numbers are placed first, wherever there is still room.
        for mantissa in (1, 5, 2, 4, 3, 6, 8):
            for power in range(top, top - 3, -1):
                for value in (mantissa * 10.0**power, -mantissa * 10.0**power):
                    at, is_fraction = _root(value), self.whole and abs(value) < 1
                    clear = (abs(_root(other) - at) >= 0.7 * gap for other in chosen)
                    if not is_fraction and span[0] <= at <= span[1] and all(clear):
                        chosen.append(value)
        chosen.sort()
        return Ticks(self(chosen), count_labels(chosen), np.empty(0))


def _is_whole(values: Floats) -> Any:
    return abs(values - np.rint(values)) <= 1e-9 * abs(values)


def _root(value: float) -> float:
    return copysign(sqrt(abs(value)), value)


def linear_ticks(span: Range, most: float) -> Ticks:
    rough = (span[1] - span[0]) / max(most, 2)
    decade = 10.0 ** floor(log10(rough))
    mantissa = next(m for m in (1, 2, 5, 10) if m * decade >= rough * (1 - 1e-9))
    step = mantissa * decade
    major = _multiples(span, step)
    if step >= 1e5 or step < 1e-5:
        labels = count_labels(major.tolist())
    else:
        decimals = max(0, -floor(log10(step) + 1e-9))
        labels = tuple(f"{value:.{decimals}f}".replace("-", "−") for value in major)
    return Ticks(major, labels, _multiples(span, step / (4 if mantissa == 2 else 5)))


def _multiples(span: Range, step: float) -> Floats:
    return np.arange(ceil(span[0] / step - 1e-9), floor(span[1] / step + 1e-9) + 1) * step + 0.0


def _decade_ticks(span: Range, most: float) -> Ticks:
    decades = np.arange(floor(span[0]), ceil(span[1]) + 1, dtype=float)
    stride = ceil((span[1] - span[0]) / max(most, 2))
    minor = (decades[:, None] + np.log10(np.arange(1, 10))).ravel() if stride == 1 else decades
    few = span[1] - span[0] < min(2.6, most / 3)
    major = (decades[:, None] + np.log10([1, 2, 5])).ravel() if few else decades[::stride]
    major, minor = (at[(at >= span[0]) & (at <= span[1])] for at in (major, minor))
    if few:
        return Ticks(major, count_labels((10**major).tolist()), minor)
    plain = {0: "1", 1: "10"}
    return Ticks(major, tuple(plain.get(round(p), _power(round(p))) for p in major), minor)


def _power(exponent: int) -> str:
    return "10" + str(exponent).translate(_SUPERSCRIPTS)


def count_labels(values: list[float]) -> tuple[str, ...]:
    largest = max((abs(value) for value in values), default=0)

    def label(value: float) -> str:
        if value == 0 or 1e-3 <= largest < 1e6:
            return np.format_float_positional(value, precision=9, fractional=False, trim="-")
        mantissa, exponent = f"{value:.9e}".split("e")
        return f"{float(mantissa):.9g}×{_power(int(exponent))}"

    return tuple(label(value).replace("-", "−") for value in values)
