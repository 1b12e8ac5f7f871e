"""What each ingredient of a fit must earn, in chi-square, to stay."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from .estimates import Line
from .penalized_fit import WIDEST, Trial

LINE = 15.0
"""Noise earns this about once in the few thousand places that a spectrum has for a line."""
BROAD = 9.0
"""For a width of its own that no close doublet could imitate."""
BACKGROUNDS = {"linear": 0.0, "linear_step": 3.0, "quadratic": 8.0}
TRIM = 16.0
"""For giving up channels at an end of the region, which also costs more than noise would."""
EVEN_ODDS = 6.5
"""For a close companion, if half of the strong lines have one."""
BARRED = 1e9
"""For what cannot be a line."""

# Ratios to the expected FWHM: of the distance between lines, and of a line's own width.
_CLOSEST, _BLENDED, COMPANION = 0.38, 1.2, 1.7
_NARROW, _DOUBLET, _BEYOND_DOUBLET = 0.7, 1.5, 2.0
_NEIGHBOR = 11.0  # for a line beside another, where few places are open to it
_ODD_WIDTH, _TOO_NARROW = 16.0, 40.0
_TAIL_LIKE = (0.1, 0.04)  # of a line's area, below it and above it
_LEANING, _SKEW_LIKE = 0.75, 0.2  # of a line's FWHM, and of its area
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
        """How much better `new` is. Where even the better fit is poor, lines must earn more."""
        excess = min(old.excess, new.excess)
        fall = old.cost - new.cost - 1.5 * excess * (old.mean.size - new.mean.size)
        if [line.own_width for line in old.lines] != [line.own_width for line in new.lines]:
            fall /= excess
        return fall + self._total(old) - self._total(new)

    def prices(self, trial: Trial) -> list[float]:
        """That of each line."""
        lines, prices = trial.lines, []
        # Each line that the search is sure of vouches for the fitted line nearest to it.
        vouched: dict[Line, float] = {}
        for seen in self._sure if lines else ():
            nearest = min(lines, key=lambda line: abs(line.position - seen.position))
            if abs(nearest.position - seen.position) < 0.5 * seen.fwhm + 0.5:
                vouched[nearest] = max(seen.significance, vouched.get(nearest, 0))

        for line in lines:
            stronger = [o for o in lines if (o.area, o.position) > (line.area, line.position)]
            apart = sorted(
                abs(o.position - line.position) / min(o.fwhm, line.fwhm) for o in stronger
            )
            price = self._place_price(*[*apart, np.inf, np.inf][:2])
            if line in vouched:
                # The search has told it from the continuum by its shape, which no trial can.
                price *= min(2 * (_SURE / vouched[line]) ** 2, 1)
            elif (
                not _stands_out(line, trial)
                or _is_tail(line, lines)
                or self._is_skew(line, lines)
                or self._is_filler(line, lines)
            ):
                price += BARRED
            if apart and apart[0] < _CLOSEST:
                price += BARRED
            if line.own_width:
                usual = trial.setting.expected.fwhm(line.position)
                price += self._width_price(line, line.fwhm / usual, line in vouched)
            prices.append(price)
        return prices

    def _place_price(self, nearest: float, second: float) -> float:
        """For a line so many FWHM from the nearest two that are stronger."""
        if nearest > _BLENDED:
            return LINE if nearest > COMPANION else _NEIGHBOR
        return self.companion if second > 2 * _BLENDED else (self.companion + _NEIGHBOR) / 2

    def _total(self, trial: Trial) -> float:
        trims = sum(
            a != b for a, b in zip(trial.guess.channels, trial.setting.channels, strict=True)
        )
        total = sum(self.prices(trial)) + BACKGROUNDS[trial.guess.background] + TRIM * trims
        # A parabola that sags far below both of its ends is trading area with the lines.
        continuum = trial.continuum
        lower_end = min(continuum[0], continuum[-1])
        sags = lower_end - continuum.min() > 0.5 * abs(lower_end) + 0.01 * abs(continuum).max()
        return total + BARRED * bool(sags)

    def _is_skew(self, line: Line, lines: Sequence[Line]) -> bool:
        """Whether a line only makes another lean to the low side, as trapped charge also does.

        Where doublets are rare, that is the likelier cause.
        """
        return self.companion > EVEN_ODDS and any(
            0 < other.position - line.position < _LEANING * other.fwhm
            and line.area < _SKEW_LIKE * other.area
            for other in lines
        )

    def _is_filler(self, line: Line, lines: Sequence[Line]) -> bool:
        """Whether a line is far from any seen one, and may stand in for the continuum."""
        reach = COMPANION * line.fwhm
        if any(abs(other.position - line.position) < reach for other in self._sure):
            return False
        if line.is_coarse:
            return True
        # A row of lines can imitate anything.
        return sum(abs(other.position - line.position) < 1.3 * reach for other in lines) > 2

    def _width_price(self, line: Line, ratio: float, vouched: bool) -> float:
        if ratio < _NARROW:
            return _TOO_NARROW if self.allows_narrow and vouched else BARRED
        if ratio < 1:
            return _ODD_WIDTH if self.allows_narrow else BARRED
        wide = ratio > 0.95 * WIDEST or (ratio > _DOUBLET and line.fwhm > 0.05 * line.position)
        if wide and not any(_alike(line, other) for other in self._sure):
            return BARRED  # a hump of the continuum
        # Where lines crowd, a blend of three is likelier than a broad line.
        broad = BROAD + (_NEIGHBOR - self.companion) / 2
        return float(np.interp(ratio, (_DOUBLET, _BEYOND_DOUBLET), (_ODD_WIDTH, broad)))

    @cached_property
    def _sure(self) -> list[Line]:
        return [line for line in self.seen if line.significance >= _SURE]


def companion_price(lines: Sequence[Line]) -> float:
    """The price of a close companion, from how many of the strong lines have one.

    It is twice the logarithm of the odds against one, plus an allowance for its two parameters. So
    in a crowded spectrum, or one whose gain jumped, a slight excess of width is enough.
    """
    positions, fwhms, _, strengths, _ = np.array(sorted(lines), dtype=float).reshape(-1, 5).T
    apart = np.diff(positions, prepend=-np.inf) > COMPANION * fwhms
    groups = np.cumsum(apart) - 1
    strong = np.bincount(groups, strengths) > _STRONG
    multiple = np.count_nonzero(np.bincount(groups)[strong] > 1)
    odds = (np.count_nonzero(strong) - multiple + 3) / (multiple + 0.5)
    return float(np.clip(EVEN_ODDS + 2 * np.log(odds), 2.0, _NEIGHBOR))


def _alike(line: Line, other: Line) -> bool:
    return abs(line.position - other.position) < other.fwhm and line.fwhm < 1.6 * other.fwhm


def _is_tail(line: Line, lines: Sequence[Line]) -> bool:
    """Whether a line is so faint and so close to another that no fit could tell it from a tail.

    A Doppler-broadened line is no Gaussian, and its wings reach further.
    """
    return any(
        abs(other.position - line.position) < (2.2 if other.own_width else 1.1) * other.fwhm
        and line.area < _TAIL_LIKE[line.position > other.position] * other.area
        for other in lines
    )


def _stands_out(line: Line, trial: Trial) -> bool:
    """Whether a line is inside the region, and taller than the continuum's own features.

    Those are edges and humps some percent of the energy wide, so the poorer the resolution, the
    more they look like lines.
    """
    first, last = trial.guess.channels
    if not first + 0.7 * line.fwhm < line.position < last - 0.7 * line.fwhm:
        return False
    continuum = trial.continuum[round(line.position) - first]
    return bool(line.area / line.fwhm > min(4 * line.fwhm / line.position, 0.5) * continuum)
