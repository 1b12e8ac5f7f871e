"""Deconvolution by a response of one shape, and unfolding by a matrix of responses."""

from .deconvolving import deconvolve
from .unfolding import unfold
