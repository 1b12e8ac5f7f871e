"""What an operation would make, in the form that a view draws."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from time import monotonic

from ...processing import MatrixFit, Spectrum
from ...processing.core import freeze
from ...processing.core.spectrum import part_of
from ...processing.gating.outlines import Outline
from ...processing.operations.operation import Markers, Outlines, Output, Run
from ...widgets.scenes import Cut, Plane
from ...widgets.scenes.core.scene import Points, Spans
from ...widgets.scenes.matrix.picture import RESIDUALS
from ...widgets.scenes.spectrum.picture import ReferenceLine


@dataclass(frozen=True, eq=False)
class Preview:
    curves: tuple[Spectrum, ...] = ()
    markers: Points = ()
    spans: Spans = ()
    plane: Plane | None = None
    """Drawn in place of the data."""
    title: str = "Preview"
    references: tuple[ReferenceLine, ...] = ()
    quantity: str = "Counts"
    origin: tuple[float, ...] | None = None
    """For a plane that covers a part of the data, the channels at which it starts."""

    outlines: tuple[Outline, ...] = ()
    apart: bool = False

    def replaces(self, spectrum: Spectrum) -> bool:
        """Whether it is drawn in place of the spectrum, on axes of its own."""
        if self.plane:
            return self.plane.spectrum.axes != spectrum.axes
        return bool(self.curves and (self.apart or spectrum.ndim > 1))

    @classmethod
    def of(cls, run: Run, output: Output, cut: Cut | None) -> "Preview":
        """It prepares a matrix for drawing, so it is work for a worker thread."""
        preview = cls(apart=output.apart)
        for product in run.preview(output):
            if isinstance(product, Markers):
                preview = replace(preview, markers=points_of(product))
            elif isinstance(product, Outlines):
                preview = replace(preview, outlines=product.items)
            elif not isinstance(product, Spectrum):
                peaks = tuple((x,) for group in product.groups for x in group.positions)
                spans = tuple(group.region for group in product.groups)
                preview = replace(preview, markers=preview.markers or peaks, spans=spans)
            elif product.ndim == 1:
                preview = replace(preview, curves=(*preview.curves, product))
            else:
                plane = Plane(product, Cut.like(cut, product.shape))
                what = product.name.removeprefix(run.source.name).strip()
                preview = replace(preview, plane=plane, title=f"Preview: {what}".strip(": "))
        return preview

    @classmethod
    def of_fit(cls, spectrum: Spectrum, fit: MatrixFit, *, residuals: bool) -> "Preview":
        """A fit's model or its residuals, to be drawn in place of the matrix."""
        values = fit.residuals(spectrum.counts, spectrum.variances) if residuals else fit.model()
        part = replace(part_of(spectrum, fit.region), counts=freeze(values), variances=None)
        title = "Residuals of the fit" if residuals else "Model of the fit"
        quantity = RESIDUALS if residuals else "Fitted counts"
        origin = tuple(first for first, _ in fit.region)
        return cls(plane=Plane(part, Cut()), title=title, quantity=quantity, origin=origin)


NO_PREVIEW = Preview()


def points_of(markers: Markers) -> Points:
    return tuple(map(tuple, markers.positions.tolist()))


class PartialPreviews:
    """Turns some of a run's unfinished results into previews, for a small share of its time."""

    _PAUSE = 0.12  # seconds

    def __init__(self, output: Output, cut: Cut | None, show: Callable[[Preview], object]) -> None:
        self._output, self._cut, self._show = output, cut, show
        self._next = monotonic() + self._PAUSE

    def __call__(self, unfinished: Callable[[], Run]) -> None:
        if (start := monotonic()) >= self._next:
            self._show(Preview.of(unfinished(), self._output, self._cut))
            self._next = monotonic() + max(self._PAUSE, 4 * (monotonic() - start))
