"""A transform of a whole spectrum, one axis after another."""

from collections.abc import Callable, Sequence
from typing import Any, Literal

import numpy as np

from ..core import Counts, Floats, report, returns_spectrum
from ..core.checks import as_counts, per_axis, whole_number
from .bases import Basis, Coefficients
from .coefficients import packed, restored, unpacked

# Few enough to stay in the cache through all the stages of a transform.
_CELLS_AT_ONCE = 2**16


@returns_spectrum(packed)
def transform(counts: Counts, kind: str, *, degree: int = 0) -> Coefficients:
    """The coefficients of a spectrum, matrix or cube in an orthonormal basis.

    The method is that of the TSpectrum manual (Morháč), chapter 6. The three Fourier kinds give
    complex coefficients, which a `Spectrum` holds along x as all the real parts and then all the
    imaginary parts. It shares the total variance out evenly.

    Parameters
    ----------
    counts
        For every kind with Walsh or Haar in its name, zeros pad each axis to a power of two.
    kind
        "cosine", which packs a spectrum into the fewest coefficients, "sine", "fourier", "hartley",
        "walsh" or "haar"; or one of the mixed kinds "fourier_walsh", "fourier_haar", "walsh_haar",
        "cosine_walsh", "cosine_haar", "sine_walsh" and "sine_haar".
    degree
        A mixed kind applies its first transform within blocks of `2**degree` channels, and its
        second across the blocks. The other kinds ignore it.
    """
    data = as_counts(counts)
    return coefficients_of(data, Basis.checked(kind, degree, data.shape), "constant")


@returns_spectrum(restored, unpacked)
def inverse_transform(
    coefficients: Any, kind: str, *, degree: int = 0, shape: int | Sequence[int] | None = None
) -> Coefficients:
    """The counts whose `transform` is `coefficients`.

    The counts are real, unless an array of Fourier coefficients lacks the symmetry of a real
    spectrum's by more than rounding explains.

    Parameters
    ----------
    coefficients, kind, degree
        What `transform` returned, and what it was given.
    shape
        That of the counts, to cut off the padding. A `Spectrum` remembers it, and its calibration.
    """
    if np.iscomplexobj(coefficients):
        real, imaginary = np.real(coefficients), np.imag(coefficients)
        values = as_counts(real, "coefficients") + 1j * as_counts(imaginary, "coefficients")
    else:
        values = as_counts(coefficients, "coefficients")
    basis = Basis.checked(kind, degree, values.shape)
    if np.iscomplexobj(values) and not basis.is_complex:
        raise ValueError(f"Coefficients of kind {kind!r} are real; name the kind that made these.")
    if basis.padded(values.shape) != values.shape:
        raise ValueError(
            f"Coefficients of kind {kind!r} number a power of two on each axis, not "
            f"{' × '.join(map(str, values.shape))}; give all that the transform made."
        )
    sizes = values.shape if shape is None else per_axis(shape, "shape", values.ndim)
    sizes = tuple(
        whole_number(size, "shape", least=1, most=most)
        for size, most in zip(sizes, values.shape, strict=True)
    )
    result = counts_of(values, basis, sizes)
    if basis.is_complex and abs(result.imag).max() <= 1e-10 * abs(values).max():
        return result.real.copy()
    return result


def coefficients_of(
    counts: Floats, basis: Basis, padding: Literal["constant", "symmetric"]
) -> Coefficients:
    extra = np.subtract(basis.padded(counts.shape), counts.shape)
    values = np.pad(counts, [(0, size) for size in extra], padding)
    return _along_axes(values.astype(complex) if basis.is_complex else values, basis.forward)


def counts_of(coefficients: Coefficients, basis: Basis, shape: tuple[int, ...]) -> Coefficients:
    values = coefficients.astype(complex if basis.is_complex else float, order="C")
    return np.ascontiguousarray(_along_axes(values, basis.inverse)[tuple(map(slice, shape))])


def _along_axes(values: Coefficients, step: Callable[[Coefficients], Coefficients]) -> Coefficients:
    """Apply `step` to every line along every axis, in place."""
    for axis in range(values.ndim):
        lines = np.atleast_2d(np.moveaxis(values, axis, -1))
        stride = max(_CELLS_AT_ONCE // lines[0].size, 1)
        for first in range(0, len(lines), stride):
            report((axis + first / len(lines)) / values.ndim)
            slab = lines[first : first + stride]
            rows = np.ascontiguousarray(slab).reshape(-1, slab.shape[-1])
            slab[...] = step(rows).reshape(slab.shape)
    return values
