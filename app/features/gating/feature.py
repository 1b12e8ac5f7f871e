"""The Gate menu and the Gate panel."""

from collections.abc import Callable
from functools import partial
from typing import Any

from ...feature import Command, Feature, Menu
from ...plotting.tools import plot_command
from ...plotting.view import SpectrumView
from ...session import Session
from .controller import GateController, SharedGating
from .panel import GatePanel


def install(session: Session) -> Feature:
    shared, tool = SharedGating(session), GateController.of
    GateController.add_to_plots(session, shared)

    def command(
        name: str, title: str, act: Callable[[GateController], object], keys: str, **more: Any
    ) -> Command:
        more.setdefault("enabled", lambda view: tool(view).around)
        return plot_command(session, name, title, lambda view: act(tool(view)), keys, **more)

    def has_trail(view: SpectrumView) -> object:
        return tool(view).projection.trail

    commands = (
        command(
            "gating",
            "Gating view",
            lambda t: t.show(not t.on),
            "Ctrl+G",
            checked=lambda v: tool(v).on,
        ),
        command("gate_mark", "Gate here, or mark an edge", GateController.mark, "G"),
        command("gate_cut", "End the gate's marks", GateController.escape, "Shift+C"),
        command("gate_energy", "Gate at an energy", GateController.ask_energy, "Shift+G"),
        command("gate_keep", "Keep this gate", GateController.keep, "K"),
        command(
            "gate_back", "Back to the last gate", GateController.back, "Alt+Left", enabled=has_trail
        ),
    )
    return Feature([Menu("Gate", commands, 10)], {"Gate": partial(GatePanel, session, shared)})
