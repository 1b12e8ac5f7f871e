"""A whole model of Gaussian lines with up to two tails, as `fitting/shapes/tailed.py` defines them.

A fit evaluates it for a few dozen channels at a time, where NumPy's calls would cost the most.
"""

import math

import numpy as np

from ..core.arrays import Floats, Indices, Mask
from .compiler import kernel

_ROOT_HALF, _NORMAL = math.sqrt(0.5), (2 * math.pi) ** -0.5
_FWHM_PER_SIGMA = math.sqrt(8 * math.log(2))
_REACH, _TAIL_REACH = 8.5, 30.0  # sigmas, and lengths of a tail, beyond which a line is negligible
_FAR = 20.0  # sigmas on the side away from a tail, where its factors cannot yet overflow


@kernel
def _evaluate(z: float, tails: Floats, integral: Floats, density: Floats) -> float:
    """Fill in the share of the line below z and its density, then the derivatives of each by the
    tails' shares and lengths. Gives the density's slope.

    Above zero the share is less 1, so that differences keep their digits.
    """
    bell = _NORMAL * math.exp(-0.5 * min(z * z, 400.0))
    normal = math.copysign(0.5, -z) * math.erfc(abs(z) * _ROOT_HALF)
    integral[0], density[0], slope = normal, bell, -z * bell
    for k in range(0, tails.size, 2):
        side, share, rate = 1 - k, tails[k], 1 / tails[k + 1]
        shifted = min(side * z, _FAR) + rate
        smear = math.exp(max(rate * (shifted - rate / 2), -200.0))
        smear *= 0.5 * math.erfc(shifted * _ROOT_HALF)
        for earlier in range(1, k + 1):
            integral[earlier] *= 1 - share
            density[earlier] *= 1 - share
        integral[k + 1] = normal + side * smear - integral[0]
        integral[k + 2] = side * share * rate**2 * (bell - shifted * smear)
        density[k + 1] = rate * smear - density[0]
        density[k + 2] = -share * rate**2 * (smear + rate * (shifted * smear - bell))
        integral[0] += share * integral[k + 1]
        density[0] += share * density[k + 1]
        slope += share * (side * rate * (rate * smear - bell) - slope)
    return slope


@kernel
def _standardize(tails: Floats, middle: Floats, width: Floats) -> None:
    """Fill in the z midway between the half heights and the FWHM in sigmas, with derivatives."""
    middle[:], width[:] = 0.0, 0.0
    if tails.size == 0:
        width[0] = _FWHM_PER_SIGMA
        return
    unused, top, density = np.empty(middle.size), np.empty(middle.size), np.empty(middle.size)
    low, high = -5.0, 5.0
    while high - low > 1e-10:
        if _evaluate((low + high) / 2, tails, unused, top) > 0:
            low = (low + high) / 2
        else:
            high = (low + high) / 2
    for side in (-1.0, 1.0):
        # Newton's method, which bisection keeps between the summit and a point far out.
        inner, outer = low, side * (4 + max(tails[1], tails[-1]))
        z, slope = inner + side * _FWHM_PER_SIGMA / 2, 1.0
        for _ in range(60):
            slope = _evaluate(z, tails, unused, density)
            excess = density[0] - top[0] / 2
            if abs(excess) < 1e-14 * top[0]:
                break
            inner, outer = (z, outer) if excess > 0 else (inner, z)
            z -= excess / slope
            if not (z - inner) * (z - outer) < 0:
                z = (inner + outer) / 2
        for k in range(middle.size):
            end = (top[k] / 2 - density[k]) / slope if k else z
            middle[k] += end / 2
            width[k] += side * end


