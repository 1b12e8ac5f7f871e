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
from .going_to import Destination, destination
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

    def going_to(text: str) -> Command | None:
        view = session.views.active
        if not (isinstance(view, SpectrumView) and view.shows_data and (spectrum := view.spectrum)):
            return None
        shown = [view.shown_axis(k) for k in range(spectrum.ndim)]
        if (to := destination(text, spectrum.axes, shown)) is None:
            return None
        return command("go_to", to.words, partial(_go, to), enabled=lambda _: to.ranges)

    scales = [choice("scale", f"{SCALE_NAMES[s]} scale", _scale_field, s) for s in SCALES]
    drawing: Sequence[Command | Menu] = (
        command(
            "toggle_log", "Toggle log scale", _toggle_log, "L", is_drawn, places={"plot": 30}
        ).also("logarithmic, linear, semilog, y axis"),
        Menu("Scale", scales),
        *map(choices, _CHOICES),
        command(
            "display", "Style of the plot", lambda _: session.panels.bring_up("Style"), "D"
        ).also(
            "display settings, appearance, color, colour, line width, grid, axis titles, "
            "error bars, legend, range"
        ),
        switch("channels", "Axes in channels", "C", is_drawn).also(
            "bins, energy axis, units, uncalibrated"
        ),
        switch("residuals", "Residuals", "", in_dimensions(1)).also(
            "pulls, difference from the fit"
        ),
        switch("shadows", "Shadows", "", partial(_applies, "shadows")),
    )
    whole = command(
        "show_all", "Show all", SpectrumView.show_all, "E", is_drawn, icon="expand"
    ).also("zoom out, unzoom, reset zoom, expand, full range, whole spectrum, autoscale")
    return Feature(
        menus=[
            Menu("View", [replace(whole, places={"toolbar": 40, "plot": 20})], 10),
            Menu("View", drawing, 20),
            Menu("Fit", [Command("escape", "Clear marks and messages", escape, "Esc")], 10),
        ],
        tabs=[Tab("Style", partial(DisplayPanel, session), plots_of(), 60)],
        interpreters=[going_to],
        views={SpectrumView.kind: partial(InteractivePlot, session)},
    )


def _go(to: Destination, view: SpectrumView) -> None:
    before = view.plot.looking_at
    view.zoom_to(to.ranges)
    view.bring_into_view(to.ranges)  # which moves the slices of a cube
    after = view.plot.looking_at
    view.plot.look_at(before)
    view.look(to.words, after)


def _applies(field: str, view: SpectrumView) -> bool:
    return is_drawn(view) and view.situation.shows(SETTINGS[field])


def _scale_field(view: SpectrumView) -> str:
    return "matrix_scale" if view.situation.ndim > 1 else "scale"


def _toggle_log(view: SpectrumView) -> None:
    field = _scale_field(view)
    view.set_style(field, "linear" if getattr(view.plot_style, field) == "log" else "log")
