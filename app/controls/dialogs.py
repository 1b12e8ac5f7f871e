"""The questions that the window waits for an answer to."""

from collections.abc import Mapping, Sequence
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QFileDialog, QInputDialog, QMessageBox, QWidget

Role = QMessageBox.ButtonRole
FileKind = tuple[str, tuple[str, ...]]
"""Its title and its suffixes."""


def ask(parent: QWidget, question: str, detail: str, answers: Mapping[str, Role]) -> str:
    """The answer chosen. The first is the default, and Esc gives the one with `RejectRole`."""
    box = QMessageBox(parent, textFormat=Qt.TextFormat.PlainText)
    box.setWindowTitle("peakvis")
    box.setText(f"{question}\n\n{detail}")
    buttons = {text: box.addButton(text, role) for text, role in answers.items()}
    box.setDefaultButton(next(iter(buttons.values())))
    box.exec()
    box.deleteLater()
    declined = next(text for text, role in answers.items() if role == Role.RejectRole)
    return next((text for text in buttons if buttons[text] is box.clickedButton()), declined)


def ask_markup(parent: QWidget, title: str, text: str, more: str = "") -> str | None:
    """Words for a plot, or `None` if the user cancels. `more` is a further line of advice."""
    advice = r"Write ^{152}Eu for ¹⁵²Eu, 2^+_1 for 2⁺₁, \gamma for γ and \to for →."
    answer, accepted = QInputDialog.getText(parent, title, f"{advice}\n{more}".strip(), text=text)
    return answer.strip() if accepted else None


def may_replace(parent: QWidget, path: Path) -> bool:
    answers = {"Cancel": Role.RejectRole, "Replace": Role.DestructiveRole}
    return ask(parent, f"{path.name} exists.", "Replace it?", answers) == "Replace"


def files_to_open(parent: QWidget, folder: Path, *, folders: bool = False) -> list[Path]:
    dialog = QFileDialog(parent, "Open a folder" if folders else "Open", str(folder))
    dialog.setFileMode(dialog.FileMode.Directory if folders else dialog.FileMode.ExistingFiles)
    chosen = dialog.selectedFiles() if dialog.exec() else []
    dialog.deleteLater()
    return [Path(name) for name in chosen]


def file_to_write(
    parent: QWidget, title: str, suggestion: Path, kinds: Sequence[FileKind]
) -> tuple[Path, int] | None:
    """A path and which of `kinds` to write there.

    A suffix that the user types wins over the kind that is selected.
    """
    filters = [f"{name} ({' '.join(f'*{end}' for end in suffixes)})" for name, suffixes in kinds]
    dialog = QFileDialog(parent, title, str(suggestion.parent), ";;".join(filters))
    dialog.setAcceptMode(dialog.AcceptMode.AcceptSave)
    dialog.setDefaultSuffix(kinds[0][1][0])
    dialog.filterSelected.connect(lambda f: dialog.setDefaultSuffix(kinds[filters.index(f)][1][0]))
    dialog.selectFile(suggestion.name + kinds[0][1][0])
    accepted = dialog.exec()
    dialog.deleteLater()
    if not accepted:
        return None
    path, selected = Path(dialog.selectedFiles()[0]), dialog.selectedNameFilter()
    kind = filters.index(selected) if selected in filters else 0
    for index in (kind, *range(len(kinds))):
        if path.suffix.lower() in kinds[index][1]:
            return path, index
    # A name such as run.12 has no suffix of ours, so the dialog has not asked about this file.
    path = path.with_name(path.name + kinds[kind][1][0])
    return None if path.exists() and not may_replace(parent, path) else (path, kind)
