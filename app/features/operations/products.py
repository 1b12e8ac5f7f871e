"""What becomes of what an operation makes."""

from ....processing import Spectrum
from ....processing.operations.operation import Markers, Outlines, Product
from ...document import Marker, OutlineMark, Position, SpectrumEntry
from ...document.marks import within
from ...pictures.previews import points_of
from ...session import Session
from ...wording import several
from .runs import Target


def take_product(session: Session, entry: SpectrumEntry, target: Target, product: Product) -> None:
    document, title, bounds = session.document, target.operation.title, target.bounds

    def looked_at(*places: Position) -> bool:
        return bounds is None or any(within(bounds, at) for at in places)

    # A search's finds take the place of those of their kind that lay where it looked.
    if isinstance(product, Spectrum):
        new = entry.child(product, session.workspace.unused_name(product.name))
        document.edit(f"{title}: {new.name}", session.workspace.adding(new))
    elif isinstance(product, Markers):
        found = [Marker(at) for at in points_of(product)]
        if old := [mark.id for mark in entry.items.of(Marker) if looked_at(mark.position)]:
            session.notices.tell(f"Replaced {several(len(old), 'marker')}; Undo brings them back.")
        document.put(f"{title}: {several(len(found), 'marker')}", entry, *found, without=old)
    elif isinstance(product, Outlines):
        kinds, marks = [outline.kind for outline in product.items], entry.items.of(OutlineMark)
        old = [m.id for m in marks if m.outline.kind in kinds and looked_at(*m.outline.points)]
        text = f"{title}: {several(len(kinds), next(iter(kinds), 'outline'))}"
        document.put(text, entry, *map(OutlineMark, product.items), without=old)
    else:
        session.run("fit_groups", entry, product.groups)
