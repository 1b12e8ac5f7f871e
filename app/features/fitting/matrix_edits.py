"""What each gesture on a matrix means for its fits. These run on a worker thread."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace

import numpy as np

from ....processing import Spectrum, fitting
from ....processing.core.arrays import freeze
from ....processing.core.spectrum import part_of
from ....processing.fitting import MatrixFitRequest
from ....widgets.scenes.matrix.picture import RESIDUALS
from ....widgets.scenes.matrix.plane import Cut, Plane
from ...document.marks import Position
from ...document.results import BoxFit
from ...document.spectra import SpectrumEntry
from ...pictures.previews import Preview
from ...wording import place, several
from .outcome import Outcome, existing, unaimed


@dataclass(frozen=True)
class MatrixFits:
    entry: SpectrumEntry
    spectrum: Spectrum

    def at_click(self, at: Position, reach: float) -> Outcome:
        """Fit the peak at a point, or add one there if it lies in a fitted box."""
        if box := self.entry.fit_at(at):
            return unaimed(box, reach) or self.peak_added(box.id, at)
        counts, variances = self.spectrum.counts, self.spectrum.variances
        request = fitting.propose_matrix_fit(counts, (at[0], at[1]), variances, reach=reach)
        if box := self.entry.fit_of_peak(request.positions[0]):
            return Outcome("", (box,), remark="That peak is fitted already.")
        return self._new(request)

    def between(self, low: Position, high: Position) -> Outcome:
        ends = np.clip(np.rint([low, high]), 0, np.subtract(self.spectrum.shape, 1)).astype(int)
        counts, variances = self.spectrum.counts, self.spectrum.variances
        bounds = tuple(map(tuple, ends.T.tolist()))
        return self._new(fitting.propose_in_box(counts, bounds, variances))

    def peak_added(self, box_id: str, at: Position) -> Outcome:
        box, data = (
            existing(self.entry, box_id, BoxFit),
            (self.spectrum.counts, self.spectrum.variances),
        )
        request = fitting.add_matrix_peak(box.request, box.fit, (at[0], at[1]), *data)
        text = f"Add peak at {place(self.spectrum.axes, request.positions[-1])}"
        return Outcome(text, (self._fitted(request, box_id),))

    def peaks_removed(self, chosen: Mapping[str, set[int]]) -> Outcome:
        """`chosen` has peak indices by box. A box goes with its last peak."""
        refitted, removed = [], []
        for box_id, indices in chosen.items():
            request = existing(self.entry, box_id, BoxFit).request
            if len(indices) < len(request.positions):
                refitted.append(self._fitted(fitting.without_peaks(request, indices), box_id))
            else:
                removed.append(box_id)
        text = f"Remove {several(sum(map(len, chosen.values())), 'peak')}"
        return Outcome(text, tuple(refitted), tuple(removed))

    def again(
        self, box_id: str, text: str, edit: Callable[[MatrixFitRequest], MatrixFitRequest]
    ) -> Outcome:
        request = edit(existing(self.entry, box_id, BoxFit).request)
        return Outcome(text, (self._fitted(request, box_id),))

    def _new(self, request: MatrixFitRequest) -> Outcome:
        text = f"Fit at {place(self.spectrum.axes, request.positions[0])}"
        return Outcome(text, (self._fitted(request),), self.entry.covered(request.region))

    def _fitted(self, request: MatrixFitRequest, box_id: str = "") -> BoxFit:
        return BoxFit.of(request, self.spectrum, box_id)


def fit_preview(spectrum: Spectrum, box: BoxFit, *, residuals: bool) -> Preview:
    """A fit's model or its residuals, to be drawn in place of the matrix."""
    fit = box.fit
    values = fit.residuals(spectrum.counts, spectrum.variances) if residuals else fit.model()
    part = replace(part_of(spectrum, box.bounds), counts=freeze(values), variances=None)
    title = "Residuals of the fit" if residuals else "Model of the fit"
    quantity, origin = RESIDUALS if residuals else "Fitted counts", tuple(a for a, _ in box.bounds)
    return Preview(plane=Plane(part, Cut()), title=title, quantity=quantity, origin=origin)
