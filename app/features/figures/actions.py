"""What the mouse and the keys do to a figure, other than dragging: adding things, and wording."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from PySide6.QtWidgets import QWidget

from ....widgets.scenes import MatrixPicture, SpectrumPicture
from ....widgets.scenes.core.histogram import channel_range
from ....widgets.scenes.core.insets import Inset
from ....widgets.scenes.core.markup import escaped
from ....widgets.scenes.core.scene import Target
from ....widgets.scenes.spectrum.additions import ENERGY, NUCLIDE, Magnified, PeakLabel
from ....widgets.scenes.titles import with_titles_for
from ....widgets.style import Range, Viewport
from ...controls.dialogs import ask_markup
from ...document import NoteMark, SpectrumEntry
from .editor import RANGES, DrawnPanel, FigureEditor

Point = tuple[float, float]
Offers = dict[str, Callable[[], object]]

LABEL_ADVICE = rf"{ENERGY} and {NUCLIDE} stand for the peak's, and \\ starts a new line."
_FACTORS = np.outer(10.0 ** np.arange(7), (2, 3, 5, 10)).ravel()
_CLICK_REACH = 4  # pixels by which a click may miss its peak


class FigureActions:
    def __init__(self, editor: FigureEditor, dialog_parent: QWidget) -> None:
        self._editor, self._session = editor, editor.session
        self._ask = partial(ask_markup, dialog_parent)

    def add_range(self, kind: Any, panel: DrawnPanel, spans: list[Range]) -> None:
        """An inset, a magnified range or a break, over this much of the axes."""
        editor, span = self._editor, spans[0]
        if kind == "inset" and isinstance(panel.picture, MatrixPicture):
            (a, b), (c, d) = (x.channel(s).tolist() for x, s in zip(panel.axes, spans, strict=True))
            insets = (*panel.item.insets, Inset((a, b), rows=(c, d)))
            editor.put("Add inset", [replace(panel.item, insets=insets)])
            return
        stack = editor.stack_of(panel) if kind == "break" else [panel]
        panel, of_spectra = stack[0], all(each.is_spectrum for each in stack)
        if not (isinstance(picture := panel.picture, SpectrumPicture) and of_spectra):
            self._session.notices.tell("That is for spectra that share no axis with a map.")
            return
        frame, axis = panel.scene.frame, panel.scene.axes[0]
        if kind == "break" and not frame.x[0] < span[0] < span[1] < frame.x[1]:
            self._session.notices.tell("A break must lie within the axis. To cut off an end, zoom.")
            return
        low, high = axis.channel(span).tolist()
        item = panel.item
        if kind == "inset":
            editor.put("Add inset", [replace(item, insets=(*item.insets, Inset((low, high))))])
        elif kind == "break":
            editor.put("Break the axis", [replace(item, breaks=(*item.breaks, (low, high)))])
        else:
            counts = picture.traces[0].spectrum.counts
            whole, part = (counts[slice(*channel_range(axis.edges, x))] for x in (frame.x, span))
            # The roundest factor that leaves it lower than the rest.
            fitting = _FACTORS[_FACTORS * part.max(initial=0) <= whole.max(initial=0)]
            new = Magnified((low, high), float(fitting.max(initial=2)) if part.any() else 2.0)
            editor.put("Magnify a range", [replace(item, magnified=(*item.magnified, new))])
        editor.select(panel, Target(kind, len(getattr(item, RANGES[kind]))))

    def add_label(self, panel: DrawnPanel, at: Point) -> None:
        """On the highest channel near the mouse. One that was hidden there comes back."""
        if not isinstance(picture := panel.picture, SpectrumPicture):
            return
        ends = (panel.scene.frame.data_at(at[0] + by, 0)[0] for by in (-_CLICK_REACH, _CLICK_REACH))
        first, stop = channel_range(panel.scene.axes[0].edges, (next(ends), next(ends)))
        if first < stop:
            top = float(first + picture.traces[0].spectrum.counts[first:stop].argmax())
            hidden = (
                x for x in panel.item.labels if x.hidden and first - 2 <= x.channel <= stop + 1
            )
            old = next(hidden, None) or panel.label_for(Target("label", -1, channel=top))
            self._editor.put("Add label", [panel.with_label(old, hidden=False, added=True)])
            self._editor.select(panel, Target("label", -1, channel=old.channel))

    def add_note(self, panel: DrawnPanel, at: Point) -> None:
        """A note belongs to its spectrum, so every plot of that shows it."""
        entry, position = self.source(panel), panel.scene.position_at(*at)
        if not (entry and position and len(position) == entry.ndim) or panel.item.fit:
            self._session.notices.tell("Point at a place in a spectrum or a map, then press T.")
        elif text := self._ask("Note", ""):
            self._session.document.put("Add note", entry, NoteMark(text, position, markup=True))

    def source(self, panel: DrawnPanel) -> SpectrumEntry | None:
        return self._session.workspace.spectrum(panel.item.shown[0]) if panel.picture else None

    def note(self, panel: DrawnPanel, target: Target) -> tuple[SpectrumEntry, NoteMark] | None:
        entry = self.source(panel)
        notes = entry.items.of(NoteMark)[target.index :] if entry else ()
        return (entry, notes[0]) if entry and notes else None

    def remove(self, panel: DrawnPanel, target: Target) -> None:
        if target.kind != "note":
            self._editor.remove(panel, target)
        elif found := self.note(panel, target):
            self._session.document.put("Remove note", found[0], without=[found[1].id])

    def reword(self, panel: DrawnPanel, target: Target) -> None:
        editor, item = self._editor, panel.item
        if target.kind == "label":
            old = panel.label_for(target)
            usual = item.label_text if old.text is None else old.text
            if text := self._ask("Label", usual, LABEL_ADVICE):
                own = None if text == item.label_text else text
                editor.put("Change label", [panel.with_label(old, text=own)])
        elif target.kind == "title":
            if (text := self._ask("Title", escaped(panel.part.title))) is not None:
                editor.put("Change title", [replace(item, title=text)])
        elif target.kind == "name" and isinstance(picture := panel.picture, SpectrumPicture):
            shown = [e.id for e in map(self._session.workspace.spectrum, item.shown) if e]
            old_name = picture.traces[target.index].label if target.index >= 0 else "Data"
            if text := self._ask("Name in the legend", escaped(old_name)):
                names = {**item.names, shown[max(target.index, 0)]: text}
                editor.put("Change legend", [replace(item, names=names)])
        elif target.kind == "note" and (found := self.note(panel, target)):
            entry, note = found
            if text := self._ask("Note", note.text if note.markup else escaped(note.text)):
                self._session.document.put(
                    "Change note", entry, replace(note, text=text, markup=True)
                )

    def retitle_axis(self, panel: DrawnPanel, at: Point) -> None:
        """That of the margin that the mouse is in, for all the panels that share it."""
        frame = panel.scene.frame
        if panel.picture is None or not panel.scene.flat or at[1] < frame.top:
            return
        if frame.left <= at[0] <= frame.right:
            name = "x_title"
        else:
            name = "counts_title" if panel.is_spectrum or at[0] > frame.right else "y_title"
        old = getattr(with_titles_for(panel.item.style, panel.picture), name)
        advice = "Leave it empty for the axis's own name and unit."
        if (text := self._ask("Title of the axis", old, advice)) is not None:
            stack = self._editor.stack_of(panel)
            alike = (x for x in stack if name == "x_title" or x.is_spectrum == panel.is_spectrum)
            self._editor.restyle(name, text, alike)

    def show_all(self, panels: list[DrawnPanel]) -> None:
        views = {x: Viewport(focus=x.item.viewport.focus) for x in panels if x.picture}
        self._editor.look("Show all", views)

    def toggle_log(self, panels: list[DrawnPanel]) -> None:
        for name in ("scale", "matrix_scale"):
            if having := [panel for panel in panels if panel.has(name)]:
                is_log = getattr(having[0].item.style, name) == "log"
                self._editor.restyle(name, "linear" if is_log else "log", having)
                return

    def offers(self, panel: DrawnPanel, target: Target | None, at: Point) -> Offers:
        """For the context menu."""
        editor, item, offers = self._editor, panel.item, Offers()
        if target and target.kind not in RANGES:
            offers[f"Change this {target.kind}…"] = partial(self.reword, panel, target)
        if target and target.kind == "label":
            old = panel.label_for(target)
            angle = item.style.label_angle if old.angle is None else old.angle
            turned = panel.with_label(old, angle=0.0 if angle else 90.0)
            usual = panel.with_label(old, **vars(PeakLabel(old.channel, added=old.added)))
            offers["Turn this label"] = partial(editor.put, "Turn label", [turned])
            offers["Reset this label"] = partial(editor.put, "Reset label", [usual])
            offers["Hide this label"] = partial(self.remove, panel, target)
        elif target and target.kind != "name":
            noun = "magnified range" if target.kind == "magnified" else target.kind
            offers[f"Remove this {noun}"] = partial(self.remove, panel, target)
        elif panel.picture and panel.scene.frame.contains(*at):
            offers |= (
                {"Label this peak": partial(self.add_label, panel, at)} if panel.is_spectrum else {}
            )
            offers["Add a note here…"] = partial(self.add_note, panel, at)
        if item.labels:
            offers["Reset all labels"] = partial(
                editor.put, "Reset labels", [replace(item, labels=())]
            )
        if any(item.viewport.ranges):
            offers["Show all"] = partial(self.show_all, [panel])
        if not (target and target.kind == "title"):
            heading = Target("title", 0)
            offers["Title of this panel…"] = partial(self.reword, panel, heading)
        if panel.number:
            offers["Move this panel earlier"] = partial(editor.move_panel, panel, -1)
        if panel.number < len(editor.panels) - 1:
            offers["Move this panel later"] = partial(editor.move_panel, panel, 1)
        return offers | {"Remove this panel": partial(editor.remove_panel, panel)}
