"""Tell a dip in a subtracted matrix from a peak. The rims of a dip look like peaks to a filter."""

import numpy as np
from numpy.typing import ArrayLike

from ....core.arrays import Bounds, Floats
from ...matrix.candidates import MatrixCandidate, candidate_near
from ...matrix.data import BoxData, MatrixData
from ...matrix.request import point_text
from ..dips import SIGNIFICANT_DIP, is_below_zero

# In sigmas: the core of a peak or a dip, and how far the cells reach that give the level under it.
_CORE, _LEVEL_REACH = 1.4, 10.0
# Sigmas from a dip within which the filter finds its rims.
_RIM = 4.0


def refuse_dip(
    matrix: MatrixData, point: ArrayLike, reach: ArrayLike, peak: MatrixCandidate | None
) -> None:
    """Raise `ValueError` if a gesture at `point` means a dip, and not the `peak` found there."""
    point, reach = np.asarray(point, dtype=float), np.asarray(reach, dtype=float)
    if not matrix.cells(matrix.around(point, reach + 8)).is_signed:
        return
    dip = _dip_near(matrix, point, reach)
    if peak is not None and _excess(matrix, peak)[0] < SIGNIFICANT_DIP:
        dip = dip or _dip_near(matrix, peak.position, _RIM * peak.sigma)
    elif peak is not None and dip is not None:
        # Within the pointer's reach the stronger one is meant, and beyond it the nearer.
        def rank(candidate: MatrixCandidate) -> tuple[float, float]:
            beyond = np.maximum(np.abs(candidate.position - point) - reach, 0)
            return float(np.hypot(*beyond)), -candidate.significance

        dip = dip if rank(dip) < rank(peak) else None
    under = matrix.cells(matrix.around(point, 1))
    on_peak = peak is not None and (np.abs(peak.position - point) <= reach + peak.sigma).all()
    if dip is not None or (not on_peak and is_below_zero(under.counts, under.noise)):
        raise ValueError(
            f"There is no peak near channels {point_text(point)}, but a dip at "
            f"{point_text(np.rint(dip.position if dip else point))}, where too much was subtracted."
        )


class _Mirrored(MatrixData):
    """A matrix with the sign of its counts reversed, and the same noise."""

    def __init__(self, matrix: MatrixData) -> None:
        self._matrix, self.box = matrix, matrix.box

    def cells(self, box: Bounds) -> BoxData:
        cells = self._matrix.cells(box)
        return BoxData(box, -cells.counts, cells.noise)


def _dip_near(matrix: MatrixData, point: ArrayLike, reach: ArrayLike) -> MatrixCandidate | None:
    low = candidate_near(_Mirrored(matrix), point, reach)
    if low is None:
        return None
    significance, oversubtracted = _excess(matrix, low)
    return low if significance < -SIGNIFICANT_DIP and oversubtracted else None


def _excess(matrix: MatrixData, candidate: MatrixCandidate) -> tuple[float, bool]:
    """The standard deviations by which a core lies above the ridges, and if it is oversubtracted.

    Ridges and background are the medians of the rows and columns (Tukey's median polish).
    """
    sigma = np.maximum(candidate.sigma, 1)
    cells = matrix.cells(matrix.around(candidate.position, _LEVEL_REACH * sigma))
    x, y = cells.offsets(candidate.position)
    core = np.ix_(np.abs(x) <= _CORE * sigma[0], np.abs(y) <= _CORE * sigma[1])
    rest: Floats = cells.counts - np.median(cells.counts, axis=0)
    rest -= np.median(rest, axis=1, keepdims=True)
    noise = cells.noise[core]
    significance = float(rest[core].sum() / np.sqrt(noise.sum() or 1.0))
    # In a mere valley between peaks, the variance falls with the counts.
    oversubtracted = cells.counts[core].sum() < 0 or noise.mean() >= np.median(cells.noise)
    return significance, bool(oversubtracted)
