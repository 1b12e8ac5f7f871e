"""A calibration is made of curves and, in place of the one for the width, a detector response."""

from ..core.arrays import Range
from ..core.axis import Axis
from ..core.codec import Record, from_record, to_record
from ..fitting import DetectorResponse
from ..fitting.selection.detector.response import ShapePrior
from .axes import width_curve_in_channels
from .curve import Curve

Part = Curve | DetectorResponse

_RESPONSE = "response"


def kind_of(part: Part) -> str:
    return part.kind if isinstance(part, Curve) else "width"


def part_record(part: Part) -> Record:
    return to_record(part) if isinstance(part, Curve) else {"kind": _RESPONSE, **to_record(part)}


def part_from_record(record: Record) -> Part:
    if isinstance(record, dict) and record.get("kind") == _RESPONSE:
        return from_record(DetectorResponse, record)
    return from_record(Curve, record)


def widths_in_channels(part: Part, axis: Axis, region: Range) -> tuple[float, ...]:
    """As `width_curve_in_channels`, for a response too."""
    if isinstance(part, Curve):
        return width_curve_in_channels(part, axis, region)
    return ShapePrior.of(part.in_channels(axis), region, sum(region) / 2).width_curve
