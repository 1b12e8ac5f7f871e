"""The console's place in the window."""

from ...feature import Command, Feature, Menu
from ...session import Session
from .pane import Console


def install(session: Session) -> Feature:
    console = Console(session)
    command = Command("console", "Python console", console.toggle, "Ctrl+4")
    return Feature([Menu("View", [command], 40)], pane=console)
