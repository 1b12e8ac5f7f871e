"""Tell a spectrum's lines from the Compton edges, backscatter and humps that look like them.

No calibration is needed or trusted: the edges themselves show the channel of 511 keV.
"""

from collections.abc import Sequence

import numpy as np

from ....core import progress
from ....core.arrays import Range
from ...spectrum.backgrounds import Continuum, ContinuumFeature
from ...spectrum.data import SpectrumData
from ..estimates import PeakEstimate
from . import compton
from .linear_fit import Bins, LinearFit
from .response import ShapeCurves

EDGE, BACKSCATTER = "Compton edge", "backscatter"

_FEWEST_BINS = 30
_DOMINANT, _DOMINANT_SHARE = 4, 0.75  # Sharp lines have edges that show if so few hold most energy.
_USELESS = 8.0  # the overdispersion of a spectrum that is not of gamma rays

# The scales that are tried give the highest parent these energies, in electron masses. The main one
# must then have no worse a relative FWHM at 662 keV, and lie so many FWHM above its edge.
_ENERGIES, _WORST_RESOLUTION, _EDGE_APART = np.geomspace(0.55, 16, 100), 0.15, 1.3
# The factor on `compton.levels`: the usual one, the error of its logarithm, and its limits. It is
# 0.1 in a large crystal and 5 in a small one.
_FACTOR, _FACTOR_ERROR, _FACTORS = 0.7, 0.8, (0.05, 12.0)
_OTHER_SCALE = 1.4  # the ratio from which two scales are rivals

# Δχ² thresholds.
_SCATTERING = 10.0  # for a scale, against none and against any rival
_PER_EDGE = 4.0  # and against none, for the height and the place of each edge
_DOUBTFUL_LINE = 16.0  # for a line that may be a hump or backscatter
_MISSED_LINE = 36.0  # for one that the search has not found
_ON_EDGE, _LIKE_BACKSCATTER = 50.0, 150.0  # for one that has a feature's place, height and width
_MISSED_HEIGHT = 0.3  # of the continuum, or of a line above
_MISSED_APART, _TAIL_REACH = 1.3, 5.0  # FWHM from other lines
_SHARP_SIGNIFICANCE = 6.0  # standard deviations that a germanium line needs on a feature

# The most that a feature stands out, in steps of the Compton edges that cause it.
_MOST_HEIGHT = {EDGE: 0.6, BACKSCATTER: 4.0}
_BACKSCATTER = 0.85, 1.35  # of its least energy
_BACKSCATTER_WIDTH, _HUMP_WIDTH = 1.25, 1.5  # of a line's FWHM there
_FEW_PARENTS, _FEW_SHARE = 3, 0.9  # of all scattering, in a simple spectrum
_VISIBLE = 0.15  # of the continuum, from which a feature counts
_POINTS_PER_BIN = 3


class ContinuumModel:
    """The continuum of a whole spectrum, and the `lines` that stand on it."""

    def __init__(self, fit: LinearFit, lines: list[PeakEstimate]) -> None:
        self._fit, self.lines = fit, lines

    @property
    def is_of_scintillator(self) -> bool:
        return self._fit.scattering is not None and self._fit.parents[0].is_coarse

    def under(self, region: Range, line: PeakEstimate) -> Continuum:
        """For the background of a region, if its lines are so wide that its bends matter."""
        bins, room = self._fit.bins, (region[1] - region[0]) / 2
        if not (self._fit.scattering and bins.resolves(line) and bins.x[0] < region[0]):
            return ()
        return self._curve(region[0] - room, region[1] + room)

    def features(self) -> list[ContinuumFeature]:
        """Those that can be seen. Backscatter goes by the line that gives the most of it."""
        fit, x, found = self._fit, self._fit.bins.x, []
        for parent, edge, counts in zip(fit.parents, fit.edges.tolist(), fit.compton, strict=False):
            if np.interp(edge, x, counts - _VISIBLE * fit.continuum) > 0:
                half = (parent.position - edge) / 2
                curve = self._curve(edge - 1.5 * half, edge + half)
                found.append(ContinuumFeature(EDGE, edge, parent.position, curve))
        top = int(fit.backscatter.argmax())
        if found and fit.backscatter[top] > _VISIBLE * fit.continuum[top]:
            line, at = fit.parents[fit.compton[:, top].argmax()].position, float(x[top])
            found.append(ContinuumFeature(BACKSCATTER, at, line, self._curve(0.75 * at, 1.35 * at)))
        return found

    def feature_at(self, position: float) -> str:
        """The name of what may look like a line there, if anything."""
        return _feature_at(self._fit, position)[0]

    def _curve(self, first: float, last: float) -> Continuum:
        from scipy.ndimage import map_coordinates

        x, continuum = self._fit.bins.x, self._fit.continuum
        low, high = np.interp((first, last), x, np.arange(x.size))
        indices = np.linspace(low, high, int(_POINTS_PER_BIN * (high - low)) + 2)
        # Where nothing is left, the polynomial must still be able to give the background a level.
        least = 0.01 * continuum[int(low) : int(high) + 2].max() + 1e-30
        channels, logarithms = (
            map_coordinates(values, [indices], mode="nearest")
            for values in (x, np.log(np.maximum(continuum, least)))
        )
        points = np.transpose([channels, np.exp(logarithms)])
        return tuple(map(tuple, points[np.diff(channels, prepend=-np.inf) > 1e-3].tolist()))


