"""A spectrum as the histogram libraries see one: the UHI protocol `PlottableHistogram`.

The protocol wants `counts` and `variances` to be methods, so a `Spectrum` cannot be one itself.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import Any

import numpy as np

from .arrays import Floats
from .axis import Axis
from .energy_scales import Polynomial


@dataclass(frozen=True)
class PlottableAxis:
    """A sequence of bins, each a pair of edges."""

    axis: Axis
    traits = SimpleNamespace(circular=False, discrete=False)

    @property
    def edges(self) -> Floats:
        return self.axis.edges

    @property
    def label(self) -> str:
        label, unit = self.axis.label, self.axis.unit
        return f"{label} [{unit}]".strip() if unit else label

    def __len__(self) -> int:
        return self.axis.size

    def __getitem__(self, index: int) -> tuple[float, float]:
        return float(self.edges[:-1][index]), float(self.edges[1:][index])

    def __iter__(self) -> Iterator[tuple[float, float]]:
        return map(self.__getitem__, range(len(self)))


class Plottable:
    kind = "COUNT"

    def __init__(
        self, counts: Floats, variances: Floats, axes: tuple[Axis, ...], name: str, title: str
    ) -> None:
        if not all(axis.increasing for axis in axes):
            raise ValueError(
                "A histogram's edges must rise, and this calibration does not; leave it out with "
                "dataclasses.replace(spectrum, axes=())."
            )
        self._counts, self._variances, self.name, self.title = counts, variances, name, title
        self.axes = tuple(map(PlottableAxis, axes))

    def values(self) -> Floats:
        return np.asarray(self._counts, dtype=float)

    def variances(self) -> Floats:
        return self._variances

    def counts(self) -> Floats:
        """The number of unweighted entries that would give the same relative error."""
        variances = self.variances()
        empty = np.zeros(variances.shape)
        return np.divide(self.values() ** 2, variances, out=empty, where=variances > 0)

    def _to_boost_histogram_(self) -> Any:
        """Always with weighted storage: the others lose their variances when they are scaled."""
        import boost_histogram as boost

        histogram = boost.Histogram(*map(_boost_axis, self.axes), storage=boost.storage.Weight())
        cells = histogram.view()
        cells.value, cells.variance = self.values(), self.variances()
        # uproot reads the title, and hist the label.
        histogram.name, histogram.title, histogram.label = self.name, self.title, self.title
        return histogram


def _boost_axis(bins: PlottableAxis) -> Any:
    from boost_histogram.axis import Regular, Variable

    calibration = bins.axis.calibration
    even = calibration is None or (
        isinstance(calibration, Polynomial) and len(calibration.coefficients) <= 2
    )
    axis = Regular(len(bins), bins.edges[0], bins.edges[-1]) if even else Variable(bins.edges)
    axis.label = bins.label
    return axis
