"""The second plot on which the zone of an operation is dragged."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from ....processing.core import Bounds
from ....processing.gating.outlines import Outline
from ....processing.operations.options import Zone
from ....widgets.scenes import MatrixPicture, Picture, plain_picture
from ....widgets.scenes.core.scene import Handle
from ....widgets.scenes.spectrum.bands import dragged_edges
from ....widgets.scenes.spectrum.picture import Band, SpectrumPicture
from ....widgets.style import Style, Viewport
from ...document import Position, Workspace
from ...jobs import Job
from ...plotting import SidePlot, SpectrumView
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
        same = picture and self._picture and self._picture.axes == picture.axes
        if self._view and self._view.open and picture and not same:
            viewport, zone = Viewport(), () if self._option.on else self._zone
            # A peak's zone is too narrow to be seen in the whole spectrum.
            for k, (axis, (a, b)) in enumerate(zip(picture.axes, zone, strict=False)):
                ends = np.clip((a - 6 * (b - a + 1), b + 6 * (b - a + 1)), -0.5, axis.size - 0.5)
                viewport = viewport.with_ranges({k: tuple(axis.energy(ends).tolist())})
            self._side.plot.look_at(viewport)
        self._picture = picture
        self._draw()

    def _draw(self) -> None:
        picture, edges = self._picture, self._edges
        if isinstance(picture, SpectrumPicture):
            picture = replace(picture, bands=(Band(edges[0]),))
        elif isinstance(picture, MatrixPicture):
            corners = tuple(zip(*edges, strict=True))
            picture = replace(picture, outlines=(Outline("rectangle", corners),))
        if self._view and self._view.open:
            option, style = self._option, Style(scale="linear", matrix_scale="linear")
            if option.on:
                style = Style(scale="log", matrix_scale="log", counts_title="Size")
            title = f"{'Coefficients' if option.on else 'Data'}: drag the {option.label.lower()}"
            self._side.show_picture(title, picture, style)

    @property
    def _edges(self) -> list[tuple[float, float]]:
        return [(first - 0.5, last + 0.5) for first, last in self._zone]

    def _select(self, low: Position, high: Position) -> None:
        if self._picture:
            last = [axis.size - 1 for axis in self._picture.axes]
            ends = np.clip(np.rint(np.sort([low, high], axis=0)), 0, last).astype(int)
            self._chosen(self._option.name, tuple(map(tuple, ends.T.tolist())))

    def _drag(self, handle: Handle, at: Position, finished: bool) -> None:
        if handle.kind == "corner":
            self._select(tuple(ends[1 - handle.part] for ends in self._zone), at)
        else:
            low, high = dragged_edges(self._edges[0], handle.part, at[0])
            self._select((low + 0.5,), (high - 0.5,))
