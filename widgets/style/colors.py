"""The colors of a plot: the light and dark themes, and how a style changes them."""

from dataclasses import dataclass, replace

from .style import Style


@dataclass(frozen=True)
class Colors:
    """The colors of a plot, as #rrggbb."""

    paper: str
    ink: str
    muted: str
    grid: str
    fit: str
    baseline: str
    marker: str
    preview: str
    traces: tuple[str, ...]

    def trace(self, index: int) -> str:
        return self.traces[index % len(self.traces)]


LIGHT = Colors(
    paper="#ffffff",
    ink="#1f2430",
    muted="#667085",
    grid="#e9ecf1",
    fit="#d92d48",
    baseline="#5b6474",
    marker="#8a3ffc",
    preview="#e8790c",
    traces=("#1f62b5", "#0f9372", "#3b4252", "#b0459b", "#1498b8", "#7a5c3e", "#5c7a1e", "#5b52d1"),
)
DARK = Colors(
    paper="#14171d",
    ink="#dde2ea",
    muted="#8f99ab",
    grid="#232833",
    fit="#ff6b81",
    baseline="#b4bccb",
    marker="#c9a2ff",
    preview="#ffab4a",
    traces=("#62aaff", "#3fd0a6", "#e6e9ef", "#ee8bd9", "#58d6f2", "#a8968c", "#a8cf5a", "#a29bff"),
)


def rgb(color: str) -> tuple[int, ...]:
    return tuple(bytes.fromhex(color[1:]))


def is_light(color: str) -> bool:
    red, green, blue = rgb(color)
    return 0.3 * red + 0.59 * green + 0.11 * blue > 128


def mixed(color: str, other: str, share: float) -> str:
    """`share` of `color` and the rest of `other`."""
    pairs = zip(rgb(color), rgb(other), strict=True)
    return "#" + bytes(round(share * a + (1 - share) * b) for a, b in pairs).hex()


def colors_for(style: Style, theme: Colors) -> Colors:
    """The theme with the style's own colors. The ink suits the background."""
    colors = theme
    if style.background and style.painted:
        colors = LIGHT if is_light(style.background) else DARK
        faint = mixed(colors.muted, style.background, 0.16)
        colors = replace(colors, paper=style.background, grid=faint)
    if style.raster_color:
        faint = mixed(style.raster_color, colors.paper, 0.25)
        colors = replace(colors, muted=style.raster_color, grid=faint)
    fit, baseline = style.fit_color or colors.fit, style.baseline_color or colors.baseline
    return replace(colors, fit=fit, baseline=baseline)
