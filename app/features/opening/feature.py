"""The commands that open, and the page of an empty window."""

from collections.abc import Callable
from functools import partial

from ....processing.examples import EXAMPLES, FIRST_EXAMPLES
from ...feature import Command, Feature, Menu
from ...session import Session
from .controller import OpenController
from .welcome import Welcome


def install(session: Session) -> Feature:
    opening = OpenController(session)
    session.files_offered.connect(opening.open)

    def recent() -> dict[str, Callable[[], object]]:
        return {str(path): partial(opening.open, [path]) for path in session.preferences.recent}

    examples = [Command(e.name, e.title, partial(opening.add_examples, [e])) for e in EXAMPLES]
    commands = (
        Command("open", "Open…", opening.choose, "Ctrl+O", icon="open", places=("toolbar",)),
        Command(
            "open_folder", "Open folder…", partial(opening.choose, folders=True), "Ctrl+Shift+O"
        ),
        Menu("Open recent", listed=recent),
        Menu("Open example", examples),
    )
    return Feature(
        menus=[Menu("File", commands, 10)],
        services={"demo": partial(opening.add_examples, FIRST_EXAMPLES)},
        start_page=Welcome(session),
    )
