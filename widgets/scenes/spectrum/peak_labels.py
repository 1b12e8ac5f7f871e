"""Which peaks of a spectrum get a label, what it says, and where it stands."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import cos, radians, sin

import numpy as np

from ....processing import Axis
from ...style import Style
from ..core.labels import LabelPlacer
from ..core.markup import Markup, extent_of
from ..core.scene import Layer, Target, Text
from .additions import ENERGY, MOST_DECIMALS, NUCLIDE, Additions, PeakLabel
from .subplot import SpectrumSubplot

SCALE = 0.9  # of the size of text
_MOST_LABELS = 200
_EM_PER_LEADER = 4  # of the frame's width; with more leaders than that, none can be followed
_LEAST_REACH = 2.0  # channels within which two positions are those of one peak


@dataclass(frozen=True)
class ShownPeak:
    channel: float
    counts: float
    """The highest that is drawn at it."""
    kind: str
    """"peak" of a fit, "marker", "preview" or "found"."""
    index: int = 0
    region: str = ""
    fwhm: float = 0.0

    @property
    def reach(self) -> float:
        return max(self.fwhm / 2, _LEAST_REACH)


@dataclass(frozen=True)
class WantedLabel:
    peak: ShownPeak
    text: str
    angle: float
    edit: int = -1
    """The index of the user's changes to it, if there are any."""
    offset: tuple[float, float] | None = None

    @property
    def size(self) -> tuple[float, float]:
        """The width and the height that it takes, in em."""
        width, height = extent_of(self.text)
        along, up = abs(cos(radians(self.angle))), abs(sin(radians(self.angle)))
        return SCALE * (width * along + height * up), SCALE * (width * up + height * along)


def is_among(channel: float, peaks: Iterable[ShownPeak]) -> bool:
    return any(abs(peak.channel - channel) <= peak.reach for peak in peaks)


def _nearest(channels: Iterable[float], peaks: Sequence[ShownPeak]) -> dict[int, int]:
    """For the index of a peak, that of the channel that is meant for it. So a refit keeps them."""
    at, pairs = np.array([peak.channel for peak in peaks]), []
    for index, channel in enumerate(channels if peaks else ()):
        nearest = int(abs(at - channel).argmin())
        if (distance := abs(at[nearest] - channel)) <= peaks[nearest].reach:
            pairs.append((distance, nearest, index))
    return {peak: index for _, peak, index in sorted(pairs, reverse=True)}


def wanted_labels(
    peaks: Sequence[ShownPeak], additions: Additions | None, style: Style, axis: Axis, width: float
) -> list[WantedLabel]:
    """Those that the user has changed, and then the highest. `width` is that of a channel."""
    additions, labels = additions or Additions(), []
    usual = int(np.clip(np.ceil(-np.log10(width)), 1, MOST_DECIMALS))
    usual = usual if style.label_decimals == "automatic" else int(style.label_decimals)
    edits = _nearest((label.channel for label in additions.labels), peaks)
    named = _nearest((channel for channel, _ in additions.nuclides), peaks)
    energies = axis.energy([peak.channel for peak in peaks]).tolist()
    ranked = sorted(range(len(peaks)), key=lambda k: (k not in edits, -peaks[k].counts))
    for k in ranked[:_MOST_LABELS]:
        own = additions.labels[edits[k]] if k in edits else PeakLabel(0)
        if own.hidden or not (style.labels or own.added):
            continue
        text = f"{energies[k]:.{usual if own.decimals is None else own.decimals}f}"
        if (pattern := additions.label_text if own.text is None else own.text) != ENERGY:
            text = _filled(pattern, text, additions.nuclides[named[k]][1] if k in named else "")
        angle = style.label_angle if own.angle is None else own.angle
        if text:
            labels.append(WantedLabel(peaks[k], text, angle, edits.get(k, -1), own.offset))
    return labels


def _filled(pattern: str, energy: str, nuclide: str) -> Markup:
    """A line that is left empty, for want of a nuclide, is dropped."""
    words = {ENERGY: energy, NUCLIDE: nuclide}
    text = re.sub(r"\\(?:[A-Za-z]+|.)", lambda name: words.get(name[0], name[0]), pattern)
    return Markup("\\\\".join(filter(None, map(str.strip, text.split("\\\\")))))


def label_layers(
    labels: Sequence[WantedLabel],
    tips: Sequence[float],
    placer: LabelPlacer,
    plot: SpectrumSubplot,
    marker_color: str,
) -> tuple[list[Layer], list[Target], list[WantedLabel]]:
    """A label stands over the height of its tip. Last come those that there is no room for."""
    frame, em = plot.frame, plot.sheet.em
    across = plot.across([label.peak.channel for label in labels]).tolist()
    groups, targets, left_out = defaultdict(list), [], []
    most = frame.width / (_EM_PER_LEADER * em)
    moved_first = sorted(zip(labels, across, tips, strict=True), key=lambda x: not x[0].offset)
    for rank, (label, x, y) in enumerate(moved_first):
        half, tall = (em * side / 2 for side in label.size)
        # A slanted label starts at its peak.
        lean = max(half - 0.5 * em, 0) * np.sign(label.angle) * (0 < abs(label.angle) < 90)
        wanted = label.offset and (x + em * label.offset[0], y + em * label.offset[1])
        movable = label.edit >= 0 or (rank < 2.5 * most and len(placer.leaders) < most)
        if at := placer.place(x, y, half, tall, movable=movable, lean=lean, wanted=wanted):
            color = marker_color if label.peak.kind == "marker" else plot.colors.ink
            groups[color, label.angle].append((*at, label.text))
            sides = (at[0] - half, at[1] - tall, at[0] + half, at[1] + tall)
            offset = ((at[0] - x) / em, (at[1] - y) / em)
            targets.append(Target("label", label.edit, sides, label.peak.channel, offset, em))
        else:
            left_out.append(label)
    texts = [Text(tuple(own), c, "center", a, SCALE, frame) for (c, a), own in groups.items()]
    leaders = [placer.leader_line(plot.colors.ink)] if texts else []
    return [*leaders, *texts], targets, left_out
