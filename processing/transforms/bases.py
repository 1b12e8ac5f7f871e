"""Each kind of transform along the last axis of an array."""

from dataclasses import dataclass
from math import sqrt
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..core.checks import one_of, whole_number

Coefficients = NDArray[Any]
"""Real, or complex for the Fourier kinds."""

MIXED_KINDS = (
    "fourier_walsh",
    "fourier_haar",
    "walsh_haar",
    "cosine_walsh",
    "cosine_haar",
    "sine_walsh",
    "sine_haar",
)
KINDS = ("haar", "walsh", "cosine", "sine", "fourier", "hartley", *MIXED_KINDS)

_ROOT_HALF = sqrt(0.5)


def largest_degree(shape: tuple[int, ...]) -> int:
    return (min(shape) - 1).bit_length()


@dataclass(frozen=True)
class Basis:
    kind: str
    block: int
    """The channels in each block of a mixed kind."""

    @classmethod
    def checked(cls, kind: str, degree: int, shape: tuple[int, ...]) -> "Basis":
        one_of(kind, "kind", KINDS)
        if kind not in MIXED_KINDS:
            return cls(kind, 1)
        return cls(kind, 2 ** whole_number(degree, "degree", least=0, most=largest_degree(shape)))

    @property
    def is_complex(self) -> bool:
        return self.kind.startswith("fourier")

    def padded(self, shape: tuple[int, ...]) -> tuple[int, ...]:
        """The number of coefficients on each axis of counts that have `shape`."""
        binary = self.kind.endswith(("haar", "walsh"))
        return tuple(1 << (size - 1).bit_length() if binary else size for size in shape)

    def mirrors(self, size: int) -> NDArray[np.intp]:
        """For each coefficient, the one of the opposite frequency, or itself if there is none."""
        index = np.arange(size)
        if self.kind in ("fourier", "hartley"):
            return -index % size
        if self.is_complex:
            return index.reshape(self.block, -1)[-np.arange(self.block)].ravel()
        return index

    def forward(self, rows: Coefficients) -> Coefficients:
        if self.kind not in MIXED_KINDS:
            return _plain(rows, self.kind, inverse=False)
        values = self._within_blocks(rows, inverse=False)
        for span in _spans(self.block, rows.shape[1]):
            values = self._across_blocks(values, span)
        return values.reshape(len(rows), -1, self.block).swapaxes(1, 2).reshape(rows.shape)

    def inverse(self, rows: Coefficients) -> Coefficients:
        if self.kind not in MIXED_KINDS:
            return _plain(rows, self.kind, inverse=True)
        values = rows.reshape(len(rows), self.block, -1).swapaxes(1, 2).reshape(rows.shape)
        for span in reversed(_spans(self.block, rows.shape[1])):
            values = self._across_blocks(values, span)
        return self._within_blocks(values, inverse=True)

    def _within_blocks(self, rows: Coefficients, inverse: bool) -> Coefficients:
        # The mixed Fourier kinds are defined with a positive exponent.
        first, backward = self.kind.partition("_")[0], inverse != self.is_complex
        return _plain(rows.reshape(-1, self.block), first, backward).reshape(rows.shape)

    def _across_blocks(self, rows: Coefficients, span: int) -> Coefficients:
        return _butterflies(rows, span, 2 * span // self.block if "haar" in self.kind else 1)


def _spans(block: int, size: int) -> list[int]:
    return [block << power for power in range((size // block).bit_length() - 1)]


def _butterflies(rows: Coefficients, span: int, every: int = 1) -> Coefficients:
    """Sum and difference of every so many pairs `span` apart; the other pairs become (a, -b).

    It is its own inverse.
    """
    pairs = rows.reshape(-1, 2, span)
    result = np.empty_like(pairs) if every == 1 else pairs * [[1], [-1]]
    a, b = pairs[:, 0, ::every], pairs[:, 1, ::every]
    result[:, 0, ::every], result[:, 1, ::every] = (a + b) * _ROOT_HALF, (a - b) * _ROOT_HALF
    return result.reshape(rows.shape)


def _plain(rows: Coefficients, kind: str, inverse: bool) -> Coefficients:
    from scipy import fft

    if kind == "haar":
        return _inverse_haar(rows) if inverse else _haar(rows)
    if kind == "walsh":
        return _walsh(rows)
    if kind == "hartley":
        fourier = fft.fft(rows, norm="ortho")
        return np.asarray(fourier.real + fourier.imag)
    if kind == "fourier":
        return np.asarray((fft.ifft if inverse else fft.fft)(rows, norm="ortho"))
    pair = (fft.dct, fft.idct) if kind == "cosine" else (fft.dst, fft.idst)
    return np.asarray(pair[inverse](rows, norm="ortho"))


def _walsh(rows: Coefficients) -> Coefficients:
    """The Hadamard matrix with its rows in bit-reversed order, which is its own inverse."""
    order = np.zeros(1, np.intp)
    for span in _spans(1, rows.shape[1]):
        rows = _butterflies(rows, span)
        order = np.r_[2 * order, 2 * order + 1]
    return rows[:, order]


def _haar(rows: Coefficients) -> Coefficients:
    result = rows.copy()
    for half in reversed(_spans(1, rows.shape[1])):
        a, b = result[:, 0 : 2 * half : 2], result[:, 1 : 2 * half : 2]
        result[:, : 2 * half] = np.hstack([a + b, a - b]) * _ROOT_HALF
    return result


def _inverse_haar(rows: Coefficients) -> Coefficients:
    result = rows.copy()
    for half in _spans(1, rows.shape[1]):
        a, b = result[:, :half] * _ROOT_HALF, result[:, half : 2 * half] * _ROOT_HALF
        result[:, 0 : 2 * half : 2], result[:, 1 : 2 * half : 2] = a + b, a - b
    return result
