"""The workspace, its history and its saved form. Nothing here knows of Qt or of pictures."""

from .data import Address, Data
from .items import Entry, Folder
from .layout import Layout, ViewState
from .marks import Mark, Marker, NoteMark, OutlineMark, Position
from .results import BoxFit, RegionFit, Result, Sum
from .spectra import GateEntry, SpectrumEntry
from .workspace import Workspace
