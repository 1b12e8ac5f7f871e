"""The views other than plots that can be panels of a figure, and how each is drawn without Qt.

A kind of view joins by a line in `CHARTS`. Its function is given the workspace, and the ids and the
settings that the view had. It raises `ValueError` to say why there is nothing to draw.
"""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any

from ...processing.core.codec import from_record
from ...widgets.scenes.calibration import calibration_scene
from ...widgets.scenes.figure.grid import Chart
from ...widgets.scenes.trend import TrendPicture, trend_scene
from ..document import Workspace
from . import calibrations

Settings = Mapping[str, Any]


def _calibration(workspace: Workspace, shown: Sequence[str], settings: Settings) -> Chart:
    entry = workspace.spectrum(next(iter(shown), None))
    if not (picture := entry and calibrations.calibration_picture(entry, settings)):
        raise ValueError("A panel's calibration has been removed. Undo that, or remove the panel.")
    return partial(calibration_scene, picture)


def _trend(workspace: Workspace, shown: Sequence[str], settings: Settings) -> Chart:
    """The results of a batch are not in the workspace, so the panel holds its own points."""
    picture = from_record(TrendPicture, settings)
    if len({len(picture.x), len(picture.y), len(picture.y_error), len(picture.doubtful)}) > 1:
        raise ValueError("The points of a trend are damaged.")
    return partial(trend_scene, replace(picture, doubtful=picture.doubtful.astype(bool)))


CHARTS: dict[str, Callable[[Workspace, Sequence[str], Settings], Chart]] = {
    calibrations.VIEW: _calibration,
    "trend": _trend,
}
