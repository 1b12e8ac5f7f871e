"""Entries, with their results and known lines, as a plot draws them."""

from collections.abc import Iterator, Sequence

from ...processing import Axis, nuclides
from ...widgets.scenes import Picture
from ...widgets.scenes.matrix.picture import FittedBox, MatrixPicture
from ...widgets.scenes.matrix.plane import Plane
from ...widgets.scenes.spectrum.picture import (
    FittedRegion,
    PendingMarks,
    ReferenceLine,
    SpectrumPicture,
    SummedRegion,
    Trace,
)
from ...widgets.scenes.volume.cube import Cube, CubePicture
from ...widgets.style import Style
from .previews import Preview
from .results import Position
from .units import kev_factor
from .workspace import Entry, Workspace

_FAINTEST = 1e-3  # of a nuclide's strongest line
_ESCAPE_STRENGTH = 0.03
_ESCAPING = 3


def spectrum_picture(
    workspace: Workspace,
    entries: Sequence[Entry],
    style: Style,
    preview: Preview,
    sketch: PendingMarks,
    selected: str | None,
) -> SpectrumPicture:
    traces = tuple(
        Trace(e.spectrum, workspace.label(e), e.color, _regions(e, selected), e.markers, e.notes)
        for e in entries
        if e.spectrum and e.ndim == 1
    )
    main, axis = entries[0], traces[0].spectrum.axes[0]
    references = preview.references or _references(main, axis, style, selected)
    previewed = (preview.curves, preview.markers, preview.spans)
    return SpectrumPicture(traces, sketch, *previewed, _sums(main), references)


def matrix_picture(
    entry: Entry, prepared: Plane | Cube | None, preview: Preview, selected: str | None
) -> Picture | None:
    """Of a matrix or cube, or of a preview that stands in for any spectrum."""
    if entry.spectrum and preview.replaces(entry.spectrum):
        if preview.plane is None:
            return SpectrumPicture(
                tuple(Trace(c, c.name, entry.color + k) for k, c in enumerate(preview.curves))
            )
        boxes = _boxes(entry, selected, preview.origin) if preview.origin else ()
        return MatrixPicture(preview.plane, boxes=boxes, quantity=preview.quantity)
    drawn = preview.plane or prepared
    if isinstance(drawn, Cube):
        return CubePicture(drawn, entry.markers, preview.markers, entry.notes)
    if drawn is None:
        return None
    marks = (entry.markers, preview.markers, _boxes(entry, selected, (0, 0)), preview.quantity)
    return MatrixPicture(drawn, *marks, entry.notes, entry.outlines, preview.outlines)


def _regions(entry: Entry, selected: str | None) -> tuple[FittedRegion, ...]:
    return tuple(
        FittedRegion(r.id, r.fit, r.fit.side_bands, r.id == selected) for r in entry.regions
    )


def _boxes(entry: Entry, selected: str | None, origin: Position) -> tuple[FittedBox, ...]:
    """In the channels of a plane that starts at `origin`."""
    return tuple(
        FittedBox(
            tuple((a - x, b - x) for (a, b), x in zip(box.bounds, origin, strict=True)),
            tuple((at[0] - origin[0], at[1] - origin[1]) for at, _ in box.peaks),
            tuple(fwhm for _, fwhm in box.peaks),
            box.fit,
            box.id == selected,
        )
        for box in entry.boxes
    )


def _sums(entry: Entry) -> tuple[SummedRegion, ...]:
    return tuple(
        SummedRegion(each.id, s.region, s.side_bands, tuple(s.baseline(s.region).tolist()))
        for each in entry.sums
        for s in [each.result]
    )


def _references(
    entry: Entry, axis: Axis, style: Style, selected: str | None
) -> tuple[ReferenceLine, ...]:
    """The lines of the style's nuclides and the escape peaks, where the axis measures energy."""
    if not (style.nuclides or style.escapes) or (factor := kev_factor(axis)) is None:
        return ()
    lines = list(_nuclide_lines(style))
    if style.escapes:
        for energy in _escaping(entry, axis, factor, selected):
            for name, escape in zip(("SE", "DE"), nuclides.escape_peaks(energy), strict=False):
                lines.append((escape, _ESCAPE_STRENGTH, f"{name} {energy:.0f}", None))
    channels = axis.channel([line[0] / factor for line in lines]).tolist()
    pairs = zip(channels, lines, strict=True)
    return tuple(
        ReferenceLine(at, *line[1:]) for at, line in pairs if -0.5 <= at <= axis.size - 0.5
    )


def _escaping(entry: Entry, axis: Axis, factor: float, selected: str | None) -> list[float]:
    """In keV: the peaks of the selected fit, and the largest of those that can make a pair."""
    peaks = [
        (region.id == selected, peak.area.value, factor * float(axis.energy(peak.position.value)))
        for region in entry.regions
        for peak in region.fit.peaks
    ]
    able = sorted((peak for peak in peaks if nuclides.escape_peaks(peak[2])), key=lambda p: -p[1])
    return [energy for rank, (chosen, _, energy) in enumerate(able) if chosen or rank < _ESCAPING]


def _nuclide_lines(style: Style) -> Iterator[tuple[float, float, str, int | None]]:
    for index, name in enumerate(style.nuclides):
        try:
            lines = nuclides.lines_of(name)
        except ValueError:  # from a workspace saved with another table
            continue
        strongest = max((line.intensity for line in lines), default=0)
        for line in lines:
            if line.intensity >= _FAINTEST * strongest > 0:
                label = f"{line.nuclide} {line.energy:.1f}"
                yield line.energy, line.intensity / strongest, label, index + 1
