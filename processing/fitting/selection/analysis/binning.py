"""Compare models on fewer channels where all lines are wide. The final fits use every channel."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ....core.arrays import Floats, Range
from ...spectrum.data import SpectrumData
from ...spectrum.request import FitRequest
from .estimates import PeakEstimate

_ENOUGH = 5  # bins in a FWHM


class Binning:
    """Bins of `factor` channels each, from channel 0. A last bin that is not full is left out."""

    def __init__(self, lines: Sequence[PeakEstimate]) -> None:
        self.factor = max(int(min(line.fwhm for line in lines) / _ENOUGH), 1)

    def data(self, data: SpectrumData) -> SpectrumData:
        if self.factor == 1:
            return data
        channels = np.arange(data.counts.size)
        variances = None if data.is_raw(channels) else self._sums(data.noise(channels))
        return SpectrumData(self._sums(data.counts), variances)

    def span(self, channels: Range) -> Range:
        """The bins that lie wholly within these channels."""
        return -(-channels[0] // self.factor), (channels[1] + 1) // self.factor - 1

    def line(self, line: PeakEstimate) -> PeakEstimate:
        position = (line.position + 0.5) / self.factor - 0.5
        return line._replace(position=position, fwhm=line.fwhm / self.factor)

    def in_channels(self, request: FitRequest) -> FitRequest:
        """A request that was made for the bins, as one for the spectrum's own channels."""
        factor, (first, last) = self.factor, request.region
        if factor == 1:
            return request
        constant, slope = request.width_curve or (0, 0)
        return replace(
            request,
            region=(first * factor, (last + 1) * factor - 1),
            positions=tuple((position + 0.5) * factor - 0.5 for position in request.positions),
            sigma=request.sigma and request.sigma * factor,
            width_curve=(factor**2 * constant - slope * factor * (factor - 1) / 2, factor * slope),
            constraints=tuple(
                replace(each, value=each.value * factor, upper=each.upper * factor)
                if each.name == "fwhm" and each.value and each.upper
                else each
                for each in request.constraints
            ),
        )

    def _sums(self, values: Floats) -> Floats:
        return values[: values.size // self.factor * self.factor].reshape(-1, self.factor).sum(1)
