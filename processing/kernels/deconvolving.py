"""The inner loops of iterative deconvolution."""

import numpy as np

from ..core.arrays import Floats
from .compiler import fusing_kernel, kernel, summing_kernel


@fusing_kernel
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


@summing_kernel
def symmetric_product(parts: Floats, matrix: Floats, x: Floats, first: int, stop: int) -> None:
    """Fill the `parts` from `first` to `stop`. All parts together sum to `matrix @ x`.

    A matrix takes longer to read than to multiply by, so only its upper half is read, and each
    entry serves both its row and its column. The parts take turns at groups of four rows.
    """
    size = x.size
    for part in range(first, stop):
        parts[part, :] = 0
        for top in range(4 * part, size, 4 * len(parts)):
            end = min(top + 4, size)
            for row in range(top, end):
                for column in range(top, end):
                    parts[part, row] += matrix[row, column] * x[column]
            if end == size:
                break
            sums, rest = parts[part, end:], x[end:]
            a, b = matrix[top, end:], matrix[top + 1, end:]
            c, d = matrix[top + 2, end:], matrix[top + 3, end:]
            wa, wb, wc, wd = x[top], x[top + 1], x[top + 2], x[top + 3]
            along_a = along_b = along_c = along_d = 0.0
            for i in range(sums.size):
                p, q, r, s, value = a[i], b[i], c[i], d[i], rest[i]
                sums[i] += (wa * p + wb * q) + (wc * r + wd * s)
                along_a, along_b = along_a + p * value, along_b + q * value
                along_c, along_d = along_c + r * value, along_d + s * value
            for row, along in enumerate((along_a, along_b, along_c, along_d)):
                parts[part, top + row] += along


@kernel
def gold_step(
    x: Floats, target: Floats, blurred: Floats, own: float, negligible: float, first: int, stop: int
) -> None:
    """`x *= target / blurred` from `first` to `stop`; what falls below `negligible` becomes zero.

    A cell's `own` share of `blurred` is an exact lower bound, which keeps the rounding of an FFT
    from blowing up.
    """
    x, target, blurred = x[first:stop], target[first:], blurred[first:]
    for i in range(x.size):
        value = x[i] * target[i] / max(blurred[i], own * x[i] + negligible)
        x[i] = value if value > negligible else 0.0


@kernel
def divide_into(
    model: Floats, data: Floats, share: float, negligible: float, first: int, stop: int
) -> None:
    """`model = data / model`, where the model is no less than `share * data + negligible`."""
    model, data = model[first:stop], data[first:]
    for i in range(model.size):
        model[i] = data[i] / max(model[i], share * data[i] + negligible)


@kernel
def multiply(x: Floats, factor: Floats, negligible: float, first: int, stop: int) -> None:
    """`x *= factor`; what falls below `negligible` becomes zero."""
    x, factor = x[first:stop], factor[first:]
    for i in range(x.size):
        value = x[i] * factor[i]
        x[i] = 0.0 if value < negligible else value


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
