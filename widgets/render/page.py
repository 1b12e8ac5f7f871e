"""The paper that a figure is made for."""

from dataclasses import dataclass

from ..scenes.core.scene import Sheet
from ..style import DARK, LIGHT, Colors

PIXELS_PER_INCH = 96
POINTS_PER_PIXEL = 72 / PIXELS_PER_INCH
MM_PER_INCH = 25.4
PRINTED_PEN = 0.75  # of its width on screen: a line of one pixel looks heavy in print
SMALLEST, LARGEST = 30.0, 1500.0  # mm
_MOST_DOTS = 1.5e8

COLUMNS = {
    "Physical Review, one column": (86, 8),
    "Physical Review, two columns": (178, 9),
    "Elsevier (NIM), one column": (90, 8),
    "Elsevier (NIM), one and a half": (140, 8),
    "Elsevier (NIM), two columns": (190, 9),
    "Springer (EPJ), one column": (84, 8),
    "Springer (EPJ), two columns": (174, 9),
    "Nature, one column": (89, 7),
    "Nature, two columns": (183, 7),
    "Slide": (254, 16),
}
"""Widths in mm, each with a size of text in points."""

SURFACES = {
    "automatic": "Vector, or an image if very dense",
    "vector": "Always vector",
    "image": "Always an image",
}


@dataclass(frozen=True)
class Page:
    """Sizes are in mm, and that of the text in points."""

    width: float = 180.0
    height: float = 112.5
    font: str = "DejaVu Sans"
    font_size: float = 9.0
    dpi: int = 300
    dark: bool = False
    surfaces: str = "automatic"

    def __post_init__(self) -> None:
        if not all(SMALLEST <= side <= LARGEST for side in (self.width, self.height)):
            raise ValueError(f"A figure's sides must be {SMALLEST:g} to {LARGEST:g} mm long.")
        if not (4 <= self.font_size <= 72 and 36 <= self.dpi <= 2400):
            raise ValueError("Text must be 4 to 72 points, and the resolution 36 to 2400 dpi.")
        if self.width * self.height * (self.dpi / MM_PER_INCH) ** 2 > _MOST_DOTS:
            raise ValueError("That is over 150 million dots; lower the size or the resolution.")
        if self.surfaces not in SURFACES:
            raise ValueError(f"Surfaces must be one of {', '.join(SURFACES)}.")

    @property
    def colors(self) -> Colors:
        return DARK if self.dark else LIGHT

    @property
    def sheet(self) -> Sheet:
        width, height = (side * PIXELS_PER_INCH / MM_PER_INCH for side in (self.width, self.height))
        em = self.font_size / POINTS_PER_PIXEL
        return Sheet(width, height, em, self.dpi / PIXELS_PER_INCH, interactive=False)
