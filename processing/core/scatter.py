"""The noise of a 1D spectrum that came without variances: counts, rates, yields or differences.

Values are taken as counts unless they show that they are not.
"""

from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Literal

import numpy as np

from .arrays import Floats, freeze
from .measured import MEDIAN_SQUARE

Origin = Literal["given", "counts", "smooth", "live time", "scaled", "scatter", "negative"]

_DIFFERENCE = np.array([1, -4, 6, -4, 1.0])  # the fourth, which peaks barely enter
_FEWEST = 24  # filled channels that can show a scatter
_BLOCK = 128  # channels over which a scatter that changes along the spectrum is pooled
_OUTLIER = 3.5**2  # times its variance; a larger squared difference is a peak's flank
_LEAST_RELATIVE = 1e-6  # scatter, in parts of the values; less is a float's rounding
# Summing pairs of channels raises the variance per count by up to 5.5 if counts were shared between
# two channels, and by 13 or more if over three, as smoothing does.
_SMOOTHED = 9.0
# Variances per count, which is 1 for counts: what stretching them over a few channels leaves to be
# seen, and what an uneven converter or summed detectors make of it.
_LEAST_SHARED, _MOST_UNEVEN = 0.02, 4.0
_SLACK = 1.2  # the factor by which real counts miss the Poisson variance, beyond chance


@dataclass(frozen=True, eq=False)
class Noise:
    """Each channel's variance, and where it came from. `unit` is what a count adds, if known."""

    variances: Floats
    origin: Origin
    unit: float = 0.0


