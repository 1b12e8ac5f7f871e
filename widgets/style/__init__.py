"""How a view looks: its `Style`, its `Viewport` and its `Colors`. No Qt."""

from .colors import DARK, LIGHT, Colors
from .style import Style
from .viewport import Range, Viewport
