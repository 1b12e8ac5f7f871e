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
from ...document.results import Position
from ...document.workspace import Workspace
from ...jobs import Job, Jobs
from ...plotting.view import SpectrumView
from .runs import Target


class ZonePlot:
    def __init__(self, jobs: Jobs, chosen: Callable[[str, Bounds], object]) -> None:
        """`chosen` gets the name of the option and its new value."""
        self._jobs, self._chosen = jobs, chosen
        self._viewer: SpectrumView | None = None
        self._asked: object = None
        self._zone: Bounds = ()
        self._picture: Picture | None = None

    def show(
        self, viewer: SpectrumView, target: Target, workspace: Workspace, values: Mapping[str, Any]
    ) -> None:
        """Or hide, if no zone applies to these values."""
        zones = (o for o in target.operation.options if isinstance(o, Zone) and o.name in values)
        option = next((o for o in zones if o.when is None or o.when(values)), None)
        if option is None or len(values[option.name]) > 2:
            self.hide()
            return
        if viewer is not self._viewer or len(values[option.name]) != len(self._zone):
            self.hide()
        self._option, self._zone = option, values[option.name]
        if self._viewer is None:
            self._viewer, plot = viewer, viewer.zone.plot
            self._connections = [
                plot.region_chosen.connect(self._select),
                plot.handle_dragged.connect(self._drag),
            ]
        others = {name: value for name, value in values.items() if name != option.name}
        if (asked := (target, viewer.spectrum, option.on and others)) != self._asked:
            self._asked = asked

            def work() -> Picture:
                return plain_picture(target.zone_spectrum(workspace, option, values))

            self._jobs.replace("zone", Job("", work, self._take, lambda _: self._take(None)))
        self._draw()

    def hide(self) -> None:
        viewer, self._viewer, self._asked, self._picture = self._viewer, None, None, None
        if viewer:
            self._jobs.clear("zone")
            if viewer.open:
                viewer.zone.hide()
                for connection in self._connections:
                    viewer.zone.plot.disconnect(connection)

    def _take(self, picture: Picture | None) -> None:
        if (
            self._viewer
            and self._viewer.open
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
            self._viewer.zone.plot.look_at(Viewport().with_ranges(dict(enumerate(spans))))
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
        if self._viewer and self._viewer.open:
            scale = "log" if self._option.on else "linear"
            what = "Coefficients" if self._option.on else "Data"
            style = Style(
                scale=scale, matrix_scale=scale, counts_title="Size" * bool(self._option.on)
            )
            self._viewer.zone.show_picture(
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
