"""The Gate menu and the Gates tab."""

from functools import partial

from ...feature import Feature, Menu, Tab
from ...plotting import SpectrumView
from ...session import Session
from ...view import View
from .controller import GateController, SharedGating
from .panel import GatePanel


def install(session: Session) -> Feature:
    shared, tool = SharedGating(session), GateController.of
    GateController.add_to_plots(session, shared)

    command = partial(GateController.command, session)

    def can_gate(view: SpectrumView) -> object:
        return tool(view).gated

    def applies(view: View) -> object:
        return isinstance(view, SpectrumView) and can_gate(view)

    def has_trail(view: SpectrumView) -> object:
        return tool(view).projection.trail

    def is_on(view: SpectrumView) -> bool:
        return tool(view).on

    commands = (
        command("gating", "Gating view", GateController.toggle, "Ctrl+G", can_gate, is_on).also(
            "coincidence, projection, slice, cut"
        ),
        command("gate_mark", "Gate here, or mark an edge", GateController.mark, "G", can_gate),
        command("gate_cut", "End the gate's marks", GateController.escape, "Shift+C", can_gate),
        command(
            "gate_energy", "Gate at an energy", GateController.ask_energy, "Shift+G", can_gate
        ).also("coincidence, slice, cut, set a gate"),
        command("gate_keep", "Keep this gate", GateController.keep, "K", can_gate).also(
            "store, save the gate"
        ),
        command("gate_back", "Back to the last gate", GateController.back, "Alt+Left", has_trail),
    )
    tab = Tab("Gates", partial(GatePanel, session, shared), applies, 20)
    return Feature([Menu("Gate", commands, 10)], [tab])
