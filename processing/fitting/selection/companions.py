"""What the close neighbors of a spectrum's strong lines say of all its lines."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from .estimates import PeakEstimate

COMPANION = 1.7
"""FWHM, within which another line is a companion."""
_SHOULDER_REACH, _SHOULDER_LIKE = 1.5, 0.4  # of the main line's FWHM, and of its area
_UNRESOLVED = 1.3  # FWHM; beyond, a valley shows, as in the fine structure of alpha lines
_STRONG = 15.0  # standard deviations, from which a line's companion would show
# Companions are copies if at least so many keep their distance to within this share of it, while
# the FWHM changes by this factor.
_COPIES, _SAME_DISTANCE, _OTHER_WIDTH = 4, 0.25, 1.3


class Copy(NamedTuple):
    """A spectrum holds itself twice, as when its offset has jumped during the run."""

    shift: float
    ratio: float

    def explains(self, line: PeakEstimate, other: PeakEstimate) -> bool:
        distance = abs(line.position - other.position)
        return abs(distance - abs(self.shift)) < 2 * _SAME_DISTANCE * abs(self.shift)

    def is_copy(self, line: PeakEstimate, original: PeakEstimate) -> bool:
        """Of two lines of about the same area, either may have come out as the lesser."""
        on_its_side = (line.position - original.position) * self.shift > 0
        return self.explains(line, original) and (on_its_side or self.ratio > 0.5)

    def pairs(self, lines: Sequence[PeakEstimate], fwhms: Sequence[float]) -> list[PeakEstimate]:
        """The lines, with each strong one that has no copy among them split in two."""
        share, split = self.ratio / (1 + self.ratio), []
        for line, fwhm in zip(lines, fwhms, strict=True):
            if line.significance < _STRONG or any(self.explains(line, other) for other in lines):
                split.append(line)
                continue
            for shift, part in ((-share, 1 - share), (1 - share, share)):
                position = line.position + shift * self.shift
                split.append(
                    PeakEstimate(position, fwhm, part * line.area, part * line.significance)
                )
        return sorted(split)


def shoulder_of(
    line: PeakEstimate, lines: Sequence[PeakEstimate], reach: float = _SHOULDER_REACH
) -> PeakEstimate | None:
    """The line of whose shape this one could be a part."""
    near = (o for o in lines if abs(o.position - line.position) < reach * o.fwhm)
    return next((other for other in near if line.area < _SHOULDER_LIKE * other.area), None)


def recurring_shoulder(lines: Sequence[PeakEstimate]) -> float:
    """The usual area over its line's of a shoulder that most strong lines have; 0 if there is none.

    It is negative for one on the low side.
    """
    pairs = [(line, main) for line in lines if (main := shoulder_of(line, lines, _UNRESOLVED))]
    strong = sum(a.significance > _STRONG and not shoulder_of(a, lines) for a in lines)
    for side in (-1, 1):
        ratios = [a.area / b.area for a, b in pairs if side * (a.position - b.position) > 0]
        if len(ratios) >= max(2, strong / 2):
            return side * float(np.median(ratios))
    return 0.0


def is_like_shoulder(line: PeakEstimate, lines: Sequence[PeakEstimate], recurring: float) -> bool:
    """Whether a line is on the side of the `recurring_shoulder`, and not clearly larger."""
    if (main := shoulder_of(line, lines, _UNRESOLVED)) is None:
        return False
    on_its_side = recurring * (line.position - main.position) > 0
    return on_its_side and line.area < 2 * abs(recurring) * main.area


def doublet_share(lines: Sequence[PeakEstimate]) -> float:
    """How many of the strong lines have a companion, starting from a guess of one in eight."""
    positions, fwhms, _, strengths, _ = np.array(sorted(lines), dtype=float).reshape(-1, 5).T
    apart = np.diff(positions, prepend=-np.inf) > COMPANION * fwhms
    groups = np.cumsum(apart) - 1
    strong = np.bincount(groups, strengths) > _STRONG
    multiple = np.count_nonzero(np.bincount(groups)[strong] > 1)
    return float((multiple + 0.5) / (np.count_nonzero(strong) + 3.5))


def find_copy(lines: Sequence[PeakEstimate]) -> Copy | None:
    """A shoulder of the detector's own moves away from its line as that widens; a copy does not."""
    close = (p for p in pairwise(sorted(lines)) if p[1][0] - p[0][0] < COMPANION * p[0].fwhm)
    pairs = [sorted(pair, key=lambda line: line.area) for pair in close]
    rows = [(a.position - b.position, a.area / b.area, b.fwhm) for a, b in pairs if a.area > 0]
    if len(rows) < _COPIES:
        return None
    shifts, ratios, fwhms = np.transpose(rows)
    distance = np.median(np.abs(shifts))
    alike = np.abs(np.abs(shifts) - distance) < _SAME_DISTANCE * distance
    singles = len(lines) - 2 * len(rows)
    if alike.sum() < max(_COPIES, len(rows) / 2, singles / 2):
        return None
    # The same ratio too, on whichever side the lesser line is.
    logarithms = np.log(ratios[alike]) * np.sign(shifts[alike])
    usual = np.median(logarithms)
    if np.median(np.abs(logarithms - usual)) > np.log(1.5):
        return None
    widens = fwhms[alike].max() > _OTHER_WIDTH * fwhms[alike].min()
    return (
        Copy(float(np.copysign(distance, -usual)), float(np.exp(-abs(usual)))) if widens else None
    )
