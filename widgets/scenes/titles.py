"""The user's titles of axes. Each holds only while its axis shows what it was written for."""

from dataclasses import replace

from ..style import Style
from ..style.style import TITLES
from .core.markup import Markup
from .core.shown_axes import axis_title, axis_titles, shown_axis
from .matrix.picture import MatrixPicture
from .spectrum.factors import counts_title
from .spectrum.picture import SpectrumPicture
from .volume.cube import CubePicture

Picture = SpectrumPicture | MatrixPicture | CubePicture


def _subjects(picture: Picture, style: Style) -> list[str]:
    """What each of `TITLES` would stand for. A counts title may name the width of a channel."""
    axes = [shown_axis(axis, style) for axis in picture.axes]
    if isinstance(picture, SpectrumPicture):
        own, counts = {0: axis_title(axes[0])}, counts_title(picture, style)
    else:
        flat = isinstance(picture, MatrixPicture)
        which = picture.plane.cut.axes if isinstance(picture, MatrixPicture) else (0, 1, 2)
        own = dict(zip(which, axis_titles(axes, which, Style()), strict=True))
        counts = getattr(picture, "quantity", "Counts") + (" in 2D" if flat else " in 3D")
    if not style.per_unit:
        counts += f" per {axes[0].gain(axes[0].size / 2):.2g} {axes[0].unit}".rstrip()
    return [*(own.get(k, "") for k in range(3)), counts]


def with_titles_bound(style: Style, picture: Picture) -> Style:
    """With each title that is not yet tied to a quantity tied to the one on show."""
    if not any(getattr(style, name) for name in TITLES):
        return style
    each = zip(TITLES, style.title_subjects, _subjects(picture, style), strict=True)
    x, y, z, counts = ((old or now) if getattr(style, name) else "" for name, old, now in each)
    return replace(style, title_subjects=(x, y, z, counts))


def with_titles_for(style: Style, picture: Picture) -> Style:
    """With the titles as they are to be drawn."""
    if not any(getattr(style, name) for name in TITLES):
        return style
    each = zip(TITLES, style.title_subjects, _subjects(picture, style), strict=True)
    kind = Markup if style.markup else str
    titles: dict = {
        name: kind(getattr(style, name)) if meant in ("", now) else "" for name, meant, now in each
    }
    return replace(style, **titles)
