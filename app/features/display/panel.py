"""The Style tab: the settings that apply to what the active view shows."""

from dataclasses import replace
from functools import partial

from ....widgets.scenes import MatrixPicture
from ....widgets.scenes.core.shown_axes import axis_title, axis_titles, shown_axis
from ....widgets.scenes.titles import with_titles_for
from ....widgets.style import Style, settings
from ....widgets.style.files import load_style
from ....widgets.style.presets import presets_for, with_preset
from ....widgets.style.setting_kinds import LimitsOption
from ....widgets.style.settings import SECTIONS, SETTINGS
from ....widgets.views.navigation import typed_range
from ...controls.inputs import Chooser, Fold, button
from ...controls.labels import titled
from ...controls.layouts import STRETCH, column, holding, row, scrolling
from ...controls.style_editors import EndsEditor, style_editor
from ...jobs import Job
from ...pictures.figures import save_style
from ...plotting import PlotPanel
from ...session import Session

_RANGE = LimitsOption(
    name="range", label="", help="The part on show. An empty box reaches to the end.", default=None
)


class DisplayPanel(PlotPanel):
    manual = "guide/make-figures.md"

    def __init__(self, session: Session) -> None:
        super().__init__(session)
        session.looked_around.connect(self._show_ranges)
        self.editors = {name: style_editor(setting) for name, setting in SETTINGS.items()}
        self.ranges = [EndsEditor(_RANGE) for _ in "xyz"]
        self.preset = Chooser(tip="A named set of the settings below, to start from")
        self.folds: dict[str, Fold] = {}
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
        page = scrolling(column(self._controls, STRETCH, margin=12))
        self.setLayout(column(page, foot, spacing=0))
        self.preset.chosen.connect(self._take_preset)
        for name, editor in self.editors.items():
            editor.edited.connect(partial(self._edit, name))
        for axis, editor in enumerate(self.ranges):
            editor.edited.connect(partial(self._edit_range, axis))

    def _follow(self) -> None:
        view = self.view
        situation, style = view.situation, view.plot_style
        in_effect = with_titles_for(style, view.plot.picture) if view.plot.picture else style
        self._controls.setEnabled(view.plot.picture is not None)
        for name, editor in self.editors.items():
            setting = SETTINGS[name]
            editor.setVisible(shown := situation.shows(setting))
            if shown and not editor.dragging:
                editor.load(settings.value_of(in_effect, name), getattr(setting, "most", None))
        for title, fold in self.folds.items():
            fold.setVisible(any(map(situation.shows, SECTIONS[title])))
        names = list(presets_for(situation.ndim))
        in_use = next((n for n in names if with_preset(style, n, situation.ndim) == style), None)
        custom = {} if in_use else {"": "Custom"}
        self.preset.offer(custom | {name: name for name in names}, in_use or "")
        self._show_ranges()

    def _show_ranges(self) -> None:
        if not (self.active and self.isEnabled()):
            return
        view = self.view
        picture, style = view.plot.picture, view.plot_style
        style = with_titles_for(style, picture) if picture else style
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
                editor.load(view.plot.looking_at.ranges[k], None)

    def _edit(self, name: str) -> None:
        editor, view = self.editors[name], self.view
        try:
            value = editor.value()
        except ValueError as error:
            self._session.notices.warn(str(error), brief=True)
        else:
            if editor.dragging:
                view.try_style(settings.changed(view.plot_style, name, value))
                return
            view.set_style(name, value)
        self._follow()

    def _edit_range(self, axis: int) -> None:
        view = self.view
        try:
            ends = self.ranges[axis].value()
        except ValueError as error:
            self._session.notices.warn(str(error), brief=True)
        else:
            if picture := view.plot.picture:
                shown = shown_axis(picture.axes[axis], view.plot_style)
                viewport = view.plot.looking_at.with_ranges({axis: typed_range(ends, shown)})
                view.look(f"Set range to {_RANGE.describe(ends)}", viewport)
        self._follow()

    def _take_preset(self, name: str) -> None:
        if name:
            view = self.view
            view.restyle(f"Preset {name}", with_preset(view.plot_style, name, view.situation.ndim))

    def _save(self) -> None:
        style, kinds = self.view.plot_style, [("Display style", (".json",))]
        self._session.export("style", " style", kinds, lambda path, _: save_style(style, path))

    def _load(self) -> None:
        view = self.view

        def take(style: Style) -> None:
            if view.open:
                kept = replace(style, nuclides=view.plot_style.nuclides or style.nuclides)
                view.restyle(f"Load style {path.name}", kept)

        for path in self._session.files_to_open()[:1]:
            job = Job(f"Reading {path.name}", partial(load_style, path), take)
            self._session.jobs.queue("open", job)
