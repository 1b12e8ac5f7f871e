"""Learn the line shape against the channel, region by region.

Each parameter of the shape, or its logarithm, is a polynomial in a compressed channel scale, with
normal priors on its coefficients. A fitted region adds a normal likelihood. That makes it cheap to
ask what all other regions expect of one, and how sure they are.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from ....core.arrays import Floats, Mask, Range
from ...shapes import SHAPES
from ..estimates import PeakEstimate
from .response import DetectorResponse, ResponsePoint, points_of


class _Usual(NamedTuple):
    """What is known of a parameter before any fit. Errors are of the logarithm, if that is used."""

    value: float
    logarithmic: bool
    errors: tuple[float, ...] = (0, 0, 0, 0)
    """Of the polynomial's coefficients, the constant first."""
    scatter: float = 0.0
    """Of single lines about any curve: by natural widths, uneven channels and faint neighbors."""
    scatter_by_resolution: float = 0.0
    """In a scintillator they depart further, by this multiple of the relative resolution."""


# Pile-up adds the same pulses to every line, so its share varies less than that of the low tail,
# which grows with trapping. The slopes of an alpha line are held, or would trade with the rest.
_USUAL = {
    "fwhm": _Usual(1.0, True, (0.30, 0.25, 0.06, 0.02), 0.015, 0.6),
    "low tail share": _Usual(0.05, False, (0.20, 0.08, 0.04, 0.01), 0.015, 0.4),
    "low tail length": _Usual(1.3, True, (0.40, 0.15, 0.05, 0.01), 0.25),
    "high tail share": _Usual(0.0, False, (0.15, 0.03, 0.01, 0.005), 0.01, 0.4),
    "high tail length": _Usual(1.8, True, (0.50, 0.20, 0.05, 0.01), 0.2),
    "asymmetry": _Usual(2.0, True, (0.8, 0.1, 0, 0), 0.1),
    "low tail power": _Usual(0.6, True, (0.6, 0.05, 0, 0), 0.1),
    "low slope power": _Usual(2.0, False),
    "high tail power": _Usual(1.8, True, (0.3, 0.05, 0, 0), 0.1),
    "high slope power": _Usual(2.0, False),
}
CLEAR_TAIL = 2.5  # standard deviations
_KNOTS = 24  # of the table that is kept


class ShapeLikelihood(NamedTuple):
    """What one region's counts say of the FWHM and the other parameters, near their fitted `form`.

    For a change d of the form, -2 ln L changes by d·information·d - 2 d·score.
    """

    position: float
    form: Floats
    information: Floats
    score: Floats
    inflation: float
    """By what factor the region may depart further from the curves than lines usually do."""
    clear: Mask
    """Which parameters the region needs to be above zero."""
    errors: Floats


