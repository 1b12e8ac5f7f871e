"""Which detector response the fits in a spectrum use."""

from dataclasses import dataclass, replace

from ...processing import Axis, DetectorResponse, Spectrum, learn_response, project
from ...processing.fitting import Fit
from ...processing.gating.history import source_axis
from .spectra import SpectrumEntry
from .workspace import Workspace

_learned: dict[tuple[str, int], DetectorResponse | None] = {}
"""From the projections of matrices, by revision and axis. Each is a few kilobytes."""


@dataclass(frozen=True)
class ResponseSource:
    """The entry that has a spectrum's response, and its `axis` along which that spectrum runs."""

    entry: SpectrumEntry
    axis: int = 0

    def response(self) -> DetectorResponse | None:
        """The one that it keeps, or else that of its projection. This is work for a worker."""
        if kept := self.entry.calibration.response:
            return kept
        if (key := (self.entry.data.revision, self.axis)) not in _learned:
            projection = project(self.entry.data.load(), self.axis)
            try:
                _learned[key] = learned_in_channels(projection)
            except ValueError:  # it has no strong line
                _learned[key] = None
        return _learned[key]

    def in_channels(self) -> DetectorResponse | None:
        response = self.response()
        return response and response.in_channels(self.entry.data.load().axes[self.axis])


def response_source(workspace: Workspace, entry: SpectrumEntry) -> ResponseSource | None:
    """The entry itself if it keeps one. For a gate or a projection, the nearest matrix or cube
    above it that keeps one, or else the topmost. `None` if the spectrum is left to itself."""
    source, whole = ResponseSource(entry), True
    while not source.entry.calibration.response:
        made, parent = source.entry.spectrum, workspace.spectrum(source.entry.parent)
        if not (made and made.steps and parent and parent.spectrum):
            break
        step, axis = made.steps[-1], source_axis(made.steps[-1], source.axis)
        if axis is None or made.steps[:-1] != parent.spectrum.steps or axis >= (parent.ndim or 0):
            break
        source = ResponseSource(parent, axis)
        whole &= step.operation == "project" and not step.bounds
    return source if source.entry.calibration.response or not whole else None


def response_of(workspace: Workspace, entry: SpectrumEntry) -> DetectorResponse | None:
    """For `analyze` and clicks, in channels. This is work for a worker thread."""
    source = response_source(workspace, entry) if entry.ndim == 1 else None
    return source.in_channels() if source else None


def matrix_of(workspace: Workspace, entry: SpectrumEntry) -> SpectrumEntry | None:
    """The one that a gate or a projection was made from."""
    steps = entry.spectrum.steps if entry.spectrum else ()
    inherits = entry.derived and source_axis(steps[-1], 0) is not None
    return workspace.spectrum(entry.parent) if inherits else None


def learned_in_channels(spectrum: Spectrum, fit: Fit | None = None) -> DetectorResponse:
    """In channels it stays true of this spectrum, however that is calibrated later."""
    return learn_response(replace(spectrum, axes=(Axis(spectrum.shape[0]),)), fit=fit)