@kernel
def predict_lines(
    x: Floats,
    slots: Indices,
    on_curve: Mask,
    curve: Floats,
    basis: Floats,
    has_step: bool,
    values: Floats,
) -> tuple[Floats, Floats]:
    """The mean and the dense Jacobian of a `SpectrumModel`, whose names the arguments have."""
    mean, jacobian = np.zeros(x.size), np.zeros((values.size, x.size))
    rows, peaks = slots.shape
    first_level = values.size - len(basis) - has_step
    for term in range(len(basis)):
        for i in range(x.size):
            jacobian[first_level + term, i] = basis[term, i]
            mean[i] += values[first_level + term] * basis[term, i]

    size, total = rows - 2, 0.0
    for peak in range(peaks):
        total += max(values[slots[-1, peak]], 0.0) + 1e-30
    height = values[-1] if has_step else 0.0
    tails, middle, width = np.full(size - 1, np.nan), np.empty(size), np.empty(size)
    integral, density = np.empty(size), np.empty(size)
    lower, upper, by_z = np.empty(rows), np.empty(rows), np.empty(rows)
    for peak in range(peaks):
        known = peak > 0
        for k in range(tails.size):
            known &= tails[k] == values[slots[2 + k, peak]]
            tails[k] = values[slots[2 + k, peak]]
        if not known:
            _standardize(tails, middle, width)
        position, area = values[slots[0, peak]], values[slots[-1, peak]]
        unit, growth = 1.0, 0.0  # the FWHM over its parameter, and its logarithm's slope
        if on_curve[peak]:
            square = 0.0
            for k in range(curve.size - 1, -1, -1):
                square, growth = square * position + curve[k], growth * position + square
            square = max(square, 1e-12)
            unit, growth = math.sqrt(square), growth / (2 * square)
        fwhm = unit * values[slots[1, peak]]
        sigma, share = fwhm / width[0], (max(area, 0.0) + 1e-30) / total
        below = _REACH + (_TAIL_REACH * tails[1] if size > 1 and tails[0] else 0.0) + middle[0]
        above = _REACH + (_TAIL_REACH * tails[3] if size > 3 and tails[2] else 0.0) - middle[0]

        done, upper_z = np.nan, 0.0
        for i in range(x.size):
            offset = x[i] - position
            step = 1.0 if offset < 0 else 0.0
            if -below * sigma - 0.5 < offset < above * sigma + 0.5:
                # The channel's lower border unless the last one had it, its upper, its center.
                for point in range(1 if x[i] == done + 1 else 0, 3 if has_step else 2):
                    widths = (offset + (point - 0.5 if point < 2 else 0.0)) / fwhm
                    z = middle[0] + widths * width[0]
                    by_z[0] = -1 / sigma - widths * width[0] * growth
                    by_z[1] = -widths * unit / sigma
                    for k in range(1, size):
                        by_z[1 + k] = middle[k] + widths * width[k]
                    if point == 2:
                        step = 0.5 * math.erfc(z * _ROOT_HALF)
                        bell = height * share * _NORMAL * math.exp(-0.5 * min(z * z, 400.0))
                        for row in range(rows - 1):
                            jacobian[slots[row, peak], i] -= bell * by_z[row]
                        continue
                    _evaluate(z, tails, integral, density)
                    lower, upper, lower_z, upper_z = upper, lower, upper_z, z
                    for row in range(rows - 1):
                        upper[row] = density[0] * by_z[row] + (integral[row - 1] if row > 1 else 0)
                    upper[-1] = integral[0]
                    if point == 1:
                        crosses = math.copysign(1, lower_z) < math.copysign(1, upper_z)
                        profile = max(upper[-1] - lower[-1] + crosses, 0.0)
                        mean[i] += area * profile
                        jacobian[slots[-1, peak], i] += profile
                        for row in range(rows - 1):
                            jacobian[slots[row, peak], i] += area * (upper[row] - lower[row])
                done = x[i]
            if has_step:
                jacobian[-1, i] += share * step
                jacobian[slots[-1, peak], i] += height / total * step * (area >= 0)

    for i in range(x.size if has_step else 0):
        mean[i] += height * jacobian[-1, i]
        for peak in range(peaks):
            if values[slots[-1, peak]] >= 0:
                jacobian[slots[-1, peak], i] -= height / total * jacobian[-1, i]
    return mean, jacobian
