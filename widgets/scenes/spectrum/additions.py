"""What a figure adds to the plot of a spectrum. All places are in the first one's channels."""

from dataclasses import dataclass

from ....processing.core.arrays import MAX_CELLS
from ...style import Range
from ..core.insets import Inset, check_range
from ..core.scene import Spans

ENERGY, NUCLIDE = r"\energy", r"\nuclide"
"""In the text of a label, these stand for the peak's."""
MOST_DECIMALS = 6


@dataclass(frozen=True)
class PeakLabel:
    """How the label of the peak near `channel` differs from the others. `None` is as they are."""

    channel: float
    text: str | None = None
    decimals: int | None = None
    angle: float | None = None
    offset: tuple[float, float] | None = None
    """From the peak to the middle of the words, across and down, in em."""
    hidden: bool = False
    added: bool = False
    """It is drawn even where nothing is fitted, marked or found."""

    def __post_init__(self) -> None:
        numbers = (self.channel, self.angle or 0, *(self.offset or ()))
        if not (
            all(abs(x) < MAX_CELLS for x in numbers) and 0 <= (self.decimals or 0) <= MOST_DECIMALS
        ):
            raise ValueError("A label is damaged.")


@dataclass(frozen=True)
class Magnified:
    channels: Range
    factor: float

    def __post_init__(self) -> None:
        check_range(self.channels)
        if not 1e-6 <= self.factor <= 1e9:
            raise ValueError("The factor of a magnified range must be from 10⁻⁶ to 10⁹.")


@dataclass(frozen=True)
class Additions:
    letter: str = ""
    title: str = ""
    counts_titled: bool = True
    """If not, the figure writes one title for a whole column."""
    label_text: str = ENERGY
    labels: tuple[PeakLabel, ...] = ()
    found: tuple[tuple[float, float], ...] = ()
    """The channel and the height of peaks that are labelled without being fitted or marked."""
    least_height: float = 0.0
    """Of those, as a part of the highest on show."""
    nuclides: tuple[tuple[float, str], ...] = ()
    """The channel of a peak, and its nuclide as markup."""
    insets: tuple[Inset, ...] = ()
    magnified: tuple[Magnified, ...] = ()
    breaks: Spans = ()
