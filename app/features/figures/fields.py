"""What the Figure tab offers: for each setting its option, its value now, and how it is changed."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

from ....processing.operations.options import Choice, Flag, Number, Option
from ....widgets.render.page import COLUMNS, LARGEST, MM_PER_INCH, SURFACES
from ....widgets.scenes.core.scene import Mesh, Target
from ....widgets.scenes.figure.grid import LETTERS, MOST_CELLS
from ....widgets.scenes.spectrum.additions import ENERGY, NUCLIDE
from ....widgets.scenes.titles import with_titles_for
from ....widgets.style import settings
from ....widgets.style.setting_kinds import LimitsOption, TextOption
from ....widgets.views.navigation import typed_range
from ...pictures.figure_items import FigureEntry
from .actions import LABEL_ADVICE
from .editor import RANGES, DrawnPanel, FigureEditor
from .making import usual_height

HIDDEN: Any = object()
"""The value of a field that does not apply."""
LABEL_TEXTS = {
    ENERGY: "Energy",
    NUCLIDE: "Nuclide",
    rf"{NUCLIDE}\\{ENERGY}": "Nuclide over energy",
    rf"{NUCLIDE} {ENERGY}": "Nuclide beside energy",
}
_FOR_VIEWS_ONLY = ("arrangement", "same_counts")


@dataclass(frozen=True)
class Field:
    option: Option
    value: Callable[[FigureEditor], Any]
    take: Callable[[FigureEditor, Any, bool], object]
    """It is told whether a drag is over, and raises `ValueError` for a value that will not do."""


def _step(option: Option, value: Any) -> str:
    return f"Set {option.label.lower()} to {option.describe(value) or 'automatic'}"


def _of_figure(
    part: str, option: Option, applies: Callable[[FigureEditor], object] = bool
) -> Field:
    """A field of the page or of the grid."""

    def value(editor: FigureEditor) -> Any:
        return getattr(getattr(editor.figure, part), option.name) if applies(editor) else HIDDEN

    def take(editor: FigureEditor, new: Any, finished: bool) -> None:
        def change(figure: FigureEntry) -> FigureEntry:
            return replace(figure, **{part: replace(getattr(figure, part), **{option.name: new})})

        (editor.rearrange if part == "grid" else editor.edit)(_step(option, new), change)

    return Field(option, value, take)


def _of_panels(
    option: Option, applies: Callable[[DrawnPanel], object], *, one: bool = False
) -> Field:
    """A field of the panels that are chosen, or for `one` of a panel that is chosen alone."""

    def panels(editor: FigureEditor) -> list[DrawnPanel]:
        return [] if one and editor.scope[1:] else list(filter(applies, editor.scope))

    def value(editor: FigureEditor) -> Any:
        return next((getattr(panel.item, option.name) for panel in panels(editor)), HIDDEN)

    def take(editor: FigureEditor, new: Any, finished: bool) -> None:
        changed = [replace(panel.item, **{option.name: new}) for panel in panels(editor)]
        if option.name == "span":
            editor.rearrange(_step(option, new), lambda figure: figure.with_items(*changed))
        else:
            editor.put(_step(option, new), changed, finished=finished)

    return Field(option, value, take)


def _of_style(option: Option) -> Field:
    def value(editor: FigureEditor) -> Any:
        for panel in editor.scope:
            if panel.picture and panel.has(option.name):
                return settings.value_of(
                    with_titles_for(panel.item.style, panel.picture), option.name
                )
        return HIDDEN

    def take(editor: FigureEditor, new: Any, finished: bool) -> None:
        editor.restyle(option.name, new, editor.scope, finished=finished)

    return Field(option, value, take)


def _made_for(editor: FigureEditor) -> str:
    assert editor.figure
    page = editor.figure.page
    fitting = [name for name, (width, _) in COLUMNS.items() if width == page.width]
    return next(iter(fitting), "")


def _make_for(editor: FigureEditor, name: str, finished: bool) -> None:
    def change(figure: FigureEntry) -> FigureEntry:
        width, size = COLUMNS[name]
        wide = replace(figure, page=replace(figure.page, width=width, font_size=size))
        height = usual_height(editor.session.workspace, wide)
        return replace(wide, page=replace(wide.page, height=height))

    if name:
        editor.edit(f"Make the figure for {name}", change)


def _size(unit: str, millimeters: float) -> Field:
    decimals, tip = 1 if unit == "mm" else 2, "The width and the height on paper"
    numbers: Any = {"most": LARGEST, "decimals": decimals, "unit": unit, "slider": False}
    option = Number(f"size_{unit}", tip, label="Size", parts=("Width", "Height"), **numbers)

    def value(editor: FigureEditor) -> Any:
        assert editor.figure
        page, wanted = editor.figure.page, editor.session.preferences.text("page unit", "mm")
        return (page.width / millimeters, page.height / millimeters) if wanted == unit else HIDDEN

    def take(editor: FigureEditor, new: tuple[float, float], finished: bool) -> None:
        # The side that was not touched keeps the digits that its box does not show.
        pairs = zip(value(editor), new, strict=True)
        width, height = (millimeters * (a if round(a, decimals) == b else b) for a, b in pairs)
        size: Any = {"width": round(width, 6), "height": round(height, 6)}
        editor.edit(_step(option, new), lambda old: replace(old, page=replace(old.page, **size)))

    return Field(option, value, take)


def _take_unit(editor: FigureEditor, unit: str, finished: bool) -> None:
    editor.session.preferences.keep("page unit", unit)


def _range(axis: int) -> Field:
    tip = "The part on show. An empty box reaches to the end."
    option = LimitsOption(f"range_{'xyz'[axis]}", tip, label=f"Range of {'xyz'[axis]}")

    def panels(editor: FigureEditor) -> list[DrawnPanel]:
        return [x for x in editor.scope if x.picture and axis < len(x.picture.axes)]

    def value(editor: FigureEditor) -> Any:
        return next((panel.part.viewport.ranges[axis] for panel in panels(editor)), HIDDEN)

    def take(editor: FigureEditor, ends: tuple[float | None, ...], finished: bool) -> None:
        views = {
            x: x.part.viewport.with_ranges({axis: typed_range(ends, x.axes[axis])})
            for x in panels(editor)
        }
        editor.look(_step(option, ends), views)

    return Field(option, value, take)


def _selected(editor: FigureEditor, *kinds: str) -> tuple[DrawnPanel, Target] | None:
    selected = editor.selected
    return selected if selected and selected[1].kind in kinds else None


def _of_label(option: Option, field: str, usual: Callable[[DrawnPanel], Any]) -> Field:
    """`usual` gives the value that is shown while the label is like the others."""

    def value(editor: FigureEditor) -> Any:
        if not (selected := _selected(editor, "label")):
            return HIDDEN
        own = getattr(selected[0].label_for(selected[1]), field)
        return usual(selected[0]) if own is None else own

    def take(editor: FigureEditor, new: Any, finished: bool) -> None:
        if selected := _selected(editor, "label"):
            panel, own = selected[0], None if new in ("", usual(selected[0])) else new
            changed = panel.with_label(panel.label_for(selected[1]), **{field: own})
            editor.put("Change label", [changed], finished=finished)

    return Field(option, value, take)


def _holder(editor: FigureEditor, *kinds: str) -> tuple[DrawnPanel, Target, Any] | None:
    """The selected range, and the panel that has it."""
    if not (selected := _selected(editor, *kinds)):
        return None
    panel, target = selected
    return panel, target, getattr(panel.item, RANGES[target.kind])[target.index]


def _selected_range(editor: FigureEditor) -> Any:
    if not (found := _holder(editor, *RANGES)):
        return HIDDEN
    ends = found[0].axes[0].energy(getattr(found[2], "channels", found[2]))
    return tuple(float(f"{end:.5g}") for end in ends)


def _take_selected_range(editor: FigureEditor, ends: tuple[Any, Any], finished: bool) -> None:
    if found := _holder(editor, *RANGES):
        panel, target, old = found
        if (span := typed_range(ends, panel.axes[0])) is None:
            raise ValueError("That range is not a part of the spectrum.")
        low, high = panel.axes[0].channel(span).tolist()
        new = (low, high) if target.kind == "break" else replace(old, channels=(low, high))
        editor.put(f"Set the range to {span[0]:g} to {span[1]:g}", [panel.with_range(target, new)])


def _take_factor(editor: FigureEditor, factor: float, finished: bool) -> None:
    if found := _holder(editor, "magnified"):
        panel, target, old = found
        editor.put(
            f"Magnify by {factor:g}", [panel.with_range(target, replace(old, factor=factor))]
        )


def _has_surfaces(editor: FigureEditor) -> bool:
    return bool(editor.drawn and any(isinstance(x, Mesh) for x in editor.drawn.scene.layers))


def _several(editor: FigureEditor) -> object:
    return editor.panels[1:]


def _title(editor: FigureEditor) -> Any:
    return HIDDEN if len(editor.scope) != 1 else editor.scope[0].item.title or ""


def _take_title(editor: FigureEditor, text: str, finished: bool) -> None:
    editor.put("Change title", [replace(x.item, title=text or None) for x in editor.scope[:1]])


def _styles(section: str) -> Iterator[Field]:
    return (_of_style(x) for x in settings.SECTIONS[section] if x.name not in _FOR_VIEWS_ONLY)


_typed = partial(Number, slider=False)
_page, _grid = partial(_of_figure, "page"), partial(_of_figure, "grid")
_DECIMALS = {None: "As the others", 0: "Whole numbers"} | {n: f"{0:.{n}f}" for n in range(1, 5)}

SELECTION = (
    _of_label(
        TextOption("own_text", LABEL_ADVICE, label="Text"), "text", lambda x: x.item.label_text
    ),
    _of_label(
        Choice("own_decimals", "Of this label's energy", label="Rounding", choices=_DECIMALS),
        "decimals",
        lambda _: None,
    ),
    _of_label(
        Number("own_angle", "Of this label", label="Angle", least=-90, most=90, unit="degrees"),
        "angle",
        lambda panel: panel.item.style.label_angle,
    ),
    Field(
        LimitsOption("own_range", "In the unit of the x axis", label="Range"),
        _selected_range,
        _take_selected_range,
    ),
    Field(
        _typed("factor", "What its counts are multiplied by", least=0.01, most=1e9, decimals=2),
        lambda editor: found[2].factor if (found := _holder(editor, "magnified")) else HIDDEN,
        _take_factor,
    ),
)
MADE_FOR = Field(
    Choice(
        "made_for",
        "Sets the width and the size of text for a journal's column",
        choices={"": "Custom", **{name: name for name in COLUMNS}},
    ),
    _made_for,
    _make_for,
)
FOR_THE_FIGURE = {
    "Page": (
        _size("mm", 1),
        _size("in", MM_PER_INCH),
        Field(
            Choice("unit", "Of the size", choices={"mm": "Millimeters", "in": "Inches"}),
            lambda editor: editor.session.preferences.text("page unit", "mm"),
            _take_unit,
        ),
        _page(Choice("font", "It is embedded in PDF and EPS, and named in SVG", choices={"": ""})),
        _page(
            _typed("font_size", "Journals ask for 7 to 9", least=4, most=72, decimals=1, unit="pt")
        ),
        _page(
            _typed(
                "dpi",
                "For PNG, and for the maps and other images within a vector figure",
                label="Resolution",
                least=36,
                most=2400,
                unit="dpi",
            )
        ),
        _page(Flag("dark", "For slides", label="Light on dark")),
        _page(
            Choice(
                "surfaces", "A vector surface stays sharp; an image is smaller", choices=SURFACES
            ),
            _has_surfaces,
        ),
    ),
    "Panels": (
        _grid(
            _typed("columns", "Panels fill them in reading order", least=1, most=MOST_CELLS),
            _several,
        ),
        _grid(
            Flag(
                "share_x",
                "Panels over one another that measure the same have the axis of the top one",
                label="Share the x axis",
            ),
            _several,
        ),
        _grid(
            Flag(
                "share_counts",
                "Gives all spectra one range of counts",
                label="Share the counts axis",
            ),
            _several,
        ),
        _grid(
            Choice(
                "letters",
                "How the panels are lettered",
                choices={
                    x: f"{x}  {x.replace('a', 'b').replace('A', 'B')}".strip() or "None"
                    for x in LETTERS
                },
            ),
            _several,
        ),
    ),
}
"""By the title of their section, like the next."""
_labelled = partial(_of_panels, applies=lambda panel: panel.is_spectrum)
FOR_PANELS = {title or "Drawing": tuple(_styles(title)) for title in settings.SECTIONS}
FOR_PANELS = {"Labels": FOR_PANELS["Labels"], **FOR_PANELS}
FOR_PANELS["Labels"] = (
    _labelled(Choice("label_text", "What each label says", label="Text", choices=LABEL_TEXTS)),
    _labelled(
        Flag(
            "find_peaks",
            "Searches for peaks, again whenever the counts change",
            label="Label unfitted peaks too",
        )
    ),
    _of_panels(
        Number("least_height", "Lower ones get no label", most=100, unit="% of the highest"),
        lambda panel: panel.is_spectrum and panel.item.find_peaks,
    ),
    *FOR_PANELS["Labels"],
)
FOR_PANELS["Ranges"] = (*map(_range, range(3)), *FOR_PANELS["Ranges"])
FOR_PANELS["Drawing"] = (
    Field(
        TextOption("title", "Empty is the spectrum's name, among several panels"),
        _title,
        _take_title,
    ),
    _of_panels(
        _typed(
            "span",
            "How many it takes",
            label="Cells",
            least=1,
            most=MOST_CELLS,
            parts=("Rows", "Columns"),
        ),
        lambda panel: True,
        one=True,
    ),
    *FOR_PANELS["Drawing"],
)
