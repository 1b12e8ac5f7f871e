"""Records of workspace version 1, made into those of today."""

from collections.abc import Callable

from ....processing.core.codec import Record, from_record, to_record
from ....processing.core.measured import Measured
from ....processing.core.spectrum import Step
from ....processing.fitting.matrix.model import parameter_names
from ....processing.fitting.matrix.result import fwhm_of
from ..members import Member, Members
from ..spectra import gate_of

_ARRAYS = ("counts", "variances")


def migrated_entry(old: Record, read: Callable[[str], bytes]) -> tuple[Record, Members]:
    record = {key: old[key] for key in ("id", "name", "parent")}
    if "spectrum" not in old:
        return record | {"kind": "folder"}, {}
    record |= {key: old[key] for key in ("color", "address", "shape", "followed") if key in old}
    members = {"items": Member.of_record(items)} if (items := _items(old)) else {}
    gated = old["passing"]
    if spectrum := old["spectrum"]:
        names = {part: spectrum.pop(part) for part in _ARRAYS}
        members |= {part: Member.of(read(name), ".npy") for part, name in names.items() if name}
        for axis in spectrum["axes"]:
            if table := axis.get("table"):
                axis["table"] = [table["channels"], table["energies"]]
        members["spectrum"] = Member.of_record(spectrum)
        steps = [from_record(Step, step) for step in spectrum["steps"][-1:]]
        gated = gated or gate_of(steps)
    kind = {"kind": "gate", "kept": not old["passing"]} if gated else {"kind": "spectrum"}
    return record | kind, members


def _items(old: Record) -> list[Record]:
    marks = [{"kind": "marker", "position": position} for position in old["markers"]]
    marks += [{"kind": "outline", "outline": outline} for outline in old["outlines"]]
    marks += [{"kind": "note", **note} for note in old["notes"]]
    items = [
        *(_fit_item("fit", each, _fit) for each in old["regions"]),
        *(_fit_item("matrix fit", each, _matrix_fit) for each in old["boxes"]),
        *({"kind": "sum", "id": each["id"], "result": each["sum"]} for each in old["sums"]),
        *(mark | {"id": f"{old['id']}-{number}"} for number, mark in enumerate(marks)),
    ]
    calibration = {key: old[key] for key in ("assignments", "source", "left_out")}
    calibration["curves"] = {curve["kind"]: curve for curve in old["curves"]}
    if any(calibration.values()):
        items.append({"kind": "calibration", "id": "calibration", **calibration})
    return items


def _fit_item(kind: str, old: Record, migrated: Callable[[Record], Record]) -> Record:
    request = old["request"] | {"positions": [peak["position"] for peak in old["request"]["peaks"]]}
    del request["peaks"]
    return {"kind": kind, "id": old["id"], "request": request, "fit": migrated(old["fit"])}


def _fit(old: Record) -> Record:
    rows = old["covariance"]["lower_triangle"]
    return old | {
        "background_parameters": list(old["background_parameters"].values()),
        "parameters": old["covariance"]["parameters"],
        "covariance": [
            row + [rows[j][i] for j in range(i + 1, len(rows))] for i, row in enumerate(rows)
        ],
    }


def _matrix_fit(old: Record) -> Record:
    sparse, shape = old["covariance"], old["shape_parameters"]
    covariance = [[0.0] * len(sparse["variances"]) for _ in sparse["variances"]]
    for index, variance in enumerate(sparse["variances"]):
        covariance[index][index] = variance
    for row, column, value in zip(sparse["rows"], sparse["columns"], sparse["values"], strict=True):
        covariance[row][column] = covariance[column][row] = value
    widths = fwhm_of({name: from_record(Measured, each) for name, each in shape.items()})
    return old | {
        "peaks": [peak | {"fwhm": list(map(to_record, widths))} for peak in old["peaks"]],
        "parameters": parameter_names(len(old["peaks"]), tuple(shape), old["background"]),
        "covariance": covariance,
    }


def migrated_layout(old: Record) -> Record:
    def split(part: Record) -> Record:
        if "parts" in part:
            return {"parts": list(map(split, part["parts"])), "stacked": part["stacked"]}
        settings = {"viewport": part["viewport"], "cut": part["cut"]}
        settings["modes"] = ["gating"] * part["gating"]
        settings["style"] = old["styles"].get(part["id"], {})
        return {"view": {"id": part["id"], "shown": part["shown"], "settings": settings}}

    return {"tabs": list(map(split, old["layout"]["tabs"])), "active": old["layout"]["active"]}
