"""The plot as a kind of view, its part of the View menu, and the Style tab."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

from ....widgets.scenes.spectrum.picture import PendingMarks
from ....widgets.style.modes import SCALES
from ....widgets.style.settings import SCALE_NAMES, SETTINGS, choices_of
from ...feature import Command, Feature, Menu, Tab
from ...plotting import SpectrumView
from ...plotting.interaction import InteractivePlot
from ...plotting.tools import in_dimensions, is_drawn, plot_command, plots_of, style_switch
from ...session import Session
from .panel import DisplayPanel

_CHOICES = {
    "mode": "Spectrum",
    "arrangement": "Several spectra",
    "matrix_mode": "Matrix",
    "cube_mode": "Cube",
    "aspect": "Proportions",
    "colormap": "Colors",
}


def install(session: Session) -> Feature:
    command, switch = partial(plot_command, session), partial(style_switch, session)

    def choice(name: str, title: str, field: Callable[[SpectrumView], str], value: str) -> Command:
        return command(
            f"{name}_{value}",
            title,
            lambda view: view.set_style(field(view), value),
            enabled=lambda view: _applies(field(view), view),
            checked=lambda view: getattr(view.plot_style, field(view)) == value,
        )

    def choices(field: str) -> Menu:
        offered = choices_of(field).items()
        return Menu(_CHOICES[field], [choice(field, t, lambda _: field, v) for v, t in offered])

    def escape() -> None:
        view = session.views.active
        plot = view if isinstance(view, SpectrumView) else None
        if plot and (plot.pointed_plot.cancel_drag() or any(t.escape() for t in plot.tools)):
            return
        if session.notices.shown or not plot:
            session.notices.clear()
        elif plot.pending != PendingMarks():
            plot.set_pending(PendingMarks())
        else:
            plot.select(None)

    scales = [choice("scale", f"{SCALE_NAMES[s]} scale", _scale_field, s) for s in SCALES]
    drawing: Sequence[Command | Menu] = (
        command("toggle_log", "Toggle log scale", _toggle_log, "L", is_drawn, places={"plot": 30}),
        Menu("Scale", scales),
        *map(choices, _CHOICES),
        command("display", "Style of the plot", lambda _: session.panels.bring_up("Style"), "D"),
        switch("channels", "Axes in channels", "C", is_drawn),
        switch("residuals", "Residuals", "", in_dimensions(1)),
        switch("shadows", "Shadows", "", partial(_applies, "shadows")),
    )
    whole = command("show_all", "Show all", SpectrumView.show_all, "E", is_drawn, icon="expand")
    return Feature(
        menus=[
            Menu("View", [replace(whole, places={"toolbar": 40, "plot": 20})], 10),
            Menu("View", drawing, 20),
            Menu("Fit", [Command("escape", "Clear marks and messages", escape, "Esc")], 10),
        ],
        tabs=[Tab("Style", partial(DisplayPanel, session), plots_of(), 60)],
        views={SpectrumView.kind: partial(InteractivePlot, session)},
    )


def _applies(field: str, view: SpectrumView) -> bool:
    return is_drawn(view) and view.situation.shows(SETTINGS[field])


def _scale_field(view: SpectrumView) -> str:
    return "matrix_scale" if view.situation.ndim > 1 else "scale"


def _toggle_log(view: SpectrumView) -> None:
    field = _scale_field(view)
    view.set_style(field, "linear" if getattr(view.plot_style, field) == "log" else "log")
