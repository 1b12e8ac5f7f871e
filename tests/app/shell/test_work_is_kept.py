"""Whatever happens to a window and its files, work goes only where the user has let it go.

Each edit is a marker in a channel of its own, so it can be looked for in the window, the workspace
files and the recovery copies.
"""

import os
import shutil
from itertools import count

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, settings
from hypothesis import strategies as st
from hypothesis.stateful import (
    RuleBasedStateMachine,
    initialize,
    invariant,
    rule,
    run_state_machine_as_test,
)
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLineEdit

from peakvis.app.document.marks import Marker
from peakvis.app.document.saving import archive
from peakvis.app.document.saving.recovery import RecoveryCopy
from peakvis.app.shell import autosave
from support.driver import LEFT

pytestmark = pytest.mark.slow

FILES = ("a.peakvis", "b.peakvis")
SIZE = 512
choices = st.lists(st.integers(0, 2), min_size=3, max_size=3)


def work_in(workspace):
    return {round(x) for entry in workspace.spectra() for (x,) in entry.markers}


class WindowAndFiles(RuleBasedStateMachine):
    def __init__(self, start, folder, recovery):
        super().__init__()
        for old in (folder, recovery):
            shutil.rmtree(old, ignore_errors=True)
        folder.mkdir()
        self.start, self.folder, self.recovery = start, folder, recovery
        self.channels, self.undiscarded, self.answers = count(10, 10), set(), []
        self.source = folder / "source.npz"
        np.savez(self.source, **dict.fromkeys("abc", np.full(SIZE, 5)))
        self.stored = set()
        """The entries whose counts have been in a workspace file."""
        self.foreign = set()
        """The work that came from outside."""
        self.new_window()

    @initialize(saved=st.sampled_from([True, True, False]))
    def begin(self, saved):
        self.save("Ctrl+S", [], edits=True) if saved else self.edit()

    def teardown(self):
        self.user.kill()

    def new_window(self):
        self.user = self.start()
        self.user.otherwise = self.answer

    def in_file(self, path):
        return work_in(archive.load(path)[0]) if path.exists() else set()

    def in_recovery(self):
        folders = (f for f in self.recovery.glob("*/") if RecoveryCopy(f).saved_at())
        return {RecoveryCopy(f).saved_at(): work_in(RecoveryCopy(f).read()[0]) for f in folders}

    def in_files(self):
        return set().union(*(self.in_file(self.folder / name) for name in FILES))

    def answer(self, dialog):
        """By the next choice, and the default once those are used up."""
        choice = self.answers.pop() if self.answers else 0
        if isinstance(dialog, QFileDialog):
            self.named = self.folder / FILES[choice % 2]
            dialog.findChild(QLineEdit, "fileNameEdit").setText(str(self.named))
            dialog.accept()
            return
        buttons = {button.text().replace("&", ""): button for button in dialog.buttons()}
        usual = "Yes" if buttons.pop("No", None) else dialog.defaultButton().text()
        text = [usual, *sorted(buttons.keys() - {usual})][choice % len(buttons)]
        shown = work_in(self.user.workspace)
        if text == "Don't save":
            self.undiscarded -= shown - self.in_files()
        elif text in ("Overwrite", "Yes"):
            path = self.named if text == "Yes" else self.user.window.session.document.path
            self.undiscarded -= self.in_file(path) - shown
        elif text == "Discard":
            self.discarded = True
        QTest.mouseClick(buttons[text], LEFT)

    def do(self, action, answers):
        before, self.answers, self.discarded = self.in_recovery(), list(answers), False
        action()
        self.user.settle()
        if self.discarded:
            for when in before.keys() - self.in_recovery().keys():
                self.undiscarded -= before[when] - work_in(self.user.workspace)
        if not self.user.window.isVisible():
            self.new_window()

    @rule()
    def edit(self):
        if not self.user.view.spectrum:
            self.user.drop(next(self.folder.glob("*.npz")))
        before = work_in(self.user.workspace)
        self.user.press("M", at=self.user.at(next(self.channels)))
        (new,) = work_in(self.user.workspace) - before
        self.undiscarded.add(new)

    @rule(keys=st.sampled_from(["Ctrl+S", "Ctrl+Shift+S"]), answers=choices, edits=st.booleans())
    def save(self, keys, answers, edits):
        if edits or not self.user.entry:
            self.edit()
        self.do(lambda: self.user.press(keys), answers)

    @rule(keys=st.sampled_from(["Ctrl+N", "Ctrl+Q"]), answers=choices)
    def leave(self, keys, answers):
        self.do(lambda: self.user.press(keys), answers)

    @rule(choice=st.integers(0, 1), answers=choices, edits=st.booleans())
    def open(self, choice, answers, edits):
        if edits:
            self.edit()
        if path := self.file(choice):
            self.do(lambda: self.user.drop(path), answers)

    @rule(saves=st.booleans(), answers=choices)
    def change_outside(self, saves, answers):
        if not (path := self.user.window.session.document.path or self.file(0)):
            return
        workspace, layout = archive.load(path)
        entry, channel = workspace.entries[1], next(self.channels)
        marked = entry.with_items(Marker((float(channel),)))
        archive.save(workspace.replacing(marked), layout, path)
        self.undiscarded.add(channel)
        self.foreign.add(channel)
        if saves:
            self.save("Ctrl+S", answers, edits=True)

    @rule()
    def move_source(self):
        away = self.source.with_name("away.npz")
        self.source.rename(away) if self.source.exists() else away.rename(self.source)

    @rule(choice=st.none() | st.integers(0, 1), answers=choices)
    def kill_and_start(self, choice, answers):
        self.user.kill()
        self.new_window()
        files = [] if choice is None or not self.file(choice) else [self.file(choice)]
        self.do(lambda: self.user.window.start(files), answers)

    @rule(answers=choices)
    def recover(self, answers):
        self.do(lambda: self.user.command("recover"), answers)

    def file(self, choice):
        files = sorted(self.folder.glob("*.peakvis"))
        return files[choice % len(files)] if files else None

    @invariant()
    def no_work_is_lost(self):
        """Once the autosave has run, it would even outlive the window."""
        self.user.settle()
        assert self.undiscarded <= self.in_files().union(*self.in_recovery().values())

    @invariant()
    def what_is_shown_as_saved_is_the_file(self):
        window = self.user.window
        if (path := window.session.document.path) and not window.isWindowModified():
            assert self.in_file(path) - self.foreign == work_in(self.user.workspace) - self.foreign

    @invariant()
    def no_counts_are_lost(self):
        for path in self.folder.glob("*.peakvis"):
            entries = list(archive.load(path)[0].spectra())
            assert all(entry.spectrum for entry in entries if entry.id in self.stored)
            self.stored |= {entry.id for entry in entries if entry.spectrum}


def test_no_sequence_loses_work(start, tmp_path, places, monkeypatch):
    monkeypatch.setattr(autosave, "_DELAY", 0)
    run_state_machine_as_test(
        lambda: WindowAndFiles(start, tmp_path / "files", places.recovery),
        settings=settings(
            max_examples=int(os.environ.get("PEAKVIS_SEQUENCES", 15)),
            stateful_step_count=15,
            phases=[Phase.generate],
            suppress_health_check=list(HealthCheck),
        ),
    )
