"""The second plot on which the zone of an operation is dragged."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....processing.core.arrays import Bounds
from ....processing.gating.outlines import Outline
from ....processing.operations.options import Zone
from ....widgets.scenes import Picture, plain_picture
from ....widgets.scenes.core.scene import Handle
from ....widgets.scenes.matrix.picture import MatrixPicture
from ....widgets.scenes.spectrum.bands import dragged_edges
from ....widgets.scenes.spectrum.picture import Band, SpectrumPicture
from ....widgets.style import Style, Viewport
from ...document.marks import Position
from ...document.workspace import Workspace
from ...jobs import Job
from ...plotting.side_plot import SidePlot
from ...plotting.view import SpectrumView
from ...session import Session
from .runs import Target


class ZonePlot:
    def __init__(self, session: Session, chosen: Callable[[str, Bounds], object]) -> None:
        """`chosen` gets the name of the option and its new value."""
        self._session, self._jobs, self._chosen = session, session.jobs, chosen
        self._view: SpectrumView | None = None
        self._asked: object = None
        self._zone: Bounds = ()
        self._picture: Picture | None = None

    def show(
        self, view: SpectrumView, target: Target, workspace: Workspace, values: Mapping[str, Any]
    ) -> None:
        """Or hide, if no zone applies to these values."""
        zones = (o for o in target.operation.options if isinstance(o, Zone) and o.name in values)
        option = next((o for o in zones if o.when is None or o.when(values)), None)
        if option is None or len(values[option.name]) > 2:
            self.hide()
            return
        if view is not self._view or len(values[option.name]) != len(self._zone):
            self.hide()
        self._option, self._zone = option, values[option.name]
        if self._view is None:
            self._view, self._side = view, SidePlot(self._session, "Drag the zone · Wheel to zoom")
            self._side.plot.drag_selects = True
            self._side.plot.region_chosen.connect(self._select)
            self._side.plot.handle_dragged.connect(self._drag)
            view.add_side_plot(self._side, above=False)
        others = {name: value for name, value in values.items() if name != option.name}
        if (asked := (target, view.spectrum, option.on and others)) != self._asked:
            self._asked = asked

            def work() -> Picture:
                return plain_picture(target.zone_spectrum(workspace, option, values))

            self._jobs.replace("zone", Job("", work, self._take, lambda _: self._take(None)))
        self._draw()

    def hide(self) -> None:
        view, self._view, self._asked, self._picture = self._view, None, None, None
        if view:
            self._jobs.clear("zone")
            if view.open:
                view.side_plots.remove(self._side)
                self._side.hide()
                self._side.deleteLater()

    def _take(self, picture: Picture | None) -> None:
        if (
            self._view
            and self._view.open
            and picture
            and not (self._picture and self._picture.axes == picture.axes)
        ):
            # A peak's zone is too narrow to be seen in the whole spectrum.
            spans = [
                None
                if self._option.on
                else tuple(
                    axis.energy(
                        np.clip((a - 6 * (b - a + 1), b + 6 * (b - a + 1)), -0.5, axis.size - 0.5)
                    ).tolist()
                )
                for axis, (a, b) in zip(picture.axes, self._zone, strict=True)
            ]
            self._side.plot.look_at(Viewport().with_ranges(dict(enumerate(spans))))
        self._picture = picture
        self._draw()

    def _draw(self) -> None:
        picture, edges = self._picture, self._edges
        if isinstance(picture, SpectrumPicture):
            picture = replace(picture, bands=(Band(edges[0]),))
        elif isinstance(picture, MatrixPicture):
            picture = replace(
                picture, outlines=(Outline("rectangle", tuple(zip(*edges, strict=True))),)
            )
        if self._view and self._view.open:
            scale = "log" if self._option.on else "linear"
            what = "Coefficients" if self._option.on else "Data"
            style = Style(
                scale=scale, matrix_scale=scale, counts_title="Size" * bool(self._option.on)
            )
            self._side.show_picture(
                f"{what}: drag the {self._option.label.lower()}", picture, style
            )

    @property
    def _edges(self) -> list[tuple[float, float]]:
        return [(first - 0.5, last + 0.5) for first, last in self._zone]

    def _select(self, low: Position, high: Position) -> None:
        if self._picture:
            sizes = (axis.size for axis in self._picture.axes)
            ends = (
                np.clip(np.rint(sorted(pair)), 0, size - 1)
                for *pair, size in zip(low, high, sizes, strict=True)
            )
            self._chosen(self._option.name, tuple((int(a), int(b)) for a, b in ends))

    def _drag(self, handle: Handle, at: Position, finished: bool) -> None:
        if handle.kind == "corner":
            self._select(tuple(ends[1 - handle.part] for ends in self._zone), at)
        else:
            low, high = dragged_edges(self._edges[0], handle.part, at[0])
            self._select((low + 0.5,), (high - 0.5,))
