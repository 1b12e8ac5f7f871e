"""The Calibrate menu and panel."""

from collections.abc import Callable
from functools import partial

from ....widgets.scenes.core.scene import Handle
from ...document import Position, RegionFit
from ...feature import Command, Feature, Menu, Tab
from ...plotting import Offers, Tool
from ...plotting.tools import plots_of
from ...session import Session
from .controller import CalibrationController
from .edits import KINDS
from .panel import CalibrationPanel
from .responses import FROM_FIT, FROM_LINES
from .view import CalibrationView

_SYNONYMS = {
    "energy": "energy calibration, calibrate, gain, offset, coefficients, recalibrate",
    "width": "FWHM, resolution curve, width calibration, tails, detector response",
    "efficiency": "efficiency curve, activity, intensity",
}
_FROM_FIT = "Take the response from the selected fit"


def install(session: Session) -> Feature:
    controller = CalibrationController(session)
    AssigningTool.add_to_plots(session)

    command = partial(Command, enabled=lambda: session.spectrum)

    def show(kind: str) -> None:
        session.panels.bring_up("Calibrate").choose(kind)

    def keep(way: str) -> Callable[[], None]:
        return partial(controller.keep_response, way, partial(show, "width"))

    def in_1d() -> object:
        return session.spectrum and session.spectrum.ndim == 1

    commands = (
        *(command(f"calibrate_{k}", KINDS[k], partial(show, k)).also(_SYNONYMS[k]) for k in KINDS),
        None,
        command("learn_response", "Learn the detector response", keep(FROM_LINES), enabled=in_1d),
        command("response_from_fit", _FROM_FIT, keep(FROM_FIT), enabled=in_1d),
        None,
        command("load_calibration", "Load calibration…", controller.choose_file),
        command("save_calibration", "Save calibration…", lambda: controller.save()),
    )
    return Feature(
        menus=[Menu("Calibrate", commands, 10)],
        tabs=[Tab("Calibrate", partial(CalibrationPanel, session, controller), plots_of(1), 30)],
        views={CalibrationView.kind: partial(CalibrationView, session)},
        services={"load_calibration_file": controller.load},
    )


class AssigningTool(Tool):
    def offers(self, at: Position, handle: Handle | None) -> Offers:
        if not isinstance(fit := self._view.entry and self._view.entry.fit_at(at), RegionFit):
            return {}
        channel = min((x for (x,), _ in fit.peaks), key=lambda x: abs(x - at[0]))
        panels = self._session.panels
        return {"Assign its energy…": lambda: panels.bring_up("Calibrate").assign_at(channel)}
