"""Which of two models of a region is better: the Δχ² threshold of each ingredient."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from math import log

import numpy as np

from ..companions import COMPANION, Copy, is_like_shoulder, shoulder_of
from ..estimates import PeakEstimate
from .trial import WIDEST, TrialFit

# Δχ² thresholds.
LONE_PEAK = 15.0  # Noise passes this about once in the few thousand places of a spectrum.
_NEIGHBOR = 11.0  # A line beside another has few places to be in.
EVEN_ODDS = 6.5  # For a close companion, if half of the strong lines have one.
_COPY = 2.0  # For one that nearly all lines have.
BROAD_PEAK = 9.0  # For a width of its own that no close doublet could imitate.
_ODD_WIDTH, _TOO_NARROW = 16.0, 40.0  # For one that a doublet could, and for a pulser's.
BACKGROUNDS = {"linear": 0.0, "linear_step": 3.0, "quadratic": 8.0}
TRIM = 16.0  # For leaving out channels at an end of the region, beyond their expected χ².
FORBIDDEN = 1e9  # For what cannot be a line.

# Ratios to the expected FWHM: of the distance between lines, and of a line's own width.
_CLOSEST, _BLENDED = 0.38, 1.2
_NARROW, _DOUBLET, _BEYOND_DOUBLET = 0.7, 1.5, 2.0
# No Doppler shift makes a line so wide, for its position. It is a hump of the continuum, unless it
# stands higher above that than any does.
_HUMP, _HUMP_CONTRAST = 0.05, 3.0
# What may be only part of another line's shape.
_TAIL_LIKE = (0.1, 0.04)  # of that line's area, below it and above it
_TAIL_REACH = (1.1, 2.2)  # of its FWHM: as a rule, and with the wings of Doppler broadening
_SKEW_REACH, _SKEW_LIKE = 0.75, 0.2  # of its FWHM, and of its area
_SHARP = 0.01  # of its position; a narrower line differs from any Compton edge
_EDGE = 0.7  # FWHM from a region's end, within which a line is the continuum rising there
_SIGNIFICANT = 4.0  # standard deviations, from which the search confirms a line


@dataclass(frozen=True)
class ModelSelector:
    """The thresholds of one region."""

    detected: Sequence[PeakEstimate]
    """The lines of the search."""
    doublet_share: float
    copy: Copy | None = None
    shoulder: float = 0.0
    """The `recurring_shoulder`, which is a part of the shape."""
    feature_at: Callable[[float], str] = lambda position: ""
    """What in the continuum may look like a line."""
    allows_narrow: bool = True
    """Until the width curve is known, a narrow line shows that it is wrong."""
    allows_shoulders: bool = True
    """Without them, what might be one must go into the shape."""
    pointed_at: Sequence[float] = ()
    """Where the user expects lines, which so have few places to be in."""
    adds_lines: bool = True
    drops_lines: bool = True
    trims: bool = True

    @cached_property
    def companion(self) -> float:
        """The threshold of a close companion: twice the logarithm of the odds against one, plus an
        allowance for its two parameters. In a crowded spectrum a slight excess of width is enough.
        """
        if self.copy:
            return _NEIGHBOR
        odds = (1 - self.doublet_share) / self.doublet_share
        return min(max(EVEN_ODDS + 2 * log(odds), _COPY), _NEIGHBOR)

    @property
    def least_companion(self) -> float:
        return _COPY if self.copy else self.companion

    @cached_property
    def _significant(self) -> list[PeakEstimate]:
        return [line for line in self.detected if line.significance >= _SIGNIFICANT]

    def gain(self, old: TrialFit, new: TrialFit) -> float:
        """By how much the Δχ² of `new` exceeds its threshold. That of lines grows in a poor fit."""
        overdispersion = min(old.overdispersion, new.overdispersion)
        delta_chi2 = old.cost - new.cost - 1.5 * overdispersion * (old.mean.size - new.mean.size)
        if [line.own_width for line in old.lines] != [line.own_width for line in new.lines]:
            delta_chi2 /= overdispersion
        return delta_chi2 + self._total_threshold(old) - self._total_threshold(new)

    def thresholds(self, fit: TrialFit) -> list[float]:
        """The Δχ² threshold of each line."""
        lines, thresholds = fit.lines, []
        # Each significant line of the search confirms the fitted line nearest to it.
        confirmed: dict[PeakEstimate, float] = {}
        for detected in self._significant if lines else ():
            nearest = min(lines, key=lambda line: abs(line.position - detected.position))
            if abs(nearest.position - detected.position) < 0.5 * detected.fwhm + 0.5:
                confirmed[nearest] = max(detected.significance, confirmed.get(nearest, 0))

        asked = [
            min(lines, key=lambda line: abs(line.position - x)) for x in self.pointed_at if lines
        ]

        for line in lines:
            stronger = [o for o in lines if (o.area, o.position) > (line.area, line.position)]
            apart = [abs(o.position - line.position) / min(o.fwhm, line.fwhm) for o in stronger]
            first, second, *_ = sorted([*apart, np.inf, np.inf])
            threshold = self._distance_threshold(first, second)
            if line.is_coarse:  # a scintillator's widths are too uneven to show blends
                threshold = max(threshold, _NEIGHBOR)
            if line in confirmed:
                # The search has told it from the continuum by its shape, which no fit can.
                threshold *= min(2 * (_SIGNIFICANT / confirmed[line]) ** 2, 1)
            elif (
                self.copy
                and any(self.copy.is_copy(line, o) for o in stronger)
                and second > 2 * _BLENDED
            ):
                threshold = _COPY
            elif line in asked:
                threshold = min(threshold, _NEIGHBOR)
            elif (
                not _is_prominent(line, fit)
                or _is_tail(line, lines)
                or self._is_skew(line, lines)
                or self._may_be_continuum(line, lines)
            ):
                threshold += FORBIDDEN
            if first < _CLOSEST or (not self.allows_shoulders and shoulder_of(line, lines)):
                threshold += FORBIDDEN
            if self.shoulder and line not in asked and is_like_shoulder(line, lines, self.shoulder):
                threshold += FORBIDDEN
            threshold *= self.drops_lines
            if line.own_width:
                threshold += self._width_threshold(line, fit, line in confirmed)
            thresholds.append(threshold)
        return thresholds

    def _distance_threshold(self, nearest: float, second: float) -> float:
        """For a line so many FWHM from the nearest two that are stronger."""
        if nearest > _BLENDED:
            return LONE_PEAK if nearest > COMPANION else _NEIGHBOR
        return self.companion if second > 2 * _BLENDED else (self.companion + _NEIGHBOR) / 2

    def _total_threshold(self, fit: TrialFit) -> float:
        trims = sum(a != b for a, b in zip(fit.proposal.channels, fit.region.channels, strict=True))
        total = sum(self.thresholds(fit)) + BACKGROUNDS[fit.proposal.background] + TRIM * trims
        # A parabola that sags far below both of its ends is trading area with the lines.
        if fit.proposal.background != "quadratic":
            return total
        continuum = fit.continuum / fit.model.basis.sum(axis=0)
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
        if self.feature_at(line.position) and line.fwhm > _SHARP * line.position:
            return True
        reach = COMPANION * line.fwhm
        if any(abs(other.position - line.position) < reach for other in self._significant):
            return False
        if line.is_coarse:
            return True
        # A row of lines can imitate anything.
        return sum(abs(other.position - line.position) < 1.3 * reach for other in lines) > 2

    def _width_threshold(self, line: PeakEstimate, fit: TrialFit, confirmed: bool) -> float:
        ratio = line.fwhm / fit.region.prior.fwhm(line.position)
        if ratio < _NARROW:
            return _TOO_NARROW if self.allows_narrow and confirmed else FORBIDDEN
        if ratio < 1:
            return _ODD_WIDTH if self.allows_narrow else FORBIDDEN
        hump = ratio > _DOUBLET and line.fwhm > _HUMP * line.position
        if hump and (line.is_at_discriminator or _contrast(line, fit) < _HUMP_CONTRAST):
            return FORBIDDEN
        if ratio > 0.95 * WIDEST and not any(_alike(line, other) for other in self._significant):
            return FORBIDDEN
        # Where lines crowd, a blend of three is likelier than a broad line.
        broad = BROAD_PEAK + (_NEIGHBOR - self.companion) / 2
        return float(np.interp(ratio, (_DOUBLET, _BEYOND_DOUBLET), (_ODD_WIDTH, broad)))


def _alike(line: PeakEstimate, other: PeakEstimate) -> bool:
    return abs(line.position - other.position) < other.fwhm and line.fwhm < 1.6 * other.fwhm


def _is_tail(line: PeakEstimate, lines: Sequence[PeakEstimate]) -> bool:
    """Whether a line is so faint and so close to another that no fit could tell it from a tail."""
    return any(
        abs(other.position - line.position) < _TAIL_REACH[other.own_width] * other.fwhm
        and line.area < _TAIL_LIKE[line.position > other.position] * other.area
        for other in lines
    )


def _is_prominent(line: PeakEstimate, fit: TrialFit) -> bool:
    """Whether a line is inside the region, and taller than the continuum's own features.

    Those are edges and humps some percent of the energy wide, so the poorer the resolution, the
    more they look like lines.
    """
    first, last = fit.proposal.channels
    if not first + _EDGE * line.fwhm < line.position < last - _EDGE * line.fwhm:
        return False
    return _contrast(line, fit) > min(4 * line.fwhm / line.position, 0.5)


def _contrast(line: PeakEstimate, fit: TrialFit) -> float:
    """A line's height over the continuum under it."""
    continuum = float(np.interp(line.position, fit.model.x, fit.continuum))
    return line.area / line.fwhm / continuum if continuum > 0 else np.inf
