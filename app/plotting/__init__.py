"""The view of spectra, matrices and cubes, and the means to add tools and panels to it."""

from .gestures import Offers
from .panel import PlotPanel
from .side_plot import SidePlot
from .tools import Tool
from .view import SpectrumView
