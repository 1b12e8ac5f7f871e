"""NPES JSON, versions 1 and 2: measurements, each perhaps with its background."""

import json
import re
from contextlib import suppress
from typing import Any

import numpy as np

from ...processing.core.arrays import Floats
from ..axes import stored_polynomial
from ..contents import listing
from ..extension import Contents, Source, Spectrum, check_shape, make_spectrum
from ..text.fields import check_count, date_in, first_number

_KINDS = {"energySpectrum": "spectrum", "backgroundEnergySpectrum": "background"}


def matches(source: Source) -> bool:
    """Any JSON object: its keys come in any order, so `schemaVersion` may be the last."""
    return bool(re.match(r'\{\s*"', source.start))


def read(source: Source) -> Contents:
    try:
        # As floats, numbers of any length cost little and cannot overflow later.
        document = json.loads(source.text(), parse_int=float, strict=False)
    except json.JSONDecodeError as error:
        raise ValueError(f"its JSON is damaged or cut short at line {error.lineno}") from None
    except RecursionError:
        raise ValueError("its JSON is nested too deeply") from None
    if not str(document.get("schemaVersion")).strip().startswith("NPES"):
        raise ValueError("it is JSON, but has no schemaVersion that starts with NPES")
    packages = document["data"] if isinstance(document.get("data"), list) else [document]
    spectra = []
    for number, package in enumerate(packages, 1):
        folder = f"{number}/" if len(packages) > 1 else ""
        for name, kind in _KINDS.items():
            if stored := _at(package, "resultData", name):
                spectra.append((folder + kind, _spectrum(stored, package, kind == "spectrum")))
    return listing(spectra)


def _at(value: Any, *path: str) -> Any:
    """What lies at the end of a path of keys, or None."""
    for key in path:
        value = value.get(key) if isinstance(value, dict) else None
    return value


def _numbers(values: Any, name: str) -> Floats:
    if isinstance(values, list) and all(isinstance(value, float | str) for value in values):
        with suppress(ValueError):
            return np.array(values, dtype=float)
    raise ValueError(f"its {name} is not a list of numbers")


def _spectrum(stored: Any, package: Any, is_sample: bool) -> Spectrum:
    counts = _numbers(_at(stored, "spectrum"), "spectrum")
    if stated := first_number(str(_at(stored, "numberOfChannels"))):
        check_count(counts, stated)
    terms = _numbers(_at(stored, "energyCalibration", "coefficients") or [], "calibration")
    title, start = _at(package, "sampleInfo", "name"), _at(package, "resultData", "startTime")
    notes: list[str] = []
    return make_spectrum(
        counts,
        axes=[stored_polynomial(check_shape([len(counts)]), terms.tolist(), notes)],
        title=str(title or "") if is_sample else "",
        real_time=first_number(str(_at(stored, "measurementTime"))),
        start_time=date_in(str(start or ""), notes) if is_sample else None,
        metadata={"detector": str(_at(package, "deviceData", "deviceName") or "")},
        notes=notes,
    )
