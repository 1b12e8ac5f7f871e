"""What each ingredient of a fit must earn, in chi-square, to stay."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .lines import Line
from .trial import Trial

LINE = 15.0
"""Noise earns this about once in the few thousand places that a spectrum has for a line."""
BROAD = 8.0
"""For a width of its own that no close doublet could imitate."""
BACKGROUNDS = {"linear": 0.0, "linear_step": 3.0, "quadratic": 8.0}
TRIM = 16.0
"""For giving up channels at an end of the region, which also costs more than noise would."""

# Ratios to the expected FWHM: of the distance between lines, and of a line's own width.
_CLOSEST, COMPANION = 0.42, 1.7
_NARROW, _DOUBLET, _WIDEST = 0.7, 1.5, 3.5
_ODD_WIDTH, _TOO_NARROW = 16.0, 40.0
_SURE = 4.0  # standard deviations in the search
_STRONG = 15.0  # standard deviations; the companion of such a line would show


@dataclass(frozen=True, eq=False)
class Judge:
    """`seen` are the lines of the search, and `companion` the price of a line close to another."""

    seen: Sequence[Line]
    companion: float = 10.0
    allows_narrow: bool = False
    """Until the width curve is known, a narrow line shows that the curve is wrong."""

    def gain(self, old: Trial, new: Trial) -> float:
        """How much better `new` is. Where even the better fit is poor, falls count for less."""
        fall = (_cost(old) - _cost(new)) / min(old.excess, new.excess)
        return fall + self.price(old) - self.price(new)

    def price(self, trial: Trial) -> float:
        """The sum for all that the trial uses. What cannot be a line costs more than any gain."""
        lines, expected = trial.lines, trial.setting.expected
        ends = zip(trial.guess.channels, trial.setting.channels, strict=True)
        total = BACKGROUNDS[trial.guess.background] + TRIM * sum(a != b for a, b in ends)
        for index, line in enumerate(lines):
            before = lines[index - 1] if index else None
            apart = np.inf if before is None else line.position - before.position
            fwhm = line.fwhm if before is None else max(line.fwhm, before.fwhm)
            ordinary = before is not None and not (line.own_width or before.own_width)
            total += self.companion if ordinary and apart < COMPANION * fwhm else LINE
            if apart < _CLOSEST * min(fwhm, line.fwhm if before is None else before.fwhm):
                total += 1e12
            if line.own_width:
                total += self._width_price(line, line.fwhm / expected.fwhm(line.position))
            if not self._was_seen(line) and not _stands_out(line, trial):
                total += 1e12
        return total

    def _width_price(self, line: Line, ratio: float) -> float:
        if ratio < _NARROW:
            return _TOO_NARROW if self.allows_narrow and self._was_seen(line) else 1e12
        if ratio < 1:
            return _ODD_WIDTH if self.allows_narrow else 1e12
        if ratio > _WIDEST and not any(_alike(line, other) for other in self.seen):
            return 1e12  # a hump of the continuum
        return _ODD_WIDTH if ratio < _DOUBLET else BROAD

    def _was_seen(self, line: Line) -> bool:
        return any(
            abs(other.position - line.position) < 0.5 * other.fwhm + 0.5
            and other.significance >= _SURE
            for other in self.seen
        )


def companion_price(lines: Sequence[Line]) -> float:
    """The price of a close companion, from how many of the strong lines have one.

    It is twice the logarithm of the odds against one, plus an allowance for its two parameters. So
    in a crowded spectrum, or one whose gain jumped, a slight excess of width is enough.
    """
    positions, fwhms, _, strengths, _ = np.array(lines, dtype=float).reshape(-1, 5).T
    apart = np.diff(positions, prepend=-np.inf) > COMPANION * fwhms
    groups = np.cumsum(apart) - 1
    strong = np.bincount(groups, strengths) > _STRONG
    multiple = np.count_nonzero(np.bincount(groups)[strong] > 1)
    odds = (np.count_nonzero(strong) - multiple + 3) / (multiple + 0.5)
    return float(np.clip(6.5 + 2 * np.log(odds), 2.5, 12))


def _cost(trial: Trial) -> float:
    return trial.cost + 1.5 * (trial.setting.trust.size - trial.mean.size)


def _alike(line: Line, other: Line) -> bool:
    return abs(line.position - other.position) < other.fwhm and line.fwhm < 1.6 * other.fwhm


def _stands_out(line: Line, trial: Trial) -> bool:
    """Whether a line is inside the region, and taller than the continuum's own features.

    Those are edges and humps some percent of the energy wide, so the poorer the resolution, the
    more they look like lines.
    """
    first, last = trial.guess.channels
    if not first + 0.7 * line.fwhm < line.position < last - 0.7 * line.fwhm:
        return False
    model = trial.model
    levels = trial.values[model.levels][: len(model.basis)]
    continuum = levels @ model.basis[:, round(line.position) - first]
    return bool(line.area / line.fwhm > min(4 * line.fwhm / line.position, 0.5) * continuum)
