"""Orthonormal transforms, and filters that work on their coefficients."""

from .filters import enhance, filter_gaussian, filter_zonal
from .separable import inverse_transform, transform
