"""Fitted peaks as responses to deconvolve with."""

from dataclasses import replace
from math import ceil

import numpy as np

from ....processing import Measured
from ....processing.core import Floats
from ...document import BoxFit, RegionFit, SpectrumEntry
from ...document.results import peak_sizes
from ...wording import place

FittedPeak = tuple[RegionFit | BoxFit, int]

_REACH = 5  # FWHM to each side, which holds the usual tails


def fitted_peaks(entry: SpectrumEntry) -> dict[FittedPeak | None, str]:
    """Each with its name, the largest first."""

    axes = entry.spectrum.axes if entry.spectrum else ()
    sizes = {(f, k): size.value for f in entry.fits for k, size in enumerate(peak_sizes(f.fit))}
    peaks = sorted(sizes, key=sizes.__getitem__, reverse=True)
    return {(found, k): f"At {place(axes, found.peaks[k][0])}" for found, k in peaks}


def shape_of(peak: FittedPeak) -> Floats:
    """Its counts alone, with its position in the middle of a channel."""
    found, index = peak
    position, widths = found.peaks[index]
    reaches = [min(ceil(_REACH * width), 2000) for width in widths]
    if isinstance(found, RegionFit):
        return found.fit.component(index, position[0] + np.arange(-reaches[0], reaches[0] + 1))
    fit, nothing = found.fit, Measured(0.0, 0.0)
    form = {k: nothing if "step" in k else v for k, v in fit.shape_parameters.items()}
    x, y = (Measured(float(reach), 0.0) for reach in reaches)
    alone = replace(
        fit,
        peaks=(replace(fit.peaks[index], position=(x, y)),),
        region=tuple((0, 2 * reach) for reach in reaches),
        background_parameters=dict.fromkeys(fit.background_parameters, nothing),
        shape_parameters=form,
        ridges=(),
        profiles=tuple((0.0,) * (2 * reach + 1) for reach in reaches),
    )
    return alone.model()
