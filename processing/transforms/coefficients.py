"""The coefficients of a transform as a `Spectrum`, and the way back."""

import json
from dataclasses import replace

import numpy as np

from ..core import Axis, Floats, Spectrum, freeze, variances_of
from ..core.energy_scales import Polynomial
from ..core.spectrum_arguments import Arguments
from .bases import Coefficients

_SOURCE_AXES = "Axes before the transform"
"""The key in the metadata of coefficients by which the inverse restores length and calibration."""


def coefficient_axes(shape: tuple[int, ...]) -> tuple[Axis, ...]:
    return tuple(Axis(size, label="Coefficient") for size in shape)


def on_coefficient_axes(source: Spectrum, values: Floats) -> Spectrum:
    # An orthonormal transform keeps the sum of the variances; it is shared out evenly.
    variance = freeze(np.array(variances_of(source).sum() / values.size))
    return replace(
        source,
        counts=freeze(values),
        variances=np.broadcast_to(variance, values.shape),
        axes=coefficient_axes(values.shape),
    )


def packed(source: Spectrum, values: Coefficients, *_: object) -> Spectrum:
    """Complex coefficients lie along x as all the real parts, then all the imaginary parts."""
    if np.iscomplexobj(values):
        values = np.concatenate([values.real, values.imag])
    axes = [
        (a.size, a.calibration.coefficients, a.unit, a.label)
        if isinstance(a.calibration, Polynomial)
        else (a.size, (), "", "")
        for a in source.axes
    ]
    metadata = {**source.metadata, _SOURCE_AXES: json.dumps(axes, ensure_ascii=False)}
    return replace(on_coefficient_axes(source, values), metadata=metadata)


def unpacked(coefficients: Spectrum, arguments: Arguments) -> Coefficients:
    if not str(arguments["kind"]).startswith("fourier"):
        return coefficients.counts
    if coefficients.shape[0] % 2:
        raise ValueError(
            "Fourier coefficients are real parts followed by as many imaginary parts, but "
            "this spectrum has an odd length; choose the kind that made it."
        )
    real, imaginary = np.split(coefficients.counts.astype(float), 2)
    return real + 1j * imaginary


def restored(coefficients: Spectrum, values: Coefficients, arguments: Arguments) -> Spectrum:
    """The result of an inverse transform, on the axes that it had before the forward one."""
    counts, metadata = values.real, dict(coefficients.metadata)
    axes = _source_axes(metadata.pop(_SOURCE_AXES, "[]"))
    if len(axes) == counts.ndim and arguments["shape"] is not None:
        axes = [replace(axis, size=size) for axis, size in zip(axes, counts.shape, strict=True)]
    sizes = [axis.size for axis in axes]
    if len(axes) == counts.ndim and np.less_equal(sizes, counts.shape).all():
        counts = counts[tuple(map(slice, sizes))]
    else:
        axes = []
    # Only the sum of the variances is known. It is shared out as counting would.
    variances, total = None, np.abs(counts).sum()
    if coefficients.variances is not None and total:
        per_count = coefficients.variances.sum(dtype=float) / total
        variances = None if np.isclose(per_count, 1) else freeze(per_count * np.abs(counts))
    return replace(
        coefficients, counts=counts, variances=variances, axes=tuple(axes), metadata=metadata
    )


def _source_axes(text: str) -> list[Axis]:
    try:
        return [
            Axis.polynomial(size, terms, unit=str(unit), label=str(label))
            for size, terms, unit, label in json.loads(text)
        ]
    except (TypeError, ValueError):  # metadata may come from any file
        return []
