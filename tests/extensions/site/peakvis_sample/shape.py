import numpy as np

from peakvis.processing.extension import peak_shape


@peak_shape("Pseudo-Voigt", lorentzian_share=(0, 0.3, 1))
def pseudo_voigt(z, lorentzian_share):
    return (1 - lorentzian_share) * np.exp2(-z * z) + lorentzian_share / (1 + z * z)
