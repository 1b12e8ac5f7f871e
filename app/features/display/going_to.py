"""The place on a spectrum that a text such as "1.33 MeV", "1100-1200" or "1173, 1332" means."""

import re
from collections.abc import Sequence
from dataclasses import dataclass

from ....processing import Axis
from ....processing.calibration.axes import kev_factor
from ...wording import axis_name, unit_of

_KEV = {"ev": 1e-3, "kev": 1.0, "mev": 1e3, "gev": 1e6}
_CHANNELS = ("ch", "chan", "channel", "channels")
_NUMBER = r"\d+(?:\.\d*)?(?:e[+-]?\d+)?|\.\d+"
_PART = re.compile(
    rf"(?P<low>-?(?:{_NUMBER}))(?:\s*(?:-|–|\.\.|to)\s*(?P<high>{_NUMBER}))?"
    r"\s*(?P<unit>(?!x\b|x\d)[^\W\d_]+)?[\s,;x×]*"
)
_PREFIX = re.compile(rf"(?:go\s*to\s*)?(?:(?P<channels>{'|'.join(_CHANNELS)})\s*(?=\d))?")
# Either side of a place. Together they hold a few FWHM, on germanium and on scintillators.
_LEAST_REACH, _SHARE = 40, 0.02  # channels; of the channel number


@dataclass(frozen=True)
class Destination:
    words: str
    ranges: tuple[tuple[float, float], ...] = ()
    """In channels, for each axis. If it cannot be reached there are none, and `words` say why."""


def destination(text: str, axes: Sequence[Axis], shown: Sequence[Axis]) -> Destination | None:
    """`None` if the text is no place. A number without a unit is on the axis as it is `shown`."""
    text = text.strip().casefold().replace("−", "-")
    if len(axes) == 1:
        text = re.sub(r"(?<=\d),(?=\d)", ".", text)
    prefix = _PREFIX.match(text)
    assert prefix
    parts = list(_PART.finditer(text, prefix.end()))
    if not parts or "".join(part[0] for part in parts) != text[prefix.end() :]:
        return None
    usual = "channel" if prefix["channels"] else parts[-1]["unit"] or ""
    units = [part["unit"] or usual for part in parts]
    known = ("", *_KEV, *_CHANNELS, *(axis.unit.casefold() for axis in axes))
    if len(parts) > len(axes) or not all(unit in known for unit in units):
        return None
    ranges, words = [(-0.5, axis.size - 0.5) for axis in axes], []
    for k, (part, unit) in enumerate(zip(parts, units, strict=True)):
        axis = Axis(axes[k].size) if unit in _CHANNELS else axes[k] if unit else shown[k]
        factor = 1.0
        if unit not in ("", *_CHANNELS) and not (axis.calibrated and unit == axis.unit.casefold()):
            if not (unit in _KEV and (kev := kev_factor(axis))):
                return Destination("This axis is not calibrated in that unit; leave the unit out")
            factor = _KEV[unit] / kev
        ends = sorted(factor * float(end) for end in part.group("low", "high") if end)
        first, last = axis.edges[[0, -1]].tolist()
        if ends[-1] < first or ends[0] > last:
            span = f"{first:.5g} to {last:.5g} {unit_of(axis)}".strip()
            return Destination(f"That is outside the spectrum, which spans {span}")
        low, high = (float(axis.channel(min(max(end, first), last))) for end in (ends[0], ends[-1]))
        reach = 0 if ends[1:] else max(_LEAST_REACH, _SHARE * low)
        ranges[k] = (low - reach, high + reach)
        numbers = " to ".join(f"{end:.7g}" for end in ends)
        place = f"{numbers} {axis.unit}".strip() if axis.calibrated else f"channel {numbers}"
        words.append(f"{axis_name(k)} = {place}" if axes[1:] else place)
    return Destination(f"Go to {', '.join(words)}", tuple(ranges))
