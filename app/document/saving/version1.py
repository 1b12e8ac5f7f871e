"""An entry's fits, sums, markers and calibrations as JSON values, for `records`."""

import re
from dataclasses import asdict, replace
from typing import Any, TypeVar

from ....processing import calibration, fitting, sums
from ....processing import fitting as matrix_fitting
from ....processing.core.arrays import Bounds
from ....processing.core.checks import number
from ....processing.gating.outlines import Outline
from ....widgets.scenes.core.notes import Note
from ..results import BoxFit, RegionFit, Sum
from ..workspace import Entry

Record = dict[str, Any]
T = TypeVar("T")


def checked(kind: type[T], value: Any) -> T:
    if not isinstance(value, kind):
        raise TypeError
    return value


def checked_id(value: Any) -> str:
    """Ids become file names in the autosave, so nothing else may pass for one."""
    if not re.fullmatch("[0-9a-f]{32}", value):
        raise TypeError
    return str(value)


def results_to_record(entry: Entry) -> Record:
    return {
        "markers": entry.markers,
        "regions": [
            {
                "id": region.id,
                "request": fitting.request_to_json(region.request),
                "fit": fitting.fit_to_json(region.fit),
            }
            for region in entry.regions
        ],
        "boxes": [
            {
                "id": box.id,
                "request": matrix_fitting.matrix_request_to_json(box.request),
                "fit": matrix_fitting.matrix_fit_to_json(box.fit),
            }
            for box in entry.boxes
        ],
        "sums": [{"id": each.id, "sum": sums.sum_to_json(each.result)} for each in entry.sums],
        "assignments": [asdict(point) for point in entry.assignments],
        "source": entry.source,
        "followed": entry.followed,
        "left_out": entry.left_out,
        "curves": [calibration.curve_to_json(curve) for curve in entry.curves.values()],
        "outlines": [asdict(outline) for outline in entry.outlines],
        "passing": entry.passing,
        "notes": [asdict(note) for note in entry.notes],
    }


def with_recorded_results(entry: Entry, record: Record) -> Entry:
    curves = map(calibration.curve_from_json, record["curves"])
    entry = replace(
        entry,
        markers=tuple(tuple(number(x, "a marker") for x in at) for at in record["markers"]),
        regions=tuple(map(_region, record["regions"])),
        boxes=tuple(map(_box, record["boxes"])),
        sums=tuple(Sum(sums.sum_from_json(s["sum"]), checked_id(s["id"])) for s in record["sums"]),
        assignments=tuple(calibration.Point(**point) for point in record["assignments"]),
        source=checked(str, record["source"]),
        followed=checked(bool, record.get("followed", False)),
        left_out=tuple(
            (checked(str, kind), number(at, "an energy")) for kind, at in record["left_out"]
        ),
        curves={curve.kind: curve for curve in curves},
        outlines=tuple(Outline(**outline) for outline in record["outlines"]),
        passing=checked(bool, record["passing"]),
        notes=tuple(map(_note, record["notes"])),
    )
    shape = entry.spectrum.shape if entry.spectrum else ()
    used: list[Bounds] = [result.bounds for result in (*entry.fits, *entry.sums)]
    used += [(band,) for region in entry.regions for band in region.fit.side_bands]
    points = [*entry.markers, *(note.position for note in entry.notes)]
    points += [outline.points[0] for outline in entry.outlines]
    if any(len(at) != len(shape) for at in points) or not all(_lies_in(b, shape) for b in used):
        raise ValueError(f"the fits or markers of {entry.name!r} do not lie on its spectrum")
    return entry


def _lies_in(bounds: Bounds, shape: tuple[int, ...]) -> bool:
    pairs = zip(bounds, shape, strict=False)
    return len(bounds) == len(shape) and all(0 <= a <= b < size for (a, b), size in pairs)


def _note(record: Record) -> Note:
    position = tuple(number(x, "a note's place") for x in record["position"])
    across, down = (number(x, "a note's place") for x in record["offset"])
    return Note(checked(str, record["text"]), position, (across, down))


def _region(record: Record) -> RegionFit:
    request, fit = (
        fitting.request_from_json(record["request"]),
        fitting.fit_from_json(record["fit"]),
    )
    return RegionFit(request, fit, checked_id(record["id"]))


def _box(record: Record) -> BoxFit:
    request = matrix_fitting.matrix_request_from_json(record["request"])
    return BoxFit(
        request, matrix_fitting.matrix_fit_from_json(record["fit"]), checked_id(record["id"])
    )
