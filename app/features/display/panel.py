"""The Display panel: the settings that apply to what the active view shows."""

from dataclasses import replace
from functools import partial
from pathlib import Path

from ....widgets.scenes.core.shown_axes import axis_title, axis_titles, shown_axis
from ....widgets.scenes.matrix.picture import MatrixPicture
from ....widgets.style import Style, settings
from ....widgets.style.files import load_style
from ....widgets.style.presets import presets_for, with_preset
from ....widgets.style.setting_kinds import LimitsOption
from ....widgets.style.settings import SECTIONS, SETTINGS
from ....widgets.views import navigation
from ...controls import dialogs
from ...controls.basic import (
    STRETCH,
    Chooser,
    Fold,
    button,
    column,
    holding,
    row,
    scrolling,
    titled,
)
from ...controls.notices import Notices
from ...controls.option_editors import Editor
from ...document.document import Document
from ...jobs import Job, Jobs
from ...pictures.style_files import save_style
from ...plotting.panel import Panel
from ...shell.view_area import ViewArea
from .editors import EndsEditor, style_editor

_RANGE = LimitsOption(
    name="range", label="", help="The part on show. An empty box reaches to the end.", default=None
)


class DisplayPanel(Panel):
    """Its many controls are made when it is first shown."""

    def __init__(self, views: ViewArea, document: Document, jobs: Jobs, notices: Notices) -> None:
        super().__init__(views)
        self._document, self._jobs, self._notices = document, jobs, notices
        self.editors: dict[str, Editor] = {}
        self._folder = Path.cwd()
        views.looked_around.connect(self._show_ranges)

    def _lay_out(self) -> None:
        self.editors = {name: style_editor(setting) for name, setting in SETTINGS.items()}
        self.ranges = [EndsEditor(_RANGE) for _ in "xyz"]
        self.preset, self.folds = Chooser(), {}
        self.preset.setToolTip("A named set of the settings below, to start from")
        for title, section in SECTIONS.items():
            editors = [self.editors[setting.name] for setting in section]
            if title:
                self.folds[title] = Fold(*self.ranges * (title == "Ranges"), *editors, title=title)
        self.folds["Colors and light"].button.setChecked(True)
        main = (self.editors[setting.name] for setting in SECTIONS[""])
        controls = column(titled("Preset", self.preset), *main, *self.folds.values(), spacing=10)
        self._controls = holding(controls)
        self.save, self.load = button("Save style…", self._save), button("Load style…", self._load)
        foot = row(self.save, self.load, margin=(12, 6, 12, 12))
        self.setLayout(
            column(scrolling(column(self._controls, STRETCH, margin=12)), foot, spacing=0)
        )
        self.preset.chosen.connect(self._take_preset)
        for name, editor in self.editors.items():
            editor.edited.connect(partial(self._edit, name))
        for axis, editor in enumerate(self.ranges):
            editor.edited.connect(partial(self._edit_range, axis))

    def _follow(self) -> None:
        if not self.editors:
            self._lay_out()
        viewer = self._views.active
        situation, style = viewer.situation, viewer.plot_style
        self._controls.setEnabled(viewer.plot.picture is not None)
        for name, editor in self.editors.items():
            setting = SETTINGS[name]
            editor.setVisible(shown := situation.shows(setting))
            if shown and not editor.dragging:
                editor.load(settings.value_of(style, name), getattr(setting, "most", None))
        for title, fold in self.folds.items():
            fold.setVisible(any(map(situation.shows, SECTIONS[title])))
        names = list(presets_for(situation.ndim))
        in_use = next((n for n in names if with_preset(style, n, situation.ndim) == style), None)
        self.preset.offer({name: name or "Custom" for name in [*[""] * (in_use is None), *names]})
        self.preset.set_value(in_use or "")
        self._show_ranges()

    def _show_ranges(self) -> None:
        if not self._active:
            return
        viewer = self._views.active
        picture, style = viewer.plot.picture, viewer.plot_style
        axes = picture.axes if picture else ()
        if isinstance(picture, MatrixPicture):
            titles = picture.titles(style)
        elif axes[1:]:
            titles = axis_titles(axes, range(len(axes)), style)
        else:
            titles = tuple(style.x_title or axis_title(shown_axis(axis, style)) for axis in axes)
        for k, editor in enumerate(self.ranges):
            editor.setVisible(k < len(axes))
            if k < len(axes):
                editor.title.setText(titles[k])
                editor.load(viewer.plot.looking_at.ranges[k], None)

    def _edit(self, name: str) -> None:
        editor, viewer = self.editors[name], self._views.active
        try:
            value = editor.value()
        except ValueError as error:
            self._notices.warn(str(error), brief=True)
        else:
            if editor.dragging:
                viewer.try_style(settings.changed(viewer.plot_style, name, value))
                return
            viewer.set_style(name, value)
        self._follow()

    def _edit_range(self, axis: int) -> None:
        viewer = self._views.active
        try:
            ends = self.ranges[axis].value()
        except ValueError as error:
            self._notices.warn(str(error), brief=True)
        else:
            if picture := viewer.plot.picture:
                old, shown = (
                    viewer.plot.looking_at,
                    shown_axis(picture.axes[axis], viewer.plot_style),
                )
                new = old.with_ranges({axis: navigation.typed_range(ends, shown)})
                self._document.look(f"Set range to {_RANGE.describe(ends)}", viewer.id, old, new)
        self._follow()

    def _take_preset(self, name: str) -> None:
        if name:
            viewer = self._views.active
            viewer.restyle(
                f"Preset {name}", with_preset(viewer.plot_style, name, viewer.situation.ndim)
            )

    def _save(self) -> None:
        style, kinds = self._views.active.plot_style, [("Display style", (".json",))]
        if chosen := dialogs.file_to_write(self, "Save style", self._folder / "style", kinds):
            path, self._folder = chosen[0], chosen[0].parent
            job = Job(f"Saving {path.name}", lambda: save_style(style, path), writes=True)
            job.done = lambda _: self._notices.tell(f"Saved {path.name}.")
            self._jobs.queue("write", job)

    def _load(self) -> None:
        viewer = self._views.active

        def take(style: Style) -> None:
            if viewer.open:
                kept = replace(style, nuclides=viewer.plot_style.nuclides or style.nuclides)
                viewer.restyle(f"Load style {path.name}", kept)

        if paths := dialogs.files_to_open(self, self._folder):
            path, self._folder = paths[0], paths[0].parent
            self._jobs.queue("open", Job(f"Reading {path.name}", lambda: load_style(path), take))
