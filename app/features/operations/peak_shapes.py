"""Fitted peaks as responses to deconvolve with."""

from dataclasses import replace
from math import ceil

import numpy as np

from ....processing import Measured
from ....processing.core.arrays import Floats
from ...document.results import BoxFit, RegionFit
from ...document.spectra import SpectrumEntry
from ...wording import place

FittedPeak = tuple[RegionFit | BoxFit, int]

_REACH = 5  # FWHM to each side, which holds the usual tails


def fitted_peaks(entry: SpectrumEntry) -> dict[FittedPeak | None, str]:
    """Each with its name, the largest first."""

    def size(peak: FittedPeak) -> float:
        found, index = peak
        return (
            found.fit.peaks[index].area
            if isinstance(found, RegionFit)
            else found.fit.peaks[index].volume
        ).value

    axes = entry.spectrum.axes if entry.spectrum else ()
    peaks = sorted(
        ((f, k) for f in entry.fits for k in range(len(f.peaks))), key=size, reverse=True
    )
    return {(found, k): f"At {place(axes, found.peaks[k][0])}" for found, k in peaks}


def shape_of(peak: FittedPeak) -> Floats:
    """Its counts alone, with its position in the middle of a channel."""
    found, index = peak
    position, widths = found.peaks[index]
    reaches = [min(ceil(_REACH * width), 2000) for width in widths]
    if isinstance(found, RegionFit):
        return found.fit.component(index, position[0] + np.arange(-reaches[0], reaches[0] + 1))
    fit, nothing = found.fit, Measured(0.0, 0.0)
    x, y = (Measured(float(reach), 0.0) for reach in reaches)
    alone = replace(
        fit,
        peaks=(replace(fit.peaks[index], position=(x, y)),),
        region=tuple((0, 2 * reach) for reach in reaches),
        background_parameters=dict.fromkeys(fit.background_parameters, nothing),
        shape_parameters={
            k: nothing if "step" in k else v for k, v in fit.shape_parameters.items()
        },
        ridges=(),
        profiles=tuple((0.0,) * (2 * reach + 1) for reach in reaches),
    )
    return alone.model()
