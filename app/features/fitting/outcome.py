"""The change that a gesture makes to an entry's results, and what 1D and 2D fits do alike."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from typing import TypeVar

from ....processing.core import progress
from ...document.marks import Position
from ...document.results import BoxFit, RegionFit, Result
from ...document.spectra import SpectrumEntry
from ...wording import several

Kind = TypeVar("Kind", RegionFit, BoxFit)


@dataclass(frozen=True)
class Outcome:
    """Results to add or replace, and ids of those to remove. `text` names the undo step."""

    text: str
    results: tuple[Result, ...] = ()
    removed: tuple[str, ...] = ()
    remark: str = ""

    def applied_to(self, entry: SpectrumEntry) -> SpectrumEntry:
        return entry.with_items(*self.results, without=self.removed)


def existing(entry: SpectrumEntry, result_id: str, kind: type[Kind]) -> Kind:
    if not isinstance(found := entry.item(result_id), kind):
        raise ValueError("That fit has been removed.")
    return found


def unaimed(fit: RegionFit | BoxFit, reach: float) -> Outcome | None:
    """Zoomed out, a click in a fit cannot be meant for a second peak: it could not be aimed."""
    if reach > fit.peaks[0][1][0]:
        return Outcome("", (fit,), remark="This is fitted. Zoom in to add a peak to it.")
    return None


def of_markers(
    entry: SpectrumEntry, click: Callable[[SpectrumEntry, Position], Outcome]
) -> Outcome:
    """Fit at each marker as a double-click would. A marker whose peak is fitted is passed over."""
    working, already, failed = entry, 0, 0
    for index, position in enumerate(entry.markers):
        with progress.stage(index / len(entry.markers), (index + 1) / len(entry.markers)):
            if working.fit_of_peak(position):
                already += entry.fit_of_peak(position) is not None
                continue
            try:
                working = click(working, position).applied_to(working)
            except ValueError:
                failed += 1
    fits = [fit for fit in working.fits if entry.item(fit.id) is not fit]
    removed = tuple(fit.id for fit in entry.fits if not working.item(fit.id))
    return replace(of_many(fits, already, failed, "marker"), removed=removed)


def of_many(fits: Sequence[RegionFit | BoxFit], already: int, failed: int, kind: str) -> Outcome:
    peaks, regions = (
        several(sum(len(fit.peaks) for fit in fits), "peak"),
        several(len(fits), "region"),
    )
    remarks = [f"Fitted {peaks} in {regions}."]
    remarks += [f"{several(already, kind)} had a fit already."] if already else []
    remarks += [f"{several(failed, kind)} could not be fitted."] if failed else []
    return Outcome(f"Fit {regions}", tuple(fits), (), " ".join(remarks))
