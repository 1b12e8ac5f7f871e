"""The two halves of `bounded_step`, between which any solver of linear equations may stand."""

import numpy as np

from ..core.arrays import Floats
from .compiler import kernel


@kernel
def unit_scales(normal: Floats, gradient: Floats, least: Floats, most: Floats) -> Floats:
    """What gives `normal` a unit diagonal; 0 for a parameter that cannot move downhill."""
    scale = np.zeros(gradient.size)
    for i in range(gradient.size):
        blocked = (least[i] >= 0 and gradient[i] >= 0) or (most[i] <= 0 and gradient[i] <= 0)
        if normal[i, i] >= 1e-100 and not blocked:
            scale[i] = normal[i, i] ** -0.5
    return scale


@kernel
def scaled_equations(
    normal: Floats, gradient: Floats, scale: Floats, step: Floats, damping: float
) -> tuple[Floats, Floats]:
    """For the parameters that have a `scale`, while the others take their `step`."""
    matrix, right = np.empty(normal.shape), np.empty(scale.size)
    for i in range(scale.size):
        right[i] = gradient[i]
        for j in range(scale.size):
            matrix[i, j] = normal[i, j] * scale[i] * scale[j]
            if scale[j] == 0:
                right[i] += normal[i, j] * step[j]
        matrix[i, i] = 1 + damping
        right[i] *= -scale[i]
    return matrix, right


@kernel
def take_step(solution: Floats, least: Floats, most: Floats, scale: Floats, step: Floats) -> bool:
    """Fill in `step`. False if some would overshoot: they stop at their limit, without a scale."""
    within = True
    for i in range(step.size):
        wanted = scale[i] * solution[i] if scale[i] else step[i]
        step[i] = min(max(wanted, least[i]), most[i])
        if scale[i] and (wanted < least[i] or wanted > most[i]):
            scale[i], within = 0.0, False
    return within
