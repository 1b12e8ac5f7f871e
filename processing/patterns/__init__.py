"""Objects in sparse matrices: the lines of a ΔE-E telescope and the rings of a RICH detector."""

from .ridges import Ridge, find_ridges
from .rings import Ring, find_rings
