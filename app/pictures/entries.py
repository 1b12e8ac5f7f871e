"""Entries, with their results and known lines, as a plot draws them."""

from collections.abc import Sequence

from ...widgets.scenes import Cube, CubePicture, Picture, Plane, SpectrumPicture, Trace
from ...widgets.scenes.core.markup import Markup
from ...widgets.scenes.core.notes import Note
from ...widgets.scenes.matrix.picture import FittedBox, MatrixPicture
from ...widgets.scenes.spectrum.picture import FittedRegion, PendingMarks, SummedRegion
from ...widgets.scenes.spectrum.references import reference_lines
from ...widgets.style import Style
from ..document import NoteMark, Position, SpectrumEntry, Workspace
from .previews import NO_PREVIEW, Preview


def spectrum_picture(
    workspace: Workspace,
    entries: Sequence[SpectrumEntry],
    style: Style,
    preview: Preview = NO_PREVIEW,
    pending: PendingMarks | None = None,
    selected: str | None = None,
) -> SpectrumPicture:
    traces = tuple(
        Trace(e.spectrum, workspace.label(e), e.color, _regions(e, selected), e.markers, _notes(e))
        for e in entries
        if e.spectrum and e.ndim == 1
    )
    references = preview.references or reference_lines(traces[0], style)
    previewed = (preview.curves, preview.markers, preview.spans)
    sums = tuple(SummedRegion.of(each.result, each.id) for each in entries[0].sums)
    return SpectrumPicture(traces, pending, *previewed, sums, references)


def matrix_picture(
    entry: SpectrumEntry, prepared: Plane | Cube | None, preview: Preview, selected: str | None
) -> Picture | None:
    """Of a matrix or cube, or of a preview that stands in for any spectrum."""
    if entry.spectrum and preview.replaces(entry.spectrum):
        if preview.plane is None:
            traces = (Trace(c, c.name, entry.color + k) for k, c in enumerate(preview.curves))
            return SpectrumPicture(tuple(traces))
        boxes = _boxes(entry, selected, preview.origin) if preview.origin else ()
        return MatrixPicture(preview.plane, boxes=boxes, quantity=preview.quantity)
    drawn = preview.plane or prepared
    if isinstance(drawn, Cube):
        return CubePicture(drawn, entry.markers, preview.markers, _notes(entry))
    if drawn is None:
        return None
    marks = (entry.markers, preview.markers, _boxes(entry, selected, (0, 0)), preview.quantity)
    return MatrixPicture(drawn, *marks, _notes(entry), entry.outlines, preview.outlines)


def _notes(entry: SpectrumEntry) -> tuple[Note, ...]:
    marks = entry.items.of(NoteMark)
    return tuple(Note(Markup(m.text) if m.markup else m.text, m.position, m.offset) for m in marks)


def _regions(entry: SpectrumEntry, selected: str | None) -> tuple[FittedRegion, ...]:
    regions = entry.regions
    return tuple(FittedRegion(r.id, r.fit, r.fit.side_bands, r.id == selected) for r in regions)


def _boxes(entry: SpectrumEntry, selected: str | None, origin: Position) -> tuple[FittedBox, ...]:
    """In the channels of a plane that starts at `origin`."""
    boxes = []
    for box in entry.boxes:
        bounds = tuple((a - x, b - x) for (a, b), x in zip(box.bounds, origin, strict=True))
        places = tuple((at[0] - origin[0], at[1] - origin[1]) for at, _ in box.peaks)
        widths = tuple(fwhm for _, fwhm in box.peaks)
        boxes.append(FittedBox(bounds, places, widths, box.fit, box.id == selected))
    return tuple(boxes)
