"""A simulated multiplet to try deconvolution on."""

import numpy as np

from ..core import Axis, Spectrum, freeze

SIGMA = 4.0  # channels
LINES = {
    90.3: 60_000,
    221.4: 14_000, 236.2: 70_000, 244.9: 30_000, 260.6: 110_000, 269.5: 16_000,
    371.8: 40_000, 379.3: 32_000,
    455.6: 45_000,
}  # fmt: skip
"""The channel and area of each peak. The closest are 0.8 FWHM apart."""


def multiplet(seed: int = 0) -> Spectrum:
    """Five overlapping peaks, a doublet, and two single peaks that show the response."""
    from scipy.special import ndtr

    size = 512
    edges = np.arange(size + 1) - 0.5
    peaks = sum(area * np.diff(ndtr((edges - at) / SIGMA)) for at, area in LINES.items())
    expected = 300 * np.exp(-np.arange(size) / 600) + peaks
    return Spectrum(
        freeze(np.random.default_rng(seed).poisson(expected)),
        axes=[Axis.polynomial(size, (550, 0.2), label="Energy")],
        name="Multiplet (simulated)",
        title="Simulated overlapping peaks of one width on a continuum",
    )