def fit_continuum(
    data: SpectrumData, lines: Sequence[PeakEstimate], curves: ShapeCurves
) -> ContinuumModel | None:
    """`None` if nothing in the continuum could pass for a line, or if the model does not suit."""
    if not lines or not data.counts.any():
        return None
    energies = np.sort([line.area * line.position for line in lines])
    dominated = energies[-_DOMINANT:].sum() > _DOMINANT_SHARE * energies.sum()
    if not (dominated or Bins.resolves(max(lines, key=lambda line: line.area * line.position**2))):
        return None
    bins = Bins(data, lines, curves)
    inside = [line for line in lines if bins.borders[0] < line.position < bins.borders[-1]]
    if np.count_nonzero(bins.weights) < _FEWEST_BINS or not inside:
        return None
    # The search takes a line that is on an edge for a part of it, and the scale needs that line.
    # But what a smooth rest leaves over may as well be the edge itself. So both are tried.
    plain = LinearFit(bins, inside)
    missed = _missed(plain)
    starts = [plain.lines, plain.lines + missed] if missed else [plain.lines]
    fits = [_explained(bins, start, inside) for start in starts]
    fit = min(
        (fit for fit in fits if fit.scattering),
        key=lambda fit: fit.cost + _MISSED_LINE * len(fit.lines),
        default=fits[0],
    )
    if fit.overdispersion > _USELESS:
        return None
    known = {line.position: line for line in lines}
    kept = [known.get(line.position, line) for line in fit.lines]
    return ContinuumModel(fit, sorted([*kept, *(line for line in lines if line not in inside)]))


def _explained(
    bins: Bins, lines: Sequence[PeakEstimate], found: Sequence[PeakEstimate]
) -> LinearFit:
    """From these lines to those that the continuum leaves. The search has `found` some of them."""
    fit = _without_features(_with_scattering(bins, lines), found)
    missed = _missed(fit) if fit.scattering else []
    if fit.scattering and (missed or len(fit.lines) < len(lines)):
        again = _with_scattering(bins, fit.lines + missed)
        return _without_features(again, found) if again.scattering else fit
    return fit


def _with_scattering(bins: Bins, lines: Sequence[PeakEstimate]) -> LinearFit:
    """With the scattering that suits the spectrum best, if any does."""
    plain = LinearFit(bins, lines)
    main, highest = plain.parents[0], max(plain.parents)
    energies = _ENERGIES * main.position / highest.position
    resolution = min(main.fwhm, np.interp(main.position, bins.x, bins.fwhms)) / main.position
    possible = resolution * np.sqrt(energies * 511 / 662) < _WORST_RESOLUTION
    possible &= resolution * (1 + 2 * energies) * _EDGE_APART < 1
    costs = {}
    for scale in plain.likely_scatterings(main.position / energies[possible], _SCATTERING):
        if _FACTORS[0] < scale.factor < _FACTORS[1]:
            fit = LinearFit(bins, plain.lines, scale)
            costs[scale] = fit.cost + (np.log(scale.factor / _FACTOR) / _FACTOR_ERROR) ** 2, fit
    if not costs:
        return plain
    best = min(costs, key=lambda scale: costs[scale][0])
    rivals = (s for s in costs if abs(np.log(s.electron / best.electron)) > np.log(_OTHER_SCALE))
    cost, fit = costs[best]
    others = [plain.cost - _PER_EDGE * len(fit.parents), *(costs[scale][0] for scale in rivals)]
    return fit if min(others) - cost > _SCATTERING * fit.overdispersion else plain


