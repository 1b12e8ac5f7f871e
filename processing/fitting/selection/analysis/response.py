"""The detector's line shape against the channel, learned region by region.

The shape is a vector: the logarithm of the FWHM, then the share and the logarithm of the length of
the low tail and of the high one. Each is a polynomial in a compressed channel scale, with normal
priors on its coefficients. A fitted region adds a normal likelihood. That makes it cheap to ask
what all other regions expect of one, and how sure they are.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Mask, Range
from ...engine.constraints import WIDTH_FACTOR
from ...shapes import SHAPES
from .estimates import PeakEstimate

LOGARITHMIC = np.array([True, False, True, False, True])
"""Which entries of the shape vector are logarithms."""
BOUNDS = ((0.25, 4.0), (0.0, 1.0), (0.7, 10.0), (0.0, 0.6), (0.7, 5.0))
"""For the factor on the width curve, the shares, and the lengths in sigmas. A shorter tail only
shifts the line, and a longer one stands in for the continuum."""

_USUAL_TAILS = (0.05, np.log(1.3), 0.0, np.log(1.8))
_ALPHA_TAILS = (0.9, np.log(4.0), 0.0, np.log(1.8))
# The prior standard deviations of the coefficients, constant first. Pile-up adds the same pulses to
# every line, so its share varies less than that of the low tail, which grows with trapping.
_PRIOR_ERRORS = np.array(
    [
        [0.30, 0.25, 0.06, 0.02],
        [0.20, 0.08, 0.04, 0.01],
        [0.40, 0.15, 0.05, 0.01],
        [0.15, 0.03, 0.01, 0.005],
        [0.50, 0.20, 0.05, 0.01],
    ]
)
# How far single lines depart from any smooth curve: by Doppler and natural widths, uneven channels
# and faint neighbors.
_SCATTER = np.array([0.015, 0.015, 0.25, 0.01, 0.2])
# In a scintillator they depart further, by these multiples of the relative resolution.
_SCATTER_BY_RESOLUTION = np.array([0.6, 0.4, 0.0, 0.4, 0.0])
CLEAR_TAIL = 2.5  # standard deviations


class ShapeLikelihood(NamedTuple):
    """What one region says of the shape vector v: -2 ln L = v·information·v - 2 v·score."""

    position: float
    information: Floats
    score: Floats
    inflation: float
    """By what factor the region may depart further from the curves than lines usually do."""
    clear: Mask
    """Which entries the region needs to be above zero."""


@dataclass(frozen=True, eq=False)
class ShapePrior:
    """The shape that a region's lines should have.

    The first entry of `mean` is zero: widths are measured against `width_curve`.
    """

    shape: str
    width_curve: tuple[float, ...]
    mean: Floats
    covariance: Floats

    @property
    def names(self) -> tuple[str, ...]:
        """The parameters that correspond to the entries of the shape vector."""
        return WIDTH_FACTOR, *SHAPES[self.shape].parameters[2:]

    @property
    def form(self) -> tuple[float, ...]:
        """The factor on the width curve, and the tails' shares and lengths."""
        size = self.mean.size
        form = np.where(LOGARITHMIC[:size], np.exp(self.mean), self.mean)
        return tuple(np.clip(form, *np.transpose(BOUNDS[:size])).tolist())

    def fwhm(self, position: float) -> float:
        constant, slope = self.width_curve
        return float(np.sqrt(constant + slope * position))


