"""Peaks and background as one function of the parameters, with its Jacobian."""

from functools import partial
from typing import Any

import numpy as np

from ...core.arrays import Floats, Indices, channels_in
from ..engine.problem import Prediction
from ..shapes import Gaussian, Tailed
from .backgrounds import KINDS
from .parameters import Parameters
from .request import FitRequest

# Up to this many parameters times channels, a kernel evaluates the usual shapes.
_COMPILED = 200_000
# Above this many peaks times channels, each peak is evaluated only where it is not negligible.
_WHOLE_CELLS = 4_000
# And above this many, the Jacobian is kept sparse as well.
_DENSE_CELLS = 30_000


class SpectrumModel(Parameters):
    """What a request describes at `x`, which are its fitted channels unless given."""

    def __init__(self, request: FitRequest, x: Floats | None = None) -> None:
        super().__init__(request)
        self.channels = channels_in(request.region, *request.side_bands)
        self.x = self.channels.astype(float) if x is None else x
        self.background = KINDS[request.background]
        self.basis = self.background.basis(
            self.x, request.span, request.template, request.continuum
        )
        self._compiled = None
        if isinstance(self.shape, Gaussian | Tailed) and self.x.size * len(self.keys) < _COMPILED:
            from ...kernels.line_shapes import predict_lines

            curve = np.array(request.width_curve or (1.0,))
            fixed = self.x, self.slots, self.on_curve, curve, self.basis, self.background.has_step
            self._compiled = partial(predict_lines, *fixed)

    def predict(self, values: Floats) -> Prediction:
        return Prediction(*self._compiled(values)) if self._compiled else self.by_formula(values)

    def by_formula(self, values: Floats) -> Prediction:
        """`predict` for any shape and size."""
        table = self.table(values)[:, :, None]
        form, areas = table[:-1], table[-1]
        windows = self._windows(form)
        x = self.x if windows is None else self.x[windows]
        profiles, by_form = self.shape.profile(x, form)
        by_peak = np.concatenate([by_form * areas, profiles[None]])
        by_level = self.basis

        if self.background.has_step:
            height = values[self.levels[-1]]
            steps, step_by_form = self.shape.step(x, form)
            shares, total = step_shares(areas)
            step = (shares * steps).sum(0)
            by_peak[:-1] += height * shares * step_by_form
            by_peak[-1] += height / total * (steps - step) * (areas >= 0)
            by_level = np.concatenate([by_level, step[None]])

        if self.on_curve.any():
            by_position, by_factor = self.width_slopes(values)[:, :, None]
            by_peak[0] += by_peak[1] * by_position
            by_peak[1] *= by_factor

        mean = values[self.levels] @ by_level
        if windows is None:
            mean += areas[:, 0] @ profiles
            return Prediction(mean, self._whole(by_peak, by_level))
        mean += np.bincount(windows.ravel(), (areas * profiles).ravel(), self.x.size)
        arranged = self._dense if len(areas) * self.x.size <= _DENSE_CELLS else self._sparse
        return Prediction(mean, arranged(by_peak, by_level, windows))

    def _windows(self, form: Floats) -> Indices | None:
        """For each peak, equally many channels that cover it; `None` stands for all channels."""
        if self.background.has_step or self.positions.size * self.x.size <= _WHOLE_CELLS:
            return None
        first, stop = np.searchsorted(self.x, self.shape.extent(form))
        length = max((stop - first).max(), 1)
        if 4 * length > self.x.size:
            return None
        return np.minimum(first, self.x.size - length) + np.arange(length)

    def _whole(self, by_peak: Floats, by_level: Floats) -> Floats:
        """As `_dense`, but faster where every peak reaches every channel."""
        jacobian = np.zeros((len(self.names), self.x.size))
        for slot, row in zip(self.slots.flat, by_peak.reshape(-1, self.x.size), strict=True):
            jacobian[slot] += row
        jacobian[self.levels] = by_level
        return jacobian

    def _dense(self, by_peak: Floats, by_level: Floats, windows: Indices) -> Any:
        shape = len(self.names), self.x.size
        cells = self.slots[:, :, None] * self.x.size + windows
        jacobian = np.bincount(cells.ravel(), by_peak.ravel(), shape[0] * shape[1]).reshape(shape)
        jacobian[self.levels] = by_level
        return jacobian

    def _sparse(self, by_peak: Floats, by_level: Floats, windows: Indices) -> Any:
        from scipy.sparse import csr_array

        # Rows are laid out as they will be stored, since sorting the entries would cost the most.
        own = np.stack([by_peak[0], by_peak[-1]], axis=1)
        entries, columns = [own.ravel()], [np.repeat(windows, 2, axis=0).ravel()]
        lengths = [windows.shape[1]] * (2 * len(windows))
        everywhere = np.arange(self.x.size)
        for slots, rows in zip(self.slots[1:-1], by_peak[1:-1], strict=True):
            for slot in np.unique(slots):
                users = np.flatnonzero(slots == slot)
                row, places = rows[users].ravel(), windows[users].ravel()
                if users.size > 1:
                    row, places = np.bincount(places, row, self.x.size), everywhere
                entries.append(row)
                columns.append(places)
                lengths.append(places.size)
        lengths += [self.x.size] * len(by_level)
        stored = np.concatenate([*entries, *by_level])
        indices = np.concatenate([*columns, *[everywhere] * len(by_level)], dtype=np.int32)
        starts = np.cumsum([0, *lengths], dtype=np.int32)
        return csr_array((stored, indices, starts), shape=(len(self.names), self.x.size))


def step_shares(areas: Floats) -> tuple[Floats, float]:
    """Each peak's share of the step, in proportion to its area, and the total they divide."""
    padded = np.maximum(areas, 0) + 1e-30  # Peaks that are all empty share it equally.
    total = float(padded.sum())
    return padded / total, total
