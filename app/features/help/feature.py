"""The Help menu."""

from functools import partial

from ...feature import Command, Feature, Menu
from ...session import Session
from .about import show_about, show_log
from .pages import KEYS, TUTORIAL


def install(session: Session) -> Feature:
    def read(address: str = "") -> None:
        from .manual import show_manual  # not before it is wanted, to start sooner

        show_manual(session, address)

    reading = (
        Command("manual", "Manual", read, "F1"),
        Command("keys", "Gestures and keys", partial(read, KEYS), "Shift+F1"),
        Command("tutorial", "Tutorial", partial(read, TUTORIAL)),
    )
    others = (
        Command("log", "Show log", partial(show_log, session.dialog_parent, session.places.log)),
        Command("about", "About peakvis", partial(show_about, session.dialog_parent)),
    )
    return Feature([Menu("Help", reading, 10), Menu("Help", others, 20)])
