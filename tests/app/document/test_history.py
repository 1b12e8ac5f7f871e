"""Undo and redo, without a window."""

from dataclasses import replace

from hypothesis import given
from hypothesis import strategies as st

from peakvis.app.document.document import Document
from peakvis.app.document.items import Folder
from peakvis.app.document.workspace import Workspace


def renamed(document, name):
    document.edit(name, Workspace((replace(FOLDER, name=name),)))


FOLDER = Folder("")


def test_a_jump_over_all_steps_is_one_change_and_the_oldest_are_forgotten():
    changes = []
    document = Document(lambda *change: changes.append(change))
    for number in range(1100):
        renamed(document, str(number))
    changes.clear()
    document.go_to(0)
    assert (len(changes), len(document.steps)) == (1, 1000)
    assert document.workspace.entries[0].name == "99"


@given(st.lists(st.tuples(st.sampled_from(["edit", "adjust", "go"]), st.integers(0, 8))))
def test_it_agrees_with_a_list_of_steps_replayed_from_the_start(actions):
    """A setting slips in under the steps that can be redone, and an edit drops them."""
    shown, steps, done = {"setting": None}, [], 0
    document = Document(lambda _, adjusted: shown.update(adjusted))
    for number, (action, place) in enumerate(actions):
        if action == "go":
            document.go_to(place)
            done = min(place, len(steps))
        elif action == "edit":
            renamed(document, str(number))
            steps[done:], done = [("name", str(number))], done + 1
        else:
            document.adjust("Set", "setting", shown["setting"], number)
            steps.insert(done, ("setting", number))
            done += 1
        state = {"name": None, "setting": None} | dict(steps[:done])
        names = [entry.name for entry in document.workspace.entries] or [None]
        assert (names[0], shown["setting"]) == (state["name"], state["setting"])
