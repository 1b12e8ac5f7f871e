"""The inner loops of iterative deconvolution."""

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .compiler import kernel

_BLOCK = 1024  # cells, to stay in the first cache
_QUARTER = _BLOCK // 4


@kernel
def _in_fours(taps: Floats) -> tuple[Floats, int]:
    """`taps` between zeros, and how many groups of four values feed four neighboring sums."""
    groups = (taps.size + 6) // 4
    weights = np.zeros(4 * groups + 3)
    weights[3 : 3 + taps.size] = taps
    return weights, groups


@kernel
def _four_sums(
    sums: Floats, values: Floats, starts: NDArray[np.uintp], weights: Floats, size: int
) -> None:
    """The quarter `q` of `sums` becomes `Σ taps[j] row[q + j]`, for rows of `size` at `starts`.

    Loading a value takes longer than multiplying it, and here each serves four times. Unsigned
    indices spare the check for negative ones, which would keep the loop from being vectorized.
    """
    sums[:] = 0
    for k in range(0, starts.size, 4):
        a, b, c, d = starts[k], starts[k + 1], starts[k + 2], starts[k + 3]
        w0, w1, w2, w3 = weights[k], weights[k + 1], weights[k + 2], weights[k + 3]
        w4, w5, w6 = weights[k + 4], weights[k + 5], weights[k + 6]
        for i in range(min(size, _QUARTER)):
            u = np.uintp(i)
            p, q, r, s = values[a + u], values[b + u], values[c + u], values[d + u]
            sums[i] += (w3 * p + w4 * q) + (w5 * r + w6 * s)
            sums[i + _QUARTER] += (w2 * p + w3 * q) + (w4 * r + w5 * s)
            sums[i + 2 * _QUARTER] += (w1 * p + w2 * q) + (w3 * r + w4 * s)
            sums[i + 3 * _QUARTER] += (w0 * p + w1 * q) + (w2 * r + w3 * s)


@kernel
def correlate_rows(out: Floats, source: Floats, taps: Floats) -> None:
    """`out[i, :] = Σ taps[j] source[i + j, :]`."""
    weights, groups = _in_fours(taps)
    (rows, width), values = source.shape, source.reshape(-1)
    sums, starts = np.empty(_BLOCK), np.empty(4 * groups, np.uintp)
    for start in range(0, width, _QUARTER):
        size = min(_QUARTER, width - start)
        for first in range(0, len(out), 4):
            for j in range(starts.size):
                # Rows past the last have no weight in any sum that is kept.
                starts[j] = min(first + j, rows - 1) * width + start
            _four_sums(sums, values, starts, weights, size)
            for row in range(min(4, len(out) - first)):
                written, quarter = out[first + row, start:], sums[row * _QUARTER :]
                for i in range(size):
                    written[i] = quarter[i]


@kernel
def correlate_line(out: Floats, source: Floats, taps: Floats, origin: int) -> None:
    """`out[i] = Σ taps[j] source[i + j − origin]`, with zeros outside `source`.

    The channels of a block are dealt into four rows, and their sums are gathered again.
    """
    weights, groups = _in_fours(taps)
    length = _QUARTER + groups
    rows, block, sums = np.empty((4, length)), np.empty(4 * length), np.empty(_BLOCK)
    a, b, c, d = rows[0], rows[1], rows[2], rows[3]
    values, starts = rows.reshape(-1), np.empty(4 * groups, np.uintp)
    for j in range(starts.size):
        starts[j] = j % 4 * length + j // 4
    for start in range(0, out.size, _BLOCK):
        first, size = start - origin, min(_BLOCK, out.size - start)
        used = (size + 3) // 4
        inside = source[max(first, 0) : max(first + 4 * (used + groups), 0)]
        if inside.size < 4 * (used + groups):
            block[:] = 0
            for i in range(inside.size):
                block[max(-first, 0) + i] = inside[i]
            inside = block
        for i in range(used + groups):
            a[i], b[i] = inside[4 * i], inside[4 * i + 1]
            c[i], d[i] = inside[4 * i + 2], inside[4 * i + 3]
        _four_sums(sums, values, starts, weights, used)
        written = out[start:]
        for i in range(size // 4):
            for row in range(4):
                written[4 * i + row] = sums[i + row * _QUARTER]
        for i in range(size - size % 4, size):
            written[i] = sums[i // 4 + i % 4 * _QUARTER]


@kernel
def mix_rows(out: Floats, rows: Floats, weights: Floats, first: int, stop: int) -> None:
    """`out = weights @ rows` in the columns from `first` to `stop`, skipping weights of zero."""
    used, sums = np.flatnonzero(weights), out[first:stop]
    grouped = used.size - used.size % 4
    sums[:] = 0
    # Four rows at a time, or storing the sums takes longer than making them.
    for k in range(0, grouped, 4):
        p, q, r, s = used[k], used[k + 1], used[k + 2], used[k + 3]
        a, b, c, d = rows[p, first:], rows[q, first:], rows[r, first:], rows[s, first:]
        wa, wb, wc, wd = weights[p], weights[q], weights[r], weights[s]
        for i in range(sums.size):
            sums[i] += (wa * a[i] + wb * b[i]) + (wc * c[i] + wd * d[i])
    for p in used[grouped:]:
        a, wa = rows[p, first:], weights[p]
        for i in range(sums.size):
            sums[i] += wa * a[i]


@kernel
def symmetric_product(parts: Floats, matrix: Floats, x: Floats, first: int, stop: int) -> None:
    """Fill the `parts` from `first` to `stop`. All parts together sum to `matrix @ x`.

    A large matrix takes longer to read than to multiply by, so only its upper half is read. The
    parts take turns at groups of four rows.
    """
    size = x.size
    for part in range(first, stop):
        parts[part, :] = 0
        for top in range(4 * part, size, 4 * len(parts)):
            end = min(top + 4, size)
            if end < size:
                sums = parts[part, end:]
                a, b = matrix[top, end:], matrix[top + 1, end:]
                c, d = matrix[top + 2, end:], matrix[top + 3, end:]
                wa, wb, wc, wd = x[top], x[top + 1], x[top + 2], x[top + 3]
                for i in range(sums.size):
                    sums[i] += (wa * a[i] + wb * b[i]) + (wc * c[i] + wd * d[i])
            for row in range(top, end):
                parts[part, row] += np.dot(matrix[row, top:], x[top:])


@kernel
def gold_step(x: Floats, target: Floats, blurred: Floats, own: float, negligible: float) -> None:
    """`x *= target / blurred`, with what falls below `negligible` set to zero.

    A cell's `own` share of `blurred` is an exact lower bound, which keeps the rounding of an FFT
    from blowing up.
    """
    for i in range(x.size):
        value = x[i] * target[i] / max(blurred[i], own * x[i] + negligible)
        x[i] = value if value > negligible else 0.0


@kernel
def factorize_band(band: Floats, first: int, stop: int) -> None:
    """Cholesky's method in place, for some of the columns `i` of `band[i, k] = A[i + k, i]`.

    A matrix that is not positive definite gives NaN or infinity. LAPACK's routine starts threads,
    which take many times as long on a narrow band when a core is busy.
    """
    size, width = band.shape
    values, column = band.reshape(-1), np.empty(width)
    for i in range(first, stop):
        root = np.sqrt(band[i, 0])
        for k in range(width):
            column[k] = band[i, k] = band[i, k] / root
        for k in range(1, min(width, size - i)):
            later, weight = np.uintp((i + k) * width), column[k]
            for j in range(width - k):
                values[later + np.uintp(j)] -= weight * column[np.uintp(k + j)]