def _without_features(fit: LinearFit, found: Sequence[PeakEstimate]) -> LinearFit:
    """Less the lines that the continuum explains as well."""
    for line in sorted(fit.lines, key=lambda line: line.area):
        progress.report(0)
        others = [other for other in fit.lines if other.position != line.position]
        wide = line.fwhm > _HUMP_WIDTH * np.interp(line.position, fit.bins.x, fit.bins.fwhms)
        added = all(line.position != other.position for other in found)
        doubtful = (wide and line.is_coarse) or _feature_at(fit, line.position, _VISIBLE / 3)[0]
        if others and (added or doubtful):
            without = LinearFit(fit.bins, others, fit.scattering)
            threshold = _threshold(line, wide or added, without)
            threshold = max(threshold, _MISSED_LINE) if added else threshold
            if without.cost - fit.cost < threshold * fit.overdispersion:
                fit = without
    return fit


def _threshold(line: PeakEstimate, wide: bool, without: LinearFit) -> float:
    """The Δχ² that a line needs to stay."""
    name, step = _feature_at(without, line.position)
    height = line.area / line.fwhm
    if not name or height > _MOST_HEIGHT[name] * step:
        return _DOUBTFUL_LINE if wide and line.is_coarse else -np.inf
    if not without.bins.resolves(line):
        faint = wide or line.significance < _SHARP_SIGNIFICANCE
        return np.inf if faint and height < _MOST_HEIGHT[EDGE] * step else -np.inf
    # The width curve may have been learned from this very hump.
    main = without.parents[0]
    wide |= line.fwhm > _BACKSCATTER_WIDTH * main.fwhm * np.sqrt(line.position / main.position)
    if name == BACKSCATTER and wide:
        return _LIKE_BACKSCATTER
    # The backscatter of many lines is spread out, and one more of them is likelier there.
    steps = np.sort(without.compton.max(axis=1))
    few = steps[-_FEW_PARENTS:].sum() > _FEW_SHARE * steps.sum()
    return _ON_EDGE if name == EDGE or few else _DOUBTFUL_LINE


def _missed(fit: LinearFit) -> list[PeakEstimate]:
    """Clear lines that the search took for a part of the continuum."""
    bins = fit.bins
    known = np.array([line.position for line in fit.lines])
    places = np.abs(bins.x[:, None] - known).min(axis=1) > _MISSED_APART * bins.fwhms
    places &= (bins.fwhms > 2 * bins.widths) & (bins.x - bins.fwhms / 2 > bins.x[0])
    places &= bins.x + bins.fwhms < bins.x[-1]
    areas, significances = np.zeros((2, bins.x.size))
    areas[places], significances[places] = fit.missed_lines(places)
    # Below a line, a far lower one is its tail.
    heights = np.array([line.area / line.fwhm for line in fit.lines])
    under = (bins.x[:, None] < known) & (
        bins.x[:, None] > known - _TAIL_REACH * bins.fwhms[:, None]
    )
    tall = areas / bins.fwhms > _MISSED_HEIGHT * np.maximum(
        fit.continuum, (under * heights).max(axis=1)
    )
    tops = [
        index
        for index in np.flatnonzero(tall & (significances**2 > _MISSED_LINE))
        if significances[index] == significances[max(index - 4, 0) : index + 5].max()
    ]
    rows = np.transpose([bins.x, bins.fwhms, areas, significances])[tops]
    return [PeakEstimate(*row) for row in rows.tolist()]


def _feature_at(fit: LinearFit, position: float, least_step: float = _VISIBLE) -> tuple[str, float]:
    """Its name, or none, and the height of the Compton edges that cause it."""
    if fit.scattering is None:
        return "", 0.0
    index = min(int(np.searchsorted(fit.bins.x, position)), fit.bins.x.size - 1)
    lines = np.array([parent.position for parent in fit.parents])
    # An edge has its top about a FWHM below it.
    fwhm = max(fit.bins.fwhms[index], 2 * fit.bins.widths[index])
    least = lines - compton.edge(lines, fit.scattering.electron)
    for name, low, high in (
        (BACKSCATTER, _BACKSCATTER[0] * least, _BACKSCATTER[1] * least),
        (EDGE, fit.edges - 2 * fwhm, fit.edges + fwhm),
    ):
        near = (low < position) & (position < high) & (position < lines - fwhm)
        step = float(fit.compton[near].max(axis=1, initial=0).sum())
        if step > least_step * fit.continuum[index]:
            return name, step
    return "", 0.0
