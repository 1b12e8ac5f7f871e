"""Solve and invert normal matrices, which are symmetric and scaled to a unit diagonal.

Peaks are local, so in a suitable order their parameters form a band. The few that all peaks share
border it, as do a matrix's ridges. The band is factored alone and the border by its Schur
complement, at a cost that grows with the number of peaks and not with its cube.
"""

from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, Mask

# Below this many parameters, looking for a band takes longer than a dense solution.
_LEAST_BANDED = 120
# A parameter that is coupled to more than this share of the others belongs to the border.
_BORDER_SHARE = 0.15


def solve_directly(matrix: Floats, right: Floats) -> Floats:
    if factors := Bordered.of(matrix):
        return factors.solve(right)
    # For a few parameters, LAPACK's own call takes a quarter of the time of NumPy's.
    *_, solution, failed = _lapack().dposv(matrix, right)
    return np.linalg.solve(matrix, right) if failed else solution


def solve_by_conjugate_gradients(matrix: Floats, right: Floats) -> Floats:
    """The method of Hestenes and Stiefel, J. Res. Nat. Bur. Stand. 49 (1952) 409."""
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import cg

    sparse = right.size >= _LEAST_BANDED and np.count_nonzero(matrix) < 0.2 * matrix.size
    # With rounding, it may need more iterations than there are parameters. A solution that is
    # cut short still leads downhill.
    return cg(csr_array(matrix) if sparse else matrix, right, rtol=1e-8, maxiter=20 * right.size)[0]


def invert(matrix: Floats) -> Floats:
    """The inverse. A singular matrix raises `LinAlgError`, or gives one that is huge."""
    factors = Bordered.of(matrix)
    return np.linalg.inv(matrix) if factors is None else factors.inverse()


@dataclass(frozen=True, eq=False)
class Bordered:
    """The Cholesky factors of [[A, B], [Bᵀ, C]], where A is banded: [[L, 0], [Eᵀ, M]]."""

    inner: Indices
    border: Indices
    band: Floats
    """L, with one diagonal in each column."""
    edge: Floats
    """E = L⁻¹ B."""
    corner: Floats
    """M, with M Mᵀ = C − Eᵀ E."""

    @classmethod
    def of(cls, matrix: Floats) -> "Bordered | None":
        """The factors, or `None` if `matrix` is small, has no narrow band or is not positive."""
        if len(matrix) < _LEAST_BANDED:
            return None
        from ...kernels.normal_matrices import factor_band

        coupled = matrix != 0
        shared = coupled.view(np.uint8).sum(axis=1, dtype=np.uint32) > _BORDER_SHARE * len(matrix)
        inner, border = np.flatnonzero(~shared), np.flatnonzero(shared)
        if inner.size < border.size:
            return None
        order, width = _narrowest_order(coupled[inner].take(inner, axis=1))
        if 3 * width > inner.size:
            return None
        inner = inner[order]
        # What lies past the end of each diagonal is never used.
        rows = np.minimum(np.arange(inner.size)[:, None] + np.arange(width + 1), inner.size - 1)
        band = np.ascontiguousarray(matrix[inner[:, None], inner[rows]])
        edge = np.ascontiguousarray(matrix[border][:, inner].T)
        if not factor_band(band, edge):
            return None
        try:
            corner = np.linalg.cholesky(matrix[np.ix_(border, border)] - _inner_products(edge.T))
        except np.linalg.LinAlgError:
            return None
        return cls(inner, border, band, edge, corner)

    def solve(self, right: Floats) -> Floats:
        from scipy.linalg.blas import dtrsv

        solution = np.empty_like(right)
        half = _substitute(self.band, right[self.inner, None], "N")[:, 0]
        if self.border.size:
            rest = right[self.border] - half @ self.edge
            solution[self.border] = dtrsv(self.corner.T, dtrsv(self.corner.T, rest, trans=1))
            half -= self.edge @ solution[self.border]
        solution[self.inner] = _substitute(self.band, half[:, None], "T")[:, 0]
        return solution

    def inverse(self) -> Floats:
        """A⁻¹, plus what the border's freedom adds to every entry."""
        from ...kernels.normal_matrices import add_band_inverse

        spread = np.empty((self.inner.size + self.border.size, self.border.size))
        spread[self.border] = np.linalg.inv(self.corner).T
        spread[self.inner] = -_substitute(self.band, self.edge, "T") @ spread[self.border]
        inverse = _inner_products(spread)
        add_band_inverse(inverse, self.inner, self.band)
        return inverse


def _narrowest_order(coupled: Mask) -> tuple[Indices, int]:
    """The given order or Cuthill and McKee's, whichever gives the narrower band, and its width."""
    order = np.arange(len(coupled))
    width = int((order - coupled.argmax(axis=1)).max())
    if width <= 16:
        return order, width
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import reverse_cuthill_mckee

    graph = csr_array(coupled)
    other = reverse_cuthill_mckee(graph, symmetric_mode=True)
    rows, columns = np.argsort(other)[np.array(graph.nonzero())]
    other_width = int(np.abs(rows - columns).max())
    return (other, other_width) if other_width < width else (order, width)


def _inner_products(rows: Floats) -> Floats:
    # BLAS would wake its threads even for a thin matrix, which on a busy machine takes far longer.
    if min(rows.shape) > 8:
        return rows @ rows.T
    columns = np.ascontiguousarray(rows.T)
    return np.einsum("ki,kj->ij", columns, columns)


def _substitute(band: Floats, right: Floats, transpose: str) -> Floats:
    """L⁻¹ or, with "T", L⁻ᵀ times the columns of `right`."""
    return _lapack().dtbtrs(band.T, right, uplo="L", trans=transpose)[0] if right.size else right


@cache
def _lapack() -> Any:
    from scipy.linalg import lapack

    return lapack