@dataclass(frozen=True, eq=False)
class _Scatter:
    """Squared differences between neighbors, and the `levels` that they should be a multiple of."""

    squares: Floats
    levels: Floats

    @classmethod
    def of(cls, values: Floats, levels: Floats, *, pairs: bool = False) -> "_Scatter":
        difference, weights = _DIFFERENCE, _DIFFERENCE**2
        if pairs:
            difference, weights = difference.repeat(2), weights.repeat(2)
        return cls(
            np.convolve(values, difference, "valid") ** 2, np.convolve(levels, weights, "valid")
        )

    def ratio(self, part: slice = slice(None)) -> float:
        """That multiple, away from peaks."""
        from scipy.ndimage import uniform_filter1d

        squares, levels = self.squares[part], self.levels[part]
        # Weights from a channel's own few counts would bias it.
        around = uniform_filter1d(levels, 31)
        if not (filled := (levels > 0) & (around > 0)).any():
            return 0.0
        squares, levels = squares[filled] / around[filled], levels[filled] / around[filled]
        ratio = float(np.median(squares / levels)) / MEDIAN_SQUARE
        for _ in range(4):
            kept = squares <= _OUTLIER * ratio * levels
            ratio = float(squares[kept].sum() / levels[kept].sum())
        return ratio

    @property
    def tolerance(self) -> float:
        """The factor by which `ratio` is seldom off: three standard deviations."""
        return float(np.exp(3 * _relative_error(self.levels)))

    @cached_property
    def _blocks(self) -> Floats:
        """The center, the ratio and its relative error in each block that scatters, a row each."""
        edges = np.linspace(0, self.squares.size, max(self.squares.size // _BLOCK, 1) + 1)
        rows = [
            ((first + stop) / 2 + 2, ratio, _relative_error(self.levels[first:stop]))
            for first, stop in pairwise(edges.astype(int))
            if (ratio := self.ratio(slice(first, stop)))
        ]
        return np.reshape(rows or [(0, self.ratio(), 1)], (-1, 3)).T

    @property
    def quiet(self) -> float:
        """The ratio in the quieter blocks."""
        return float(np.quantile(self._blocks[1], 0.25))

    def along(self, size: int) -> Floats:
        """The ratio at each channel: the overall one, unless the blocks differ beyond chance."""
        centers, ratios, errors = self._blocks
        if overall := self.ratio():
            pulls = np.log(ratios / overall) / errors
            if np.mean(pulls**2) < 1 + 4 * np.sqrt(2 / pulls.size):
                return np.full(size, overall)
        return np.interp(np.arange(size), centers, ratios)


def _relative_error(levels: Floats) -> float:
    """Of a variance from the differences at these levels, which overlap and so count for less."""
    return float(np.sqrt(6 / max(int(np.count_nonzero(levels)), 1)))


def noise_of(values: Floats, live_time: float | None = None) -> Noise:
    """The variances that suit finite `values`, which are float64."""
    if values.min() >= 0 and _are_plain_counts(values):
        return Noise(values, "counts", 1.0)
    # Every fit in a spectrum asks again, as does every drawing of its residuals.
    return _estimated(values.tobytes(), live_time or None)


def _are_plain_counts(values: Floats) -> bool:
    """Whether they are whole numbers without a common factor."""
    if not np.array_equal(values, np.rint(values)) or values.max() > 2**53:
        return False
    top = int(values.argmax())
    parts = values[max(top - 16, 0) : top + 16], values
    return any(np.gcd.reduce(part.astype(np.int64)) <= 1 for part in parts)


@lru_cache(8)
def _estimated(content: bytes, live_time: float | None) -> Noise:
    values = np.frombuffer(content)
    unit = _lattice(values, live_time)
    if values.min() < 0:
        return Noise(freeze(_of_signed(values, unit)), "negative")

    def scaled(by: float) -> Noise:
        if by == 1:
            return Noise(values, "counts", 1.0)
        origin: Origin = "live time" if _is_per_second(by, live_time) else "scaled"
        return Noise(freeze(by * values), origin, by)

    if np.count_nonzero(values) < _FEWEST:
        if unit or values.max() > 1:
            return scaled(unit if 0 < unit < _LEAST_SHARED else 1)
        return Noise(freeze(_of_signed(values, 0)), "smooth")
    scatter = _Scatter.of(values, values)
    single, paired = scatter.ratio(), _Scatter.of(values, values, pairs=True).ratio()
    tolerance = scatter.tolerance
    if single <= _LEAST_RELATIVE**2 * values.mean():
        return Noise(freeze(_of_signed(values, 0)), "smooth")
    # Where neighbors share counts, a sum over a peak varies by more than its channels show.
    shared = paired > np.sqrt(tolerance) * single
    per_count = 2 * paired - single if shared else single
    # Crowded peaks and an uneven converter add to the scatter, but least where counts are few.
    quiet = min(scatter.quiet * per_count / single, per_count)

    def allows(expected: float) -> bool:
        return quiet / (_SLACK * tolerance) < expected < per_count * _SLACK * tolerance

    # Rounding also leaves multiples of one value, as does sharing by half or a fifth of a channel.
    # But the scatter is then not that value's, or is nearer to that of counts.
    if 0 < unit < single * _SLACK * tolerance:
        nearer = unit >= 1 or max(quiet, per_count / 2) * per_count < unit
        if nearer and (allows(unit) or _is_per_second(unit, live_time)):
            return scaled(unit)
    if paired > _SMOOTHED * single:
        return Noise(freeze(_of_signed(values, 0)), "smooth")
    if allows(1) or 1 < quiet < _MOST_UNEVEN or (shared and _LEAST_SHARED < per_count < 1):
        return scaled(1)
    if live_time and allows(1 / live_time):
        return scaled(1 / live_time)
    return Noise(freeze(scatter.along(values.size) * per_count / single * values), "scatter")


def _is_per_second(unit: float, live_time: float | None) -> bool:
    return live_time is not None and abs(unit * live_time - 1) < 0.01


def _lattice(values: Floats, live_time: float | None) -> float:
    """The largest value of which all are whole multiples, or 0 if none is found."""
    if (unit := quantum(values)) and unit != 1:
        return unit
    sizes = np.abs(values[values != 0])
    for unit in (float(sizes.min(initial=np.inf)), 1 / (live_time or 1), 1.0):
        with np.errstate(over="ignore"):  # the far tail of a model has next to nothing
            multiples = np.minimum(sizes / unit, 2.0**50 + 0.5)
        # Files round to four digits or more.
        if (np.abs(multiples - np.rint(multiples)) <= np.minimum(1e-3 * multiples, 0.2)).all():
            return unit * max(int(np.gcd.reduce(np.rint(multiples).astype(np.int64))), 1)
    return 0.0


def quantum(values: Floats) -> float:
    """The step between evenly spaced values; else 1 if they are whole numbers; else 0."""
    levels = np.unique(values)
    if len(levels) >= 8:
        steps = np.diff(levels)
        if steps.min() > 1e-9 * levels[-1] and np.median(steps) < 1.5 * steps.min():
            unit = float(np.median(steps[steps < 1.5 * steps.min()]))
            if np.abs(steps / unit - np.rint(steps / unit)).max() < 0.01:
                return unit
    return float((levels == np.rint(levels)).all())


def lone_event(lines: Floats) -> float:
    """The size of an entry between two empty channels, which is one event; 0 if they are rare."""
    middle = lines[..., 1:-1]
    lone = middle[(middle != 0) & (lines[..., :-2] == 0) & (lines[..., 2:] == 0)]
    return float(np.median(np.abs(lone))) if len(lone) >= 5 else 0.0


def _of_signed(values: Floats, unit: float) -> Floats:
    """The noise of whatever was subtracted, plus that of the peaks which are left."""
    from scipy.ndimage import median_filter, uniform_filter1d

    if values.size < _DIFFERENCE.size:
        return np.abs(values)
    scatter = _Scatter.of(values, np.ones(values.size))
    floor = scatter.along(values.size)
    # What rises above its surroundings by more than the noise is a peak, with counts of its own.
    baseline = median_filter(values, _BLOCK + 1, mode="reflect")
    above = uniform_filter1d(values, 3) - baseline
    above[above < 2 * np.sqrt(floor)] = 0
    # A count adds no more than the noise, nor than the variance over the counts that are left.
    bounds = [np.sqrt(floor.max()) or 1.0]
    if (positive := baseline > 0).any():
        bounds.append((floor[positive] / baseline[positive]).min())
    if (peaks := above > 4 * np.sqrt(floor))[2:-2].sum() > _DIFFERENCE.size:
        levels = _Scatter.of(values, above).levels
        bounds.append(_Scatter(scatter.squares, levels * peaks[2:-2]).ratio())
    most, lone = float(min(bounds)), lone_event(values)
    per_count = lone or (max(unit, 1) if most * _MOST_UNEVEN > max(unit, 1) else most)
    return np.maximum(floor + per_count * above, lone * np.abs(values))