class ResponseRegression:
    """What is known so far of the line shape. `shape` may lose the tails that no line shows."""

    def __init__(self, lines: Sequence[PeakEstimate], shape: str) -> None:
        self.shape = shape
        columns = map(np.array, zip(*(_USUAL[name] for name in self.names), strict=True))
        values, self._logarithmic, self._errors, *self._scatters = columns
        self._usual_vector = self._vector_of(values)
        self._bounds = np.transpose(
            [(0, np.inf), *(p.bounds for p in SHAPES[shape].extra.values())]
        )
        positions, fwhms, _, significances, _ = np.array(lines, dtype=float).T
        self._top = max(positions.max(), 8 * fwhms.min())
        self._offset, self._level = _rough_widths(positions, fwhms, significances, self._top)
        self._learned: dict[float, tuple[Floats, Floats, ShapeLikelihood]] = {}
        self._posteriors: dict[tuple[float, ...], tuple[Floats, Floats]] = {}

    @property
    def names(self) -> tuple[str, ...]:
        return SHAPES[self.shape].parameters[1:]

    def learn(self, region: Range, likelihood: ShapeLikelihood | None) -> None:
        """Replace what was learned from these channels."""
        self._learned = {at: self._learned[at] for at in self._outside(region)}
        self._posteriors = {}
        if likelihood is None:
            return
        size, at = likelihood.form.size, np.array([likelihood.position])
        slopes = np.where(self._logarithmic[:size], likelihood.form, 1)
        information = likelihood.information * slopes * slopes[:, None]
        departure = self._vector_of(likelihood.form) - self._usual(at)[0, :size]
        score = likelihood.score * slopes + information @ departure
        scatter = likelihood.inflation * self._scatter(at)[0, :size]
        basis = self._basis(at)[0, :size]
        weights = basis.T @ np.linalg.inv(np.eye(size) + information * scatter**2)
        self._learned[at.item()] = weights @ information @ basis, weights @ score, likelihood

    def forms(self, positions: ArrayLike, without: Range = (0, -1)) -> tuple[Floats, Floats]:
        """As `DetectorResponse.at`, `without` what was learned from some channels."""
        x, size = np.ravel(positions), len(self.names)
        vectors, variances = self._vectors(x, without)
        values = np.where(self._logarithmic, np.exp(vectors), vectors)
        values = np.minimum(np.maximum(values, self._bounds[0]), self._bounds[1])
        errors = np.sqrt(variances + self._scatter(x) ** 2) * np.where(self._logarithmic, values, 1)
        return values[:, :size], errors[:, :size]

    def drop_insignificant_tails(self, crowded: bool) -> None:
        """Go on with the simplest shape that has every tail which the lines clearly show.

        If most strong lines have close companions (`crowded`), they may hide a low tail: it stays.
        """
        if self.shape != "tails":
            return
        vectors, variances = self._vectors(np.array(list(self._learned)))
        needed = [likelihood.clear for *_, likelihood in self._learned.values()]
        clear = np.vstack([vectors > CLEAR_TAIL * np.sqrt(variances), *needed]).sum(axis=0)
        self.shape = "tails" if clear[3] else "tail" if clear[1] or crowded else "gaussian"

    def response(self, size: int) -> DetectorResponse:
        """For a spectrum of so many channels."""
        knots, count = np.linspace(0, np.sqrt(max(size - 1, 1)), _KNOTS) ** 2, len(self.names)
        lines: tuple[ResponsePoint, ...] = ()
        for at, (*_, each) in sorted(self._learned.items()):
            lines += points_of(self.names, at, each.form[None, :count], each.errors[None, :count])
        return DetectorResponse(self.shape, points_of(self.names, knots, *self.forms(knots)), lines)

    def _outside(self, region: Range) -> tuple[float, ...]:
        return tuple(at for at in self._learned if not region[0] <= at <= region[1])

    def _vectors(self, x: Floats, without: Range = (0, -1)) -> tuple[Floats, Floats]:
        """The curves at `x`, and their variances."""
        if (used := self._outside(without)) not in self._posteriors:
            information, score = np.eye(self._errors.size), np.zeros(self._errors.size)
            for at in used:
                information += self._learned[at][0]
                score += self._learned[at][1]
            covariance = np.linalg.inv(information)
            self._posteriors[used] = covariance @ score, covariance
        (coefficients, covariance), basis = self._posteriors[used], self._basis(x)
        return self._usual(x) + basis @ coefficients, (basis @ covariance * basis).sum(axis=2)

    def _vector_of(self, form: Floats) -> Floats:
        logarithmic = self._logarithmic[: form.size]
        return np.where(logarithmic, np.log(np.where(logarithmic, form, 1)), form)

    def _usual(self, x: Floats) -> Floats:
        vectors = np.zeros((x.size, 1)) + self._usual_vector
        vectors[:, 0] = self._level + 0.5 * np.log(np.maximum(x, 0) + self._offset)
        return vectors

    def _scatter(self, x: Floats) -> Floats:
        fwhms = np.exp(self._level) * np.sqrt(np.maximum(x, 0) + self._offset)
        resolutions = np.minimum(fwhms / (np.abs(x) + 1), 0.15)
        return np.hypot(self._scatters[0], resolutions[:, None] * self._scatters[1])

    def _basis(self, x: Floats) -> Floats:
        """The derivatives by the coefficients, which are in units of their prior errors."""
        # From -1 at channel 0 to 1 at the last line. Polynomials are not extrapolated far beyond.
        scales = np.minimum(np.log(np.maximum(x, 0) / self._top + 0.15) + 0.9, 1.3)
        count, degrees = self._errors.shape
        terms = self._errors * scales[:, None, None] ** np.arange(degrees)
        return (np.eye(count)[:, :, None] * terms[:, None]).reshape(x.size, count, count * degrees)


def _rough_widths(
    positions: Floats, fwhms: Floats, significances: Floats, top: float
) -> tuple[float, float]:
    """Offset and level of ln FWHM = level + ½ ln(channel + offset), from the search's widths.

    The offset stands for electronic noise: it is small in a scintillator and large for alphas.
    """
    weights = np.minimum(significances, 30) ** 2 * np.log(np.maximum(significances, 3))
    choices: list[tuple[float, float, float]] = []
    for offset in top * np.array([0.15, 0.04, 0.5, 0.01, 3.0]):
        levels = np.log(fwhms) - 0.5 * np.log(positions + offset)
        # Capped distances make this robust against doublets and broad lines.
        misfits = np.minimum(np.abs(levels[:, None] - levels), 0.3) @ weights / weights.sum()
        choices.append((misfits.min() + 0.002 * len(choices), offset, levels[misfits.argmin()]))
    _, offset, level = min(choices)
    return float(offset), float(level)
