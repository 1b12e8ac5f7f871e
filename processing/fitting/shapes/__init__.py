"""Peak shapes: the share of a peak's area in each channel, with its derivatives.

Every shape is given by the full width at half its height and by the middle of that width, both
before the integration over channels. So positions and widths compare across shapes, and stay well
determined where a tail is not. Only the generalized exponential keeps its paper's position, the
summit.
"""

from collections.abc import Mapping
from types import MappingProxyType

from .exponential import Exponential
from .form import FORM_PARAMETERS, FWHM_PER_SIGMA, Shape
from .gaussian import Gaussian
from .tailed import Tailed
from .voigt import Voigt

__all__ = ["FORM_PARAMETERS", "FWHM_PER_SIGMA", "SHAPES", "SHAPE_LABELS", "Shape"]

SHAPES: Mapping[str, Shape] = MappingProxyType(
    {
        "gaussian": Gaussian(),
        "tail": Tailed(both_sides=False),
        "tails": Tailed(both_sides=True),
        "exponential": Exponential(shelf=False),
        "exponential_shelf": Exponential(shelf=True),
        "voigt": Voigt(),
    }
)

SHAPE_LABELS: Mapping[str, str] = MappingProxyType(
    {
        "gaussian": "Gaussian",
        "tail": "Gaussian with a low tail",
        "tails": "Gaussian with two tails",
        "exponential": "Generalized exponential",
        "exponential_shelf": "Generalized exponential with a shelf",
        "voigt": "Voigt",
    }
)
"""The name of each shape, and its label for people."""
