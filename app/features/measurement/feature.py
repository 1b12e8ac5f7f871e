"""The dialog in which a spectrum's times, dates and mass are edited."""

from typing import Any

from PySide6.QtWidgets import QDialog, QDialogButtonBox, QFormLayout

from ...controls.inputs import TextField
from ...controls.labels import StatusLine, tooltip
from ...controls.layouts import column
from ...document import SpectrumEntry
from ...document.measurement import Measurement
from ...feature import Command, Feature, Menu
from ...session import Session
from .typed import LABELS, changes_to, texts_of

_HINTS = {
    "live_time": ("600 s, 2.5 h or 1:30:00", "Rates are counts over this time."),
    "real_time": ("600 s, 2.5 h or 1:30:00", "Rates use it where there is no live time."),
    "start_time": ("2024-05-31 14:30", "When counting began. Activities are decayed to it."),
    "reference_date": (
        "2024-05-31 14:30",
        "Such as that of sampling. Peaks that have a nuclide get their rate on this date.",
    ),
    "mass": ("250 g or 1.2 kg", "Peaks and sums get a rate per kilogram."),
}


class MeasurementDialog(QDialog):
    def __init__(self, session: Session, entry: SpectrumEntry) -> None:
        super().__init__(session.dialog_parent)
        self.setWindowTitle(f"Times, dates and mass of {entry.name}")
        self._facts = Measurement.of(entry.data.load())
        self.changes: dict[str, Any] = {}
        self.fields: dict[str, TextField] = {}
        form = QFormLayout()
        for name, text in texts_of(self._facts).items():
            example, use = _HINTS[name]
            self.fields[name] = field = TextField(f"Not known. Such as {example}", tooltip(use))
            field.setText(text)
            field.setMinimumWidth(24 * self.fontInfo().pixelSize())
            form.addRow(LABELS[name], field)
        self.fields["live_time"].selectAll()
        self.message, buttons = StatusLine(), QDialogButtonBox()
        remark = "The file is not changed."
        if session.workspace.spectra(entry.id):
            remark += " Spectra that were made from this one keep what they have."
        self.message.tell(remark)
        buttons.addButton("Cancel", buttons.ButtonRole.RejectRole)
        buttons.addButton("Use these values", buttons.ButtonRole.AcceptRole).setDefault(True)
        buttons.accepted.connect(self.accept)
        buttons.rejected.connect(self.reject)
        self.message.setMinimumHeight(2 * self.fontMetrics().lineSpacing())
        self.setLayout(column(form, self.message, buttons, margin=16, spacing=10))

    def accept(self) -> None:
        texts = {name: field.text() for name, field in self.fields.items()}
        try:
            self.changes = changes_to(self._facts, texts)
        except ValueError as error:
            self.message.warn(str(error))
        else:
            super().accept()


def install(session: Session) -> Feature:
    def edit() -> None:
        if (entry := session.entry) and entry.spectrum:
            dialog = MeasurementDialog(session, entry)
            changes = dialog.changes if dialog.exec() else {}
            dialog.deleteLater()
            step = "Edit " + ", ".join(LABELS[name].lower() for name in changes)
            session.document.edit_entry(step, entry, lambda now: now.with_facts(changes))

    command = Command(
        "edit_measurement",
        "Edit times and mass…",
        edit,
        enabled=lambda: session.spectrum,
        places={"details": 10, "list": 25},
        synonyms="live time, real time, dead time, start, reference date, acquisition, duration, "
        "sample weight, properties, metadata, decay correction",
    )
    return Feature([Menu("Edit", [command], 30)])
