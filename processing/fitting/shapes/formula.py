"""A shape that is given by a formula alone. Width, area and derivatives are found numerically."""

from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from ...core.arrays import Floats
from .shape import FWHM_PER_SIGMA, Shape, ShapeParameter, for_each_form, over_channels

# Where the summit and the half heights are first looked for: from -1500 to 1500, finest near 0.
_GRID = np.sinh(np.linspace(-8, 8, 641))
_NODES, _WEIGHTS = np.polynomial.legendre.leggauss(256)
# The step of a difference quotient, as a share of the FWHM or of a parameter's range.
_RELATIVE_STEP = 1e-6
_TAKEN = {"position", "fwhm", "area", "background", "step"}


def peak_shape(
    label: str, **parameters: tuple[float, float, float]
) -> Callable[[Callable[..., Floats]], Shape]:
    """Make a peak shape of a function `height(z, **parameters)` that works on NumPy arrays.

    The function needs one summit and a finite area. Its height, and the origin and unit of `z`,
    do not matter: it is scaled and moved so that area, FWHM and position mean what they do for the
    built-in shapes.

    Parameters
    ----------
    label
        The shape's name for people.
    **parameters
        The least, the starting and the greatest value of each further argument, all finite.
    """
    extra = {}
    for name, (least, start, most) in parameters.items():
        if name in _TAKEN:
            raise ValueError(f"Every fit may have a {name!r}; call the parameter something else.")
        if not (-np.inf < least <= start <= most < np.inf and least < most):
            raise ValueError(f"{name} needs a finite least, starting and greatest value, in order.")
        title, ends = name.replace("_", " ").capitalize(), (least, most)
        extra[name] = ShapeParameter(title, start, ends, ends, (0.2 * (most - least), 0))
    return lambda height: Formula(label, extra, height)


class Formula(Shape):
    """What `peak_shape` makes."""

    def __init__(
        self, label: str, extra: Mapping[str, ShapeParameter], height: Callable[..., Floats]
    ) -> None:
        super().__init__(label, extra)
        self._function, self._measured = height, lru_cache(maxsize=1024)(self._measure)

    def profile(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        return over_channels(self._density, x, form, form[1] / FWHM_PER_SIGMA)

    def _density(self, x: Floats, form: Floats) -> tuple[Floats, Floats]:
        def at(form: Floats) -> Floats:
            middle, width, area = for_each_form(self._measured, form[2:])
            z = middle + (x - form[0]) * width / form[1]
            return self._height(z, *form[2:]) * width / (area * form[1])

        # Each of the shape's own parameters is nudged toward the middle of its range.
        scales = [form[1], form[1]]
        for row, each in zip(form[2:], self.extra.values(), strict=True):
            scales.append(np.where(2 * row < sum(each.limits), 1, -1) * np.ptp(each.limits))
        value, by_form = at(form), []
        for row, scale in enumerate(scales):
            nudged = form.astype(float)
            nudged[row] += _RELATIVE_STEP * scale
            by_form.append((at(nudged) - value) / (nudged[row] - form[row]))
        return value, np.array(by_form)

    def _height(self, z: Floats | float, *values: Floats | float) -> Floats:
        with np.errstate(all="ignore"):  # A formula may overflow far from its summit.
            height = self._function(np.asarray(z), **dict(zip(self.extra, values, strict=True)))
        if not np.all((height >= 0) & (height < np.inf)):
            raise ValueError(f"The shape {self.label!r} has a negative or undefined height.")
        return height

    def _measure(self, *values: float) -> tuple[float, float, float]:
        """The z midway between the half heights, the distance between them, and the area."""
        from scipy.optimize import brentq, minimize_scalar

        heights = self._height(_GRID, *values)
        if max(heights[0], heights[-1]) >= 0.01 * heights.max():
            raise ValueError(f"The shape {self.label!r} does not fall to zero on both sides.")
        around = _GRID[heights.argmax() + np.array([-1, 1])]
        summit = minimize_scalar(
            lambda z: -self._height(z, *values), bounds=around, options={"xatol": 1e-10}
        )
        half = -summit.fun / 2
        first, last = np.flatnonzero(heights > half)[[0, -1]]
        low, high = (
            brentq(lambda z: self._height(z, *values) - half, *_GRID[[at, at + 1]], xtol=1e-14)
            for at in (first - 1, last)
        )
        # The tangent maps the whole axis to a finite range, so that even long tails are summed.
        tangents = np.tan(_NODES * np.pi / 2)
        heights = self._height(summit.x + (high - low) * tangents, *values)
        area = (high - low) * np.pi / 2 * _WEIGHTS @ (heights * (1 + tangents**2))
        return (low + high) / 2, high - low, area
