"""Which of two models of a region is better: the Δχ² threshold of each ingredient."""

from collections.abc import Sequence

import numpy as np

from .estimates import PeakEstimate
from .penalized_fit import WIDEST, PenalizedFit

# Δχ² thresholds.
LONE_PEAK = 15.0  # Noise passes this about once in the few thousand places of a spectrum.
_NEIGHBOR = 11.0  # A line beside another has few places to be in.
EVEN_ODDS = 6.5  # For a close companion, if half of the strong lines have one.
BROAD_PEAK = 9.0  # For a width of its own that no close doublet could imitate.
_ODD_WIDTH, _TOO_NARROW = 16.0, 40.0  # For one that a doublet could, and for a pulser's.
BACKGROUNDS = {"linear": 0.0, "linear_step": 3.0, "quadratic": 8.0}
TRIM = 16.0  # For leaving out channels at an end of the region, beyond their expected χ².
FORBIDDEN = 1e9  # For what cannot be a line.

# Ratios to the expected FWHM: of the distance between lines, and of a line's own width.
_CLOSEST, _BLENDED, COMPANION = 0.38, 1.2, 1.7
_NARROW, _DOUBLET, _BEYOND_DOUBLET = 0.7, 1.5, 2.0
# What may be only part of another line's shape.
_TAIL_LIKE = (0.1, 0.04)  # of that line's area, below it and above it
_TAIL_REACH = (1.1, 2.2)  # of its FWHM: as a rule, and with the wings of Doppler broadening
_SKEW_REACH, _SKEW_LIKE = 0.75, 0.2  # of its FWHM, and of its area
_EDGE = 0.7  # FWHM from a region's end, within which a line is the continuum rising there
# Standard deviations: from which the search confirms a line, and a line's companion would show.
_SIGNIFICANT, _STRONG = 4.0, 15.0


