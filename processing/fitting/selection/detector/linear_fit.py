"""A whole spectrum as a sum of lines, of what they scatter, and of a smooth rest.

The amounts are found by non-negative least squares, on bins of a third of a FWHM. What a line's
position and width, or an edge's place, may be wrong by is treated as correlated noise.
"""

from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ....core.arrays import Floats, Mask
from ...shapes import FWHM_PER_SIGMA, SHAPES
from ...spectrum.data import SpectrumData
from ..estimates import PeakEstimate
from . import compton
from .response import ShapeCurves, fwhms_of

# Shares of a position: the narrowest bin, the sigma by which the electrons' motion smears an edge,
# the least spacing of the smooth rest's knots, and the error of an edge's place.
_FINEST, _SMEARING, _KNOTS, _EDGE_ERROR = 0.007, 0.008, 0.22, 0.015
_KNOT_SIGMAS = 6.0  # the least spacing, so that the rest cannot imitate a line
_LOWEST = 0.02  # of the highest line's position; nothing of its scattering shows below
_ABOVE_CUT = 1.3  # times a discriminator's channel, where its effect has ended
_BINS_ACROSS = 1.5  # A line with fewer in its FWHM is cut out instead of fitted.
_MODEL_ERROR, _FLANK_ERROR = 0.03, 0.012  # of each bin's counts, and of the higher ones near it
_SHIFT, _WIDENING = 0.12, 0.1  # the errors of a line's position and FWHM, in FWHM
# In levels of a line's continuum: how far that may depart from the others', and the height of a
# backscatter hump.
_YIELD_ERROR, _HUMP_HEIGHT = 0.5, 0.8
_PARENTS, _TRIED = 8, 3  # the lines whose scattering is modelled; the scales that are fitted
_MOST_WIDER = 1.2  # than the width curve; a line that is wider still may be a hump


class Scattering(NamedTuple):
    electron: float
    """The channel of 511 keV."""
    factor: float
    """On `compton.levels`."""


