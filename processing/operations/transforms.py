"""Declarations of the transforms and of the filters that work on their coefficients."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ..core import Bounds, Spectrum, freeze, variances_of
from ..transforms import enhance, filter_gaussian, filter_zonal, inverse_transform, transform
from ..transforms.bases import KINDS, MIXED_KINDS, largest_degree
from ..transforms.coefficients import coefficient_axes, on_coefficient_axes, unpacked
from ..transforms.filters import magnitudes, signal_zone
from .family import Family, in_place
from .operation import RESULT, Output
from .options import Choice, Number, Zone


def _as_transformed(name: str, otherwise: Any) -> Callable[[Spectrum], Any]:
    """A default: the value that an option had in the transform that made the spectrum."""

    def default(spectrum: Spectrum) -> Any:
        made = [step.options for step in spectrum.steps if step.operation == "transform"]
        return made[-1].get(name, otherwise) if made else otherwise

    return default


def _zone_plot(spectrum: Spectrum, values: Mapping[str, Any]) -> Spectrum:
    sizes = freeze(magnitudes(spectrum.counts, values["kind"], values.get("degree", 0)))
    return Spectrum(sizes, axes=coefficient_axes(sizes.shape), name="Size of the coefficients")


def _signal_zone(spectrum: Spectrum) -> Bounds:
    return signal_zone(spectrum.counts, float(variances_of(spectrum).mean()))


def _gaussian_zone(spectrum: Spectrum) -> Bounds:
    """Wider than a sharp cut, since the Gaussian also weakens what lies well inside."""
    pairs = zip(_signal_zone(spectrum), spectrum.shape, strict=True)
    return tuple((0, min(3 * last // 2, size - 1)) for (_, last), size in pairs)


_KIND = Choice(
    "kind",
    "Cosine packs a spectrum into the fewest coefficients. Walsh suits steps, and Haar keeps "
    "each feature in its place. A mixed kind uses one within blocks and the other across them.",
    default="cosine",
    choices={kind: kind.title().replace("_", "-") for kind in KINDS},
)

_DEGREE = Number(
    "degree",
    "Blocks have 2 to this power channels. The higher it is, the more the mixed transform "
    "resembles its first part.",
    default=lambda spectrum: min(4, largest_degree(spectrum.shape)),
    most=lambda spectrum: largest_degree(spectrum.shape),
    when=lambda values: values["kind"] in MIXED_KINDS,
)

_ZONE = Zone(
    "zone",
    "The first and last coefficient. To remove noise, keep those from 0 to where their size "
    "levels off.",
    default=_signal_zone,
    on=_zone_plot,
)

_FILTERED = in_place("filtered", "Filter")

FAMILY = Family("Transform", dimensions=(1, 2))
FAMILY.add(
    filter_zonal,
    "Zonal filter",
    "Keeps or removes a zone of coefficients. A sharp cut rings beside strong, narrow peaks.",
    _KIND,
    _DEGREE,
    _ZONE,
    Choice(
        "keep",
        "Keep the low coefficients to remove noise. Remove a narrow zone to take out a "
        "periodic pattern, such as an ADC's odd-even effect.",
        label="The zone is",
        choices={True: "kept", False: "removed"},
    ),
    Number(
        "value",
        "What the removed coefficients become, in counts. Anything but 0 adds a pattern.",
        label="Replace by",
        default=0.0,
        least=-1e9,
        most=1e9,
        decimals=2,
        slider=False,
        advanced=True,
    ),
    outputs=(_FILTERED,),
    synonyms="low-pass, high-pass, band-pass, Fourier, FFT, denoise",
)

FAMILY.add(
    filter_gaussian,
    "Gaussian filter",
    "Weights the coefficients by a Gaussian. It rings less than a cut, and widens the peaks.",
    _KIND,
    _DEGREE,
    replace(
        _ZONE,
        help="The coefficients that keep more than half their size. Start at 0 to smooth, or "
        "a little higher to remove the background too.",
        default=_gaussian_zone,
    ),
    outputs=(_FILTERED,),
    synonyms="blur, low-pass, smooth",
)

FAMILY.add(
    enhance,
    "Enhancement",
    "Multiplies a zone of coefficients, to bring out what they hold. Areas change.",
    _KIND,
    _DEGREE,
    replace(
        _ZONE,
        help="The first and last coefficient to multiply. From 0 to where they level off, it "
        "lifts the spectrum above its noise. A higher start lifts peaks above the background, "
        "and rings beside strong ones.",
    ),
    Number(
        "factor",
        "Above 1 it strengthens the zone, and below 1 it weakens it.",
        default=2.0,
        most=10,
        decimals=2,
    ),
    outputs=(replace(_FILTERED, label="Enhance", suffix="enhanced"),),
    synonyms="amplify, boost frequencies",
)

FAMILY.add(
    transform,
    "Forward transform",
    "Makes a spectrum of the coefficients. Complex ones are laid out along x as all the real "
    "parts, then all the imaginary parts.",
    _KIND,
    _DEGREE,
    outputs=(
        replace(RESULT, name="coefficients", label="Coefficients", suffix="transform", apart=True),
        Output(
            "magnitudes",
            "Magnitudes",
            lambda run: on_coefficient_axes(run.part, np.abs(unpacked(run.result, run.values))),
            "magnitudes",
            apart=True,
        ),
    ),
    synonyms="Fourier, FFT, Haar, Walsh, cosine, wavelet, Hartley",
)

FAMILY.add(
    inverse_transform,
    "Inverse transform",
    "Turns the coefficients that a forward transform made back into a spectrum.",
    replace(
        _KIND,
        help="The kind that made the coefficients.",
        default=_as_transformed("kind", "cosine"),
    ),
    replace(
        _DEGREE,
        help="The degree that made the coefficients.",
        default=_as_transformed("degree", 0),
        most=30,
        slider=False,
    ),
    ranged=False,
    outputs=(replace(RESULT, name="spectrum", label="Transform back", suffix="back", apart=True),),
    synonyms="Fourier, inverse FFT",
)
