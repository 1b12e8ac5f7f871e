"""Peak shapes: the share of a peak's area in each channel, with its derivatives.

Every shape is given by the full width at half its height and by the middle of that width, both
before the integration over channels. So positions and widths compare across shapes, and stay well
determined where a tail is not. Only the generalized exponential keeps its paper's position, the
summit.
"""

from ...core.registry import Registry
from .exponential import Exponential
from .shape import FWHM_PER_SIGMA, Gaussian, Shape
from .tailed import Tailed
from .voigt import Voigt

SHAPES: Registry[Shape] = Registry(
    "peakvis.shapes",
    Shape,
    {
        "gaussian": Gaussian("Gaussian"),
        "tail": Tailed("Gaussian with a low tail", both_sides=False),
        "tails": Tailed("Gaussian with two tails", both_sides=True),
        "exponential": Exponential("Generalized exponential", shelf=False),
        "exponential_shelf": Exponential("Generalized exponential with a shelf", shelf=True),
        "voigt": Voigt(),
    },
)


def shape_labels() -> dict[str, str]:
    """The name of each shape, and its label for people."""
    return {name: shape.label for name, shape in SHAPES.items()}


def check_shape_name(name: object) -> None:
    """Refuse what names no shape. Other packages are not imported for a built-in one."""
    if not isinstance(name, str) or name not in SHAPES:
        raise ValueError(
            f"shape must be one of {', '.join(map(repr, SHAPES))}, not {name!r}; if another "
            "package adds that shape, install it."
        )
