"""The detector response that a spectrum uses, or could. This is work for a worker thread."""

from dataclasses import dataclass

from ....processing import DetectorResponse
from ....processing.fitting import SHAPES
from ...document import RegionFit, SpectrumEntry, Workspace
from ...document.responses import learned_in_channels, response_source
from ...wording import several

PRESENT, FROM_LINES, FROM_FIT = "present", "lines", "fit"
WAYS = {
    PRESENT: "As fits use it now",
    FROM_LINES: "From the strong lines",
    FROM_FIT: "From the selected fit",
}


@dataclass(frozen=True)
class FoundResponse:
    """A `response` that can serve the spectrum, and the same as it is `shown`: in energy."""

    response: DetectorResponse
    shown: DetectorResponse
    origin: str
    in_use: bool

    def text(self) -> str:
        shape = SHAPES[self.response.shape].label
        basis = several(len(self.response.lines), "line")
        state = "In use" if self.in_use else "Not applied yet"
        return f"{state}: {self.origin}. It rests on {basis}. Shape: {shape}."


def find_response(
    way: str, workspace: Workspace, entry: SpectrumEntry, selected: str | None
) -> FoundResponse:
    """In one of the `WAYS`. Raises `ValueError` if there is none to be had."""
    spectrum, source = entry.data.load(), response_source(workspace, entry)
    if spectrum.ndim > 1 and not (way == PRESENT and entry.calibration.response):
        raise ValueError(
            "Its gates use the response of its projections. To give it another, show a gate or a "
            "projection, and apply that one's to the matrix."
        )
    if way == PRESENT and source and (response := source.response()):
        shown = response.in_energy(source.entry.data.load().axes[source.axis])
        if source.entry is entry:
            return FoundResponse(response, shown, "the response kept with this spectrum", True)
        how = "kept with" if source.entry.calibration.response else "of the projection of"
        # A gate keeps the channels of its matrix, but may have another calibration.
        alike = not response.unit or response.unit == spectrum.axes[0].unit
        own = response if alike else source.in_channels() or response
        return FoundResponse(own, shown, f"the response {how} {source.entry.name}", True)
    fit = entry.item(selected) if way == FROM_FIT else None
    if way == FROM_FIT and not isinstance(fit, RegionFit):
        raise ValueError("Select the fit of a strong line whose shape all others are to have.")
    response = learned_in_channels(spectrum, fit.fit if isinstance(fit, RegionFit) else None)
    origin = "the shape of the selected fit" if fit else "the response learned from this spectrum"
    in_use = way == PRESENT or response == entry.calibration.response
    return FoundResponse(response, response.in_energy(spectrum.axes[0]), origin, in_use)
