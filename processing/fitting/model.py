"""Peaks and background as one function of the free parameters, with its Jacobian."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Floats
from .backgrounds import Background
from .prediction import Prediction
from .shapes import FWHM_PER_SIGMA, Shape

# Channels. A narrower line falls into one or two channels, which then tell nothing of its width.
LEAST_FWHM = 0.15 * FWHM_PER_SIGMA

# Above this many peaks times channels, each peak is evaluated only where it is not negligible.
_DENSE_CELLS = 30_000


class Model:
    """`count` peaks of one shape and one width on a background, in the sorted `channels`.

    `slots[row, peak]` says which free parameter gives each of the shape's parameters and, in the
    last row, the area. Peaks share a parameter by naming the same one. The background's parameters
    come last.
    """

    def __init__(
        self, channels: NDArray[np.intp], shape: Shape, background: Background, count: int
    ) -> None:
        self.x = channels.astype(float)
        self.shape = shape
        self.background = background
        self._basis = background.basis(self.x, (channels[0], channels[-1]))

        own = [f"{name} {peak + 1}" for peak in range(count) for name in ("position", "area")]
        shared = shape.parameters[1:]
        self.names = (*own, *shared, *background.parameters)
        self.positions = np.arange(0, len(own), 2)
        self.areas = self.positions + 1
        self.widths = np.full(count, len(own))
        forms = [np.full(count, len(own) + row) for row in range(len(shared))]
        self.slots = np.array([self.positions, *forms, self.areas])
        self.levels = np.arange(len(own) + len(shared), len(self.names))

    def bounds(self, region: tuple[int, int], signed: bool) -> tuple[Floats, Floats]:
        """The least and greatest value of each parameter."""
        lower, upper = np.zeros(len(self.names)), np.full(len(self.names), np.inf)
        lower[self.positions], upper[self.positions] = region[0] - 0.5, region[1] + 0.5
        lower[self.widths], upper[self.widths] = LEAST_FWHM, region[1] - region[0] + 1
        lower[self.levels] = self.background.lower_bounds(signed)
        return lower, upper

    def strides(self, values: Floats) -> Floats:
        """How far each parameter may move at once: a peak is linear in none but its area."""
        strides = np.full(values.size, np.inf)
        strides[self.positions] = 0.5 * values[self.widths]
        strides[self.widths] = 0.4 * values[self.widths]
        return strides

    def predict(self, values: Floats) -> Prediction:
        table = values[self.slots][:, :, None]
        form, areas = table[:-1], table[-1]
        windows = self._windows(form)
        x = self.x if windows is None else self.x[windows]
        profiles, by_form = self.shape.profile(x, form)
        by_peak = np.concatenate([by_form * areas, profiles[None]])
        by_level = self._basis

        if self.background.has_step:
            height = values[self.levels[-1]]
            steps, step_by_form = self.shape.step(x, form)
            shares, total = step_shares(areas)
            step = (shares * steps).sum(0)
            by_peak[:-1] += height * shares * step_by_form
            by_peak[-1] += height / total * (steps - step)
            by_level = np.concatenate([by_level, step[None]])

        mean = values[self.levels] @ by_level
        if windows is None:
            return Prediction(mean + areas[:, 0] @ profiles, self._dense(by_peak, by_level))
        mean += np.bincount(windows.ravel(), (areas * profiles).ravel(), self.x.size)
        return Prediction(mean, self._sparse(by_peak, by_level, windows))

    def _windows(self, form: Floats) -> NDArray[np.intp] | None:
        """For each peak, equally many channels that cover it; `None` stands for all channels."""
        if self.background.has_step or self.positions.size * self.x.size <= _DENSE_CELLS:
            return None
        first, stop = np.searchsorted(self.x, self.shape.extent(form))
        length = max((stop - first).max(), 1)
        if 4 * length > self.x.size:
            return None
        return np.minimum(first, self.x.size - length) + np.arange(length)

    def _dense(self, by_peak: Floats, by_level: Floats) -> Floats:
        jacobian = np.zeros((len(self.names), self.x.size))
        for slot, row in zip(self.slots.flat, by_peak.reshape(-1, self.x.size), strict=True):
            jacobian[slot] += row
        jacobian[self.levels] = by_level
        return jacobian

    def _sparse(self, by_peak: Floats, by_level: Floats, windows: NDArray[np.intp]) -> Any:
        from scipy.sparse import csr_array

        blocks = (
            np.broadcast_arrays(by_peak, self.slots[:, :, None], windows),
            np.broadcast_arrays(by_level, self.levels[:, None], np.arange(self.x.size)),
        )
        entries, rows, columns = (np.append(*pair) for pair in zip(*blocks, strict=True))
        return csr_array((entries, (rows, columns)), shape=(len(self.names), self.x.size))


def step_shares(areas: Floats) -> tuple[Floats, float]:
    """Each peak's share of the step, in proportion to its area, and the total they divide."""
    padded = areas + 1e-30  # Peaks that are all empty share it equally.
    total = float(padded.sum())
    return padded / total, total
