"""Following ridges of any direction and curvature through a tile of a matrix.

A path through a cell is a pair of arms, each an offset in x and y. Cells beyond the matrix are NaN.
"""

import numpy as np

from ..core.arrays import Floats
from .averaging import Integers, fill
from .compiler import kernel

PATCH = 5  # blocks along each side of the patch on which a path is judged

# Both ends of a path must lie on a ridge. One that lands on a peak counts only this much more
# than the other.
_MOST_UNEVEN = 1.2

# Putting each of these pairs in order, in turn, leaves the middle two of eight values in place.
_LOWER = np.array([0, 1, 4, 5, 0, 1, 2, 3, 0, 2, 4, 6, 2, 3, 1, 3, 3])
_UPPER = np.array([2, 3, 6, 7, 4, 5, 6, 7, 1, 3, 5, 7, 4, 5, 4, 6, 4])


@kernel
def add_medians(result: Floats, net: Floats, steps: Integers, slope: int) -> None:
    """Add to each cell the median of `net` at eight `steps` along a diagonal, or those that exist.

    `net` has a margin of the longest step around `result`. Missing values stand in as −∞ and +∞ by
    turns, which keeps the median of the others in the middle.
    """
    (rows, columns), margin = result.shape, steps.max()
    samples, stand_ins = np.empty((8, columns)), np.empty(columns)
    for row in range(rows):
        fill(stand_ins, -np.inf)
        for k in range(8):
            line, sample = net[margin + row + steps[k], margin + slope * steps[k] :], samples[k]
            for i in range(columns):
                value, stand_in = line[i], stand_ins[i]
                sample[i] = stand_in if np.isnan(value) else value
                stand_ins[i] = stand_in * (1 - 2 * np.isnan(value))
        for k in range(len(_LOWER)):
            lower, upper = samples[_LOWER[k]], samples[_UPPER[k]]
            for i in range(columns):
                lower[i], upper[i] = np.fmin(lower[i], upper[i]), np.fmax(lower[i], upper[i])
        into, lower, upper = result[row], samples[3], samples[4]
        for i in range(columns):
            below, above = lower[i], upper[i]
            median = ((above if stand_ins[i] > 0 else below) + above) / 2
            into[i] += 0.0 if np.isnan(median) else median


@kernel
def follow_paths(
    highest: Floats,
    fittest: Floats,
    misfits: Floats,
    net: Floats,
    base: Floats,
    paths: Integers,
    block: Integers,
) -> None:
    """Estimate each cell as `base` plus the mean of `net` at the ends of each path.

    `highest` keeps the highest estimate. `fittest` keeps that of the path which best reproduces
    the patch around the cell's block, and `misfits` that path's misfit for each block. `base` is
    shaped like the results; `net` has a margin of two arms around them.
    """
    rows, columns = base.shape
    top, left = (net.shape[0] - rows) // 2, (net.shape[1] - columns) // 2
    estimates, errors = np.empty((rows, columns)), np.empty((rows // block[0], columns))
    sums = np.empty(misfits.shape)
    for path in paths:
        ax, ay, bx, by = path[0], path[1], path[2], path[3]
        fill(errors.reshape(-1), 0.0)
        for row in range(rows):
            x, y = top + row, left
            estimate, error = estimates[row], errors[row // block[0]]
            ends = net[x + ax, y + ay :], net[x + bx, y + by :]
            beyond = net[x + 2 * ax, y + 2 * ay :], net[x + 2 * bx, y + 2 * by :]
            _between(estimate, ends[0], ends[1], beyond[0], beyond[1])
            measured, below, most = net[x, y:], base[row], highest[row]
            for i in range(columns):
                difference = abs(measured[i] - estimate[i])
                error[i] += 0.0 if np.isnan(difference) else difference
                estimate[i] += below[i]
                most[i] = np.fmax(most[i], estimate[i])
        _sum_patches(sums, errors, block[1])
        _keep_better(fittest, misfits, estimates, sums, block)


@kernel
def _between(estimate: Floats, a: Floats, b: Floats, past_a: Floats, past_b: Floats) -> None:
    """Where one end lies beyond the matrix, the cell twice as far along the other stands in."""
    for i in range(len(estimate)):
        one, other, far_one, far_other = a[i], b[i], past_a[i], past_b[i]
        one, other = far_other if np.isnan(one) else one, far_one if np.isnan(other) else other
        mean = (one + other) / 2
        estimate[i] = 0.0 if np.isnan(mean) else min(mean, _MOST_UNEVEN * min(one, other))


@kernel
def _sum_patches(sums: Floats, errors: Floats, width: int) -> None:
    """Sum `errors`, which has a row for each row of blocks, over every whole patch."""
    half, strip, blocks = PATCH // 2, np.empty(errors.shape[1]), np.empty(sums.shape[1])
    fill(sums.reshape(-1), np.inf)
    for row in range(half, len(sums) - half):
        fill(strip, 0.0)
        for other in range(row - half, row + half + 1):
            error = errors[other]
            for i in range(len(strip)):
                strip[i] += error[i]
        for column in range(len(blocks)):
            total = 0.0
            for i in range(width):
                total += strip[np.uint64(column * width + i)]
            blocks[column] = total
        into = sums[row, half:]
        for column in range(len(blocks) - 2 * half):
            total = 0.0
            for i in range(PATCH):
                total += blocks[np.uint64(column + i)]
            into[column] = total


@kernel
def _keep_better(
    fittest: Floats, misfits: Floats, estimates: Floats, sums: Floats, block: Integers
) -> None:
    for row in range(sums.shape[0]):
        for column in range(sums.shape[1]):
            if sums[row, column] < misfits[row, column]:
                misfits[row, column] = sums[row, column]
                for x in range(row * block[0], (row + 1) * block[0]):
                    for y in range(column * block[1], (column + 1) * block[1]):
                        fittest[x, y] = estimates[x, y]