class DetectorResponse:
    """What is known so far of the line shape. `shape` may lose the tails that no line shows."""

    def __init__(self, lines: Sequence[PeakEstimate], *, alphas: bool) -> None:
        self.shape, self._tails = "tails", _ALPHA_TAILS if alphas else _USUAL_TAILS
        positions, fwhms, _, significances, _ = np.array(lines, dtype=float).T
        self._top = max(positions.max(), 8 * fwhms.min())
        self._offset, self._level = _rough_widths(positions, fwhms, significances, self._top)
        self._likelihoods: dict[float, tuple[Floats, Floats, Mask]] = {}

    def learn(self, region: Range, shape_likelihood: ShapeLikelihood | None) -> None:
        """Replace what was learned from these channels."""
        self._likelihoods = {
            at: old for at, old in self._likelihoods.items() if not region[0] <= at <= region[1]
        }
        if shape_likelihood is None:
            return
        position, information, score, inflation, clear = shape_likelihood
        size = score.size
        score = score - information @ self._usual(position)[:size]
        scatter = inflation * self._scatter(position)[:size]
        shrinkage = np.linalg.inv(np.eye(size) + information * scatter**2)
        basis = self._basis(position)[:size]
        weights = basis.T @ shrinkage
        self._likelihoods[position] = weights @ information @ basis, weights @ score, clear

    def prior_for(self, region: Range, position: float) -> ShapePrior:
        """What the other regions expect of this one, whose lines center on `position`."""
        coefficients, covariance = self._posterior(without=region)
        ends = np.array([region[0] - 1, position, region[1] + 1])
        low, middle, high = (self._vector(end, coefficients) for end in ends)
        square = np.exp(2 * middle[0])
        slope = (np.exp(2 * high[0]) - np.exp(2 * low[0])) / (ends[2] - ends[0])
        steepest = 0.95 * square / np.abs(ends - position)[0 if slope > 0 else 2]
        slope = np.clip(slope, -steepest, steepest)  # FWHM² stays positive in the region
        size = len(SHAPES[self.shape].parameters) - 1
        basis = self._basis(position)[:size]
        return ShapePrior(
            self.shape,
            (float(square - slope * position), float(slope)),
            np.append(0, middle[1:size]),
            basis @ covariance @ basis.T + np.diag(self._scatter(position)[:size] ** 2),
        )

    def shapes_at(self, positions: Sequence[float]) -> Floats:
        """The FWHM, shares and lengths to expect: a row for each position."""
        coefficients, _ = self._posterior()
        vectors = np.array([self._vector(position, coefficients) for position in positions])
        vectors[:, len(SHAPES[self.shape].parameters) - 1 :] = 0
        shapes = np.where(LOGARITHMIC, np.exp(vectors), vectors)
        shapes[:, 1:] = np.clip(shapes[:, 1:], *np.transpose(BOUNDS[1:]))
        return shapes

    def fwhms(self, size: int) -> Floats:
        """The FWHM to expect at each channel."""
        knots = np.linspace(0, np.sqrt(size), 40) ** 2
        fwhms = np.minimum(self.shapes_at(knots.tolist())[:, 0], size)
        return np.interp(np.arange(size), knots, fwhms)

    def drop_insignificant_tails(self, crowded: bool) -> None:
        """Go on with the simplest shape that has every tail which the lines clearly show.

        If most strong lines have close companions (`crowded`), they may hide a low tail: it stays.
        """
        coefficients, covariance = self._posterior()
        clear = np.zeros(LOGARITHMIC.size, dtype=bool)
        for position, (_, _, needed) in self._likelihoods.items():
            clear[: needed.size] |= needed
            basis = self._basis(position)
            errors = np.sqrt((basis @ covariance @ basis.T).diagonal())
            clear |= self._vector(position, coefficients) > CLEAR_TAIL * errors
        self.shape = "tails" if clear[3] else "tail" if clear[1] or crowded else "gaussian"

    def _posterior(self, without: Range = (0, -1)) -> tuple[Floats, Floats]:
        """The coefficients, in units of their prior errors, and their covariance."""
        information, score = np.eye(_PRIOR_ERRORS.size), np.zeros(_PRIOR_ERRORS.size)
        for position, (own_information, own_score, _) in self._likelihoods.items():
            if not without[0] <= position <= without[1]:
                information += own_information
                score += own_score
        covariance = np.linalg.inv(information)
        return covariance @ score, covariance

    def _vector(self, position: float, coefficients: Floats) -> Floats:
        return self._usual(position) + self._basis(position) @ coefficients

    def _usual(self, position: float) -> Floats:
        width = self._level + 0.5 * np.log(max(position, 0) + self._offset)
        return np.array([width, *self._tails])

    def _scatter(self, position: float) -> Floats:
        resolution = min(np.exp(self._usual(position)[0]) / (abs(position) + 1), 0.15)
        return np.hypot(_SCATTER, _SCATTER_BY_RESOLUTION * resolution)

    def _basis(self, position: float) -> Floats:
        """The derivatives of the shape vector by the coefficients."""
        # From -1 at channel 0 to 1 at the last line. Polynomials are not extrapolated far beyond.
        scale = min(np.log(max(position, 0) / self._top + 0.15) + 0.9, 1.3)
        terms = _PRIOR_ERRORS * scale ** np.arange(_PRIOR_ERRORS.shape[1])
        return (np.eye(len(terms))[:, :, None] * terms).reshape(len(terms), -1)


def _rough_widths(
    positions: Floats, fwhms: Floats, significances: Floats, top: float
) -> tuple[float, float]:
    """Offset and level of ln FWHM = level + ½ ln(channel + offset), from the search's widths.

    The offset stands for electronic noise: it is small in a scintillator and large for alphas.
    """
    weights = np.minimum(significances, 30) ** 2
    choices: list[tuple[float, float, float]] = []
    for offset in top * np.array([0.15, 0.04, 0.5, 0.01, 3.0]):
        levels = np.log(fwhms) - 0.5 * np.log(positions + offset)
        # Capped distances make this robust against doublets and broad lines.
        misfits = np.minimum(np.abs(levels[:, None] - levels), 0.3) @ weights / weights.sum()
        choices.append((misfits.min() + 0.002 * len(choices), offset, levels[misfits.argmin()]))
    _, offset, level = min(choices)
    return float(offset), float(level)