class Bins:
    """Counts per channel at `x`, from above the discriminator to beyond the highest line."""

    def __init__(
        self, data: SpectrumData, lines: Sequence[PeakEstimate], curves: ShapeCurves
    ) -> None:
        fwhms, top = fwhms_of(curves, data.counts.size), max(lines).position
        main = max(lines, key=lambda line: line.area * line.position)
        self._shape, self._tails = SHAPES[curves.shape], curves.forms(main.position)[0][0, 1:]
        if main.is_coarse:  # what looks like a tail is then a shelf
            self._shape, self._tails = SHAPES["gaussian"], self._tails[:0]
        # A discriminator cuts where the counts first reach half of their level further up.
        lowest, level = int(_LOWEST * top), np.median(data.counts[int(top / 10) : int(top / 2) + 1])
        first = int(_ABOVE_CUT * (lowest + np.argmax(data.counts[lowest:] >= level / 2)))
        first = min(first, int(top))
        # The last channels may hold the converter's overflows.
        stop = min(1.15 * top + 3 * fwhms[int(top)], np.flatnonzero(data.counts)[-1] - 2)
        channels = np.arange(first + 1 + int(fwhms[first] / 2), int(stop))
        wanted = np.maximum(np.maximum(fwhms[channels] / 3, _FINEST * channels), 1)
        starts = np.flatnonzero(np.diff(np.floor(np.cumsum(1 / wanted)), prepend=-1))
        self.borders = np.append(channels[starts], int(stop)) - 0.5
        self.x, self.widths = (self.borders[1:] + self.borders[:-1]) / 2, np.diff(self.borders)
        self.fwhms = fwhms[channels[starts] + self.widths.astype(int) // 2]

        used = np.ones(data.counts.size)
        for line in lines:
            if not self.resolves(line):
                reach = 2.5 * line.fwhm
                used[max(int(line.position - reach), 0) : int(line.position + reach) + 2] = 0
        sums = np.array(
            [used[channels] * part for part in (1, data.counts[channels], data.noise(channels))]
        )
        sizes, counts, noise = np.add.reduceat(sums, starts, axis=1) if starts.size else sums
        self.counts = counts / np.maximum(sizes, 1)
        noise = np.maximum(noise, data.count_weight((first, int(stop))) ** 2)
        variances = noise / np.maximum(sizes, 1) ** 2 + (_MODEL_ERROR * self.counts) ** 2
        # No shape holds on a line's far flanks, or in the valley beyond an edge.
        distances = np.abs(self.x[:, None] - self.x)
        tallest = np.where(distances < 2.5 * self.fwhms, self.counts, 0).max(axis=1, initial=0)
        below = (self.x > 0.6 * self.x[:, None]) & (self.x < 0.8 * self.x[:, None])
        plateau = np.where(below & (sizes > 0), self.counts, np.inf).min(axis=1, initial=np.inf)
        variances += (_FLANK_ERROR * np.hypot(tallest, np.nan_to_num(plateau, posinf=0))) ** 2
        self.weights = (sizes > 0) / np.sqrt(variances)

    @staticmethod
    def resolves(line: PeakEstimate) -> bool:
        return line.fwhm > _BINS_ACROSS * _FINEST * line.position

    @cached_property
    def smearing(self) -> Floats:
        """The matrix that takes rows of deposited energy to rows of measured energy."""
        sigmas = np.hypot(self.fwhms / FWHM_PER_SIGMA, _SMEARING * self.x)[:, None]
        spread = np.exp(-0.5 * np.minimum(((self.x[:, None] - self.x) / sigmas) ** 2, 100))
        spread *= self.widths[:, None] / sigmas
        return spread / spread.sum(axis=0)

    @cached_property
    def splines(self) -> Floats:
        """Cubic B-splines, a row each."""
        spacings = np.maximum(_KNOTS * self.x, _KNOT_SIGMAS * self.fwhms / FWHM_PER_SIGMA)
        u = np.cumsum(self.widths / spacings)
        d = np.abs(u - u[0] - np.arange(-1, u[-1] - u[0] + 2)[:, None])
        rows = np.where(d < 1, 2 / 3 - d**2 + d**3 / 2, np.maximum(2 - d, 0) ** 3 / 6)
        return rows[rows.max(axis=1) > 0.01]

    def profiles(self, positions: Floats, fwhms: Floats) -> tuple[Floats, Floats]:
        """A row for a line of unit area at each position, and rows for the errors of its shape."""
        if not positions.size:
            return np.empty((0, self.x.size)), np.empty((2, 0, self.x.size))
        fwhms = np.minimum(fwhms, _MOST_WIDER * np.interp(positions, self.x, self.fwhms))
        # A bin is as wide as a Gaussian of 0.68 times its width.
        fwhms = np.hypot(fwhms, 0.68 * np.interp(positions, self.x, self.widths - 1))
        form = np.array(np.broadcast_arrays(positions, fwhms, *self._tails))[..., None]
        rows, by_form = self._shape.profile(self.x, form)
        return rows, by_form[:2] * form[1] * np.array([_SHIFT, _WIDENING])[:, None, None]


class LinearFit:
    """`lines` come with rough areas and leave with better ones, unless they are cut out.

    The `parents` are those that scatter most. With `scattering`, each has one of the `edges` and a
    row of `compton`, which like the other curves is in counts per channel.
    """

    def __init__(
        self, bins: Bins, lines: Sequence[PeakEstimate], scattering: Scattering | None = None
    ) -> None:
        from scipy.optimize import nnls

        self.bins, self.scattering = bins, scattering
        positions, fwhms, areas = np.array([line[:3] for line in lines]).T
        fitted = np.array([bins.resolves(line) for line in lines])
        self._profiles, doubts = bins.profiles(positions[fitted], fwhms[fitted])
        step = (areas @ (bins.x < positions[:, None])) @ bins.smearing
        self._smooth = np.vstack([bins.splines, step])
        self.parents = sorted(lines, key=lambda line: -line.area * line.position**2)[:_PARENTS]
        scattered, shifts = self._scattered()

        noise = np.vstack([*(doubts * areas[fitted, None]), shifts])
        _, sizes, directions = np.linalg.svd(noise * bins.weights, full_matrices=False)
        self._noise = directions, 1 - 1 / np.hypot(1, sizes)
        # Each parent's continuum is expected once, and the shelves and humps not at all.
        expected = np.arange(len(scattered)) < len(shifts)
        errors = np.where(expected, _YIELD_ERROR, _HUMP_HEIGHT)
        rows = np.vstack([scattered, self._profiles, self._smooth])
        design = np.hstack([self._whitened(rows), np.eye(len(rows), errors.size) / errors])
        norms = np.linalg.norm(design, axis=1) + 1e-300
        wanted = np.append(self._whitened(bins.counts), expected / errors)
        amounts, misfit = nnls((design / norms[:, None]).T, wanted, maxiter=50 * len(rows))
        amounts /= norms

        self.cost, self._used = float(misfit**2), rows[amounts > 0]
        sizes = np.cumsum(
            [
                len(shifts),
                compton.SHELVES * bool(scattering),
                compton.HUMPS * bool(scattering),
                fitted.sum(),
            ]
        )
        own, shelves, humps, _, smooth = np.split(amounts[:, None] * rows, sizes)
        self.compton = own * (1 + shelves.sum(axis=0) / (own.sum(axis=0) + 1e-300))
        self.backscatter = humps.sum(axis=0)
        self.continuum = np.vstack([own, shelves, humps, smooth]).sum(axis=0)
        areas[fitted] = amounts[sizes[2] : sizes[3]]
        self.lines = [line._replace(area=a) for line, a in zip(lines, areas.tolist(), strict=True)]

    @property
    def overdispersion(self) -> float:
        return max(self.cost / np.count_nonzero(self.bins.weights), 1.0)

    def _scattered(self) -> tuple[Floats, Floats]:
        """Rows for the parents' continua, the shelves and the humps; and for the edges' errors."""
        bins = self.bins
        if self.scattering is None:
            self.edges: Floats = np.empty(0)
            nothing = np.empty((0, bins.x.size))
            return nothing, nothing
        electron, factor = self.scattering
        places, _, areas = np.array([line[:3] for line in self.parents]).T
        levels = factor * compton.levels(places, areas, electron)
        self.edges = compton.edge(places, electron)
        own = levels[:, None] * compton.continua(bins.borders, places, electron) @ bins.smearing
        shapes = (shape(bins.x, places, electron) for shape in (compton.shelves, compton.humps))
        rest = (own.max(axis=1) @ rows @ bins.smearing for rows in shapes)
        shifts = _EDGE_ERROR * places[:, None] * np.gradient(own, bins.x, axis=1)
        return np.vstack([own, *rest]), shifts

    def likely_scatterings(self, electrons: Floats, threshold: float) -> list[Scattering]:
        """Those that explain the most of what lines and a smooth rest leave, by a score test."""
        bins = self.bins
        places, _, areas = np.array([line[:3] for line in self.parents]).T
        whole = compton.continua(bins.borders, places, electrons)
        curves = (compton.levels(places, areas, electrons)[:, None] @ whole)[:, 0] @ bins.smearing
        scores, information = self._score_tests(curves, np.vstack([self._profiles, self._smooth]))
        # No continuum can exceed the counts.
        ceiling = bins.counts + 3 / (bins.weights + 1e-300)
        factors = np.clip(scores / information, 0, 1 / (curves / ceiling + 1e-300).max(axis=1))
        gains = np.concatenate([[0], factors * (2 * scores - factors * information), [0]])
        tops = np.flatnonzero(
            (gains[1:-1] > np.maximum(gains[:-2], threshold / 2)) & (gains[1:-1] >= gains[2:])
        )
        best = sorted(tops, key=lambda top: -gains[top + 1])[:_TRIED]
        return [Scattering(float(electrons[top]), float(factors[top])) for top in best]

    def missed_lines(self, places: Mask) -> tuple[Floats, Floats]:
        """The area of one more line at each of the chosen bins, and its significance."""
        curves = self.bins.profiles(self.bins.x[places], self.bins.fwhms[places])[0]
        scores, information = self._score_tests(curves, self._used)
        return scores / information, scores / np.sqrt(information)

    def _score_tests(self, curves: Floats, free: Floats) -> tuple[Floats, Floats]:
        """The score and information of each curve's amount, if those of the `free` ones adapt."""
        basis = np.linalg.qr(self._whitened(free).T)[0]
        curves = self._whitened(curves)
        curves -= curves @ basis @ basis.T
        return curves @ self._whitened(self.bins.counts), (curves**2).sum(axis=1) + 1e-300

    def _whitened(self, rows: Floats) -> Floats:
        rows, (directions, shares) = rows * self.bins.weights, self._noise
        return rows - (rows @ directions.T * shares) @ directions