class ModelSelector:
    """`detected` are the lines of the search. `companion` is the threshold of a blended line.

    Only a known width curve `allows_narrow` lines. Until then, they show that it is wrong.
    """

    def __init__(self, detected: list[PeakEstimate], companion: float, allows_narrow: bool) -> None:
        self._significant = [line for line in detected if line.significance >= _SIGNIFICANT]
        self.companion, self.allows_narrow = companion, allows_narrow

    def gain(self, old: PenalizedFit, new: PenalizedFit) -> float:
        """By how much the Δχ² of `new` exceeds its threshold. That of lines grows in a poor fit."""
        overdispersion = min(old.overdispersion, new.overdispersion)
        delta_chi2 = old.cost - new.cost - 1.5 * overdispersion * (old.mean.size - new.mean.size)
        if [line.own_width for line in old.lines] != [line.own_width for line in new.lines]:
            delta_chi2 /= overdispersion
        return delta_chi2 + self._total_threshold(old) - self._total_threshold(new)

    def thresholds(self, fit: PenalizedFit) -> list[float]:
        """The Δχ² threshold of each line."""
        lines, thresholds = fit.lines, []
        # Each significant line of the search confirms the fitted line nearest to it.
        confirmed: dict[PeakEstimate, float] = {}
        for detected in self._significant if lines else ():
            nearest = min(lines, key=lambda line: abs(line.position - detected.position))
            if abs(nearest.position - detected.position) < 0.5 * detected.fwhm + 0.5:
                confirmed[nearest] = max(detected.significance, confirmed.get(nearest, 0))

        for line in lines:
            stronger = [o for o in lines if (o.area, o.position) > (line.area, line.position)]
            apart = [abs(o.position - line.position) / min(o.fwhm, line.fwhm) for o in stronger]
            first, second, *_ = sorted([*apart, np.inf, np.inf])
            threshold = self._distance_threshold(first, second)
            if line in confirmed:
                # The search has told it from the continuum by its shape, which no fit can.
                threshold *= min(2 * (_SIGNIFICANT / confirmed[line]) ** 2, 1)
            elif (
                not _is_prominent(line, fit)
                or _is_tail(line, lines)
                or self._is_skew(line, lines)
                or self._may_be_continuum(line, lines)
            ):
                threshold += FORBIDDEN
            if first < _CLOSEST:
                threshold += FORBIDDEN
            if line.own_width:
                usual = fit.region.prior.fwhm(line.position)
                threshold += self._width_threshold(line, line.fwhm / usual, line in confirmed)
            thresholds.append(threshold)
        return thresholds

    def _distance_threshold(self, nearest: float, second: float) -> float:
        """For a line so many FWHM from the nearest two that are stronger."""
        if nearest > _BLENDED:
            return LONE_PEAK if nearest > COMPANION else _NEIGHBOR
        return self.companion if second > 2 * _BLENDED else (self.companion + _NEIGHBOR) / 2

    def _total_threshold(self, fit: PenalizedFit) -> float:
        trims = sum(a != b for a, b in zip(fit.proposal.channels, fit.region.channels, strict=True))
        total = sum(self.thresholds(fit)) + BACKGROUNDS[fit.proposal.background] + TRIM * trims
        # A parabola that sags far below both of its ends is trading area with the lines.
        continuum = fit.continuum
        lower_end = min(continuum[0], continuum[-1])
        sags = lower_end - continuum.min() > 0.5 * abs(lower_end) + 0.01 * abs(continuum).max()
        return total + FORBIDDEN * bool(sags)

    def _is_skew(self, line: PeakEstimate, lines: Sequence[PeakEstimate]) -> bool:
        """Whether a line only skews another to the low side, as trapped charge also does.

        Where doublets are rare, that is the likelier cause.
        """
        return self.companion > EVEN_ODDS and any(
            0 < other.position - line.position < _SKEW_REACH * other.fwhm
            and line.area < _SKEW_LIKE * other.area
            for other in lines
        )

    def _may_be_continuum(self, line: PeakEstimate, lines: Sequence[PeakEstimate]) -> bool:
        """Whether a line is far from any detected one, and may stand in for the continuum."""
        reach = COMPANION * line.fwhm
        if any(abs(other.position - line.position) < reach for other in self._significant):
            return False
        if line.is_coarse:
            return True
        # A row of lines can imitate anything.
        return sum(abs(other.position - line.position) < 1.3 * reach for other in lines) > 2

    def _width_threshold(self, line: PeakEstimate, ratio: float, confirmed: bool) -> float:
        if ratio < _NARROW:
            return _TOO_NARROW if self.allows_narrow and confirmed else FORBIDDEN
        if ratio < 1:
            return _ODD_WIDTH if self.allows_narrow else FORBIDDEN
        wide = ratio > 0.95 * WIDEST or (ratio > _DOUBLET and line.fwhm > 0.05 * line.position)
        if wide and not any(_alike(line, other) for other in self._significant):
            return FORBIDDEN  # a hump of the continuum
        # Where lines crowd, a blend of three is likelier than a broad line.
        broad = BROAD_PEAK + (_NEIGHBOR - self.companion) / 2
        return float(np.interp(ratio, (_DOUBLET, _BEYOND_DOUBLET), (_ODD_WIDTH, broad)))


def companion_threshold(lines: Sequence[PeakEstimate]) -> float:
    """The threshold of a close companion, from how many of the strong lines have one.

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


def _alike(line: PeakEstimate, other: PeakEstimate) -> bool:
    return abs(line.position - other.position) < other.fwhm and line.fwhm < 1.6 * other.fwhm


def _is_tail(line: PeakEstimate, lines: Sequence[PeakEstimate]) -> bool:
    """Whether a line is so faint and so close to another that no fit could tell it from a tail."""
    return any(
        abs(other.position - line.position) < _TAIL_REACH[other.own_width] * other.fwhm
        and line.area < _TAIL_LIKE[line.position > other.position] * other.area
        for other in lines
    )


def _is_prominent(line: PeakEstimate, fit: PenalizedFit) -> bool:
    """Whether a line is inside the region, and taller than the continuum's own features.

    Those are edges and humps some percent of the energy wide, so the poorer the resolution, the
    more they look like lines.
    """
    first, last = fit.proposal.channels
    if not first + _EDGE * line.fwhm < line.position < last - _EDGE * line.fwhm:
        return False
    continuum = fit.continuum[round(line.position) - first]
    return bool(line.area / line.fwhm > min(4 * line.fwhm / line.position, 0.5) * continuum)
