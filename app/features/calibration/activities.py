"""A source's activity as it is written on its certificate."""

import re
from collections.abc import Sequence
from datetime import date, datetime

from ....processing import nuclides
from ...wording import number_in

_PREFIXES = {"n": 1e-9, "u": 1e-6, "µ": 1e-6, "μ": 1e-6, "m": 1e-3, "": 1, "k": 1e3, "M": 1e6}
_UNITS = {"bq": 1.0, "ci": 3.7e10}
_ONE = re.compile(
    rf"(?P<number>[\d.,]+(?:[eE][+-]?\d+)?)\s*(?:(?P<prefix>[{''.join(_PREFIXES)}]?)(?P<unit>(?i:bq|ci)))?"
    r"(?:\s+(?:on\s+)?(?P<date>\d{4}-\d\d-\d\d))?"
)


def activities(text: str, names: Sequence[str], measured: datetime | None) -> dict[str, float]:
    """Bq at the time of the measurement, from a text such as "37 kBq on 2019-05-01; 1 µCi"."""
    parts = [part.strip() for part in text.split(";") if part.strip()]
    if len(parts) != len(names):
        raise ValueError(f"Give an activity for each of {', '.join(names)}, with ; between them.")
    return {name: _activity(part, name, measured) for name, part in zip(names, parts, strict=True)}


def _activity(text: str, name: str, measured: datetime | None) -> float:
    match = _ONE.fullmatch(text)
    if not (match and (value := number_in(match["number"]))):
        raise ValueError(f"“{text}” is not an activity such as 37 kBq, or 1 µCi on 2019-05-01.")
    value *= _PREFIXES[match["prefix"] or ""] * _UNITS[(match["unit"] or "Bq").lower()]
    if not match["date"]:
        return value
    if measured is None:
        advice = "give the activity during the measurement"
        raise ValueError(f"The spectrum has no start time; {advice}.")
    days = (measured.date() - date.fromisoformat(match["date"])).days
    half_lives = days * 86400 / nuclides.half_life(name)
    if abs(half_lives) > 60:
        raise ValueError(f"{match['date']} is over 60 half-lives of {name} from the measurement.")
    return float(value * 0.5**half_lives)
