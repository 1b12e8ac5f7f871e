"""The Nuclides panel, and its commands."""

from functools import partial

from ...feature import Feature, Menu
from ...plotting import SpectrumView
from ...plotting.tools import in_dimensions, plot_command, style_switch
from ...session import Session
from .panel import NuclidePanel


def install(session: Session) -> Feature:
    def look_up(_: SpectrumView) -> None:
        session.panels.bring_up("Nuclides").query.setFocus()

    commands = (
        plot_command(session, "nuclides", "Look up nuclide lines", look_up, "N"),
        style_switch(session, "escapes", "Mark escape peaks", "", in_dimensions(1)),
    )
    return Feature([Menu("Calibrate", commands, 30)], {"Nuclides": partial(NuclidePanel, session)})
