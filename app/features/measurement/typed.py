"""Times, dates and masses as they are typed."""

import re
from collections.abc import Mapping
from dataclasses import replace
from datetime import datetime
from math import inf
from typing import Any

from ...document.measurement import Measurement
from ...wording import quantity_in

LABELS = {
    "live_time": "Live time",
    "real_time": "Real time",
    "start_time": "Started",
    "reference_date": "Reference date",
    "mass": "Sample mass",
}
_SECONDS = {"": 1, "s": 1, "ms": 1e-3, "min": 60, "h": 3600, "d": 86400}
_GRAMS = {"": 1, "g": 1, "ug": 1e-6, "µg": 1e-6, "μg": 1e-6, "mg": 1e-3, "kg": 1e3}


def texts_of(facts: Measurement) -> dict[str, str]:
    def text(name: str, value: Any) -> str:
        if isinstance(value, datetime):
            return value.isoformat(" ", "seconds")
        return f"{value:.10g} {'g' if name == 'mass' else 's'}" if value else ""

    return {name: text(name, getattr(facts, name)) for name in LABELS}


def changes_to(facts: Measurement, texts: Mapping[str, str]) -> dict[str, Any]:
    """The fields whose text says something new. Raises `ValueError` for one that cannot be."""
    shown = texts_of(facts)
    typed = {
        name: _value(name, text.strip()) for name, text in texts.items() if text != shown[name]
    }
    new = replace(facts, **typed)
    if typed.keys() & {"live_time", "real_time"} and (new.live_time or 0) > (new.real_time or inf):
        raise ValueError("The live time cannot be longer than the real time.")
    return {name: value for name, value in typed.items() if value != getattr(facts, name)}


def _value(name: str, text: str) -> Any:
    if not text:
        return None
    if name in ("start_time", "reference_date"):
        try:
            return datetime.fromisoformat(text)
        except ValueError:
            raise ValueError(f"{LABELS[name]} must be a date such as 2024-05-31 14:30.") from None
    if name == "mass":
        value, example = quantity_in(text, _GRAMS), "250 g or 1.2 kg"
    else:
        value, example = _clock_time(text) or quantity_in(text, _SECONDS), "600 s, 2.5 h or 1:30:00"
    if value is None or value <= 0:
        raise ValueError(f"{LABELS[name]} must be above zero, such as {example}.")
    return value


def _clock_time(text: str) -> float | None:
    parts = re.fullmatch(r"(\d{1,6}):([0-5]\d):([0-5]\d(?:\.\d+)?)", text)
    return 3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3]) if parts else None
