"""N42, Canberra CNF and ORTEC Spc: the formats that Sandia's SpecUtils reads faithfully.

The `read_` functions run in a child process. They first check what SpecUtils does not, since it
fills a file that was cut short with zeros.
"""

import io
import re
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, timedelta
from functools import partial
from importlib.util import find_spec
from typing import Any

import numpy as np

from ...processing.core.axis import Axis
from ..axes import listed_axis, stored_polynomial
from ..contents import as_contents, given_title
from ..errors import quoted
from ..extension import Contents, ListedSpectrum, Source, Spectrum, make_spectrum
from ..io.decoding import decode, fixed_text
from ..io.isolation import Read, read_isolated
from ..text.markup import root_tag, xml_text

_N42_EDITIONS = {"N42InstrumentData": "N42-2006", "RadInstrumentData": "N42-2012"}
_SPC_RECORD = 128
_CNF_ACQUISITION = 0x12000
_VMS_EPOCH = datetime(1858, 11, 17)


def read_if_installed(read: Read, source: Source) -> Contents:
    """One of the other `read_` functions, as the application calls it."""
    if find_spec("SpecUtils") is None:
        raise ValueError(
            "this format needs the SandiaSpecUtils package, which is not installed "
            "(it has no build for Linux or Windows on ARM)"
        )
    return read_isolated(read, "SpecUtils", source)


def matches_n42(source: Source) -> bool:
    # Portal monitors wrap the N42 document in one of their own.
    pattern = rf"<(\w+:)?({'|'.join(_N42_EDITIONS)})\b"
    return bool(root_tag(source) and re.search(pattern, source.start))


def matches_cnf(source: Source) -> bool:
    """The header's size, the size of a section's entry, and the first section's number."""
    head = source.head
    marks = head[:2] == b"\0\4", head[16:20] == b"0\0)\0", head[113:116] == b" \1\0"
    return sum(marks) >= 2


def matches_spc(source: Source) -> bool:
    if source.head[:4] not in (b"\1\0\1\0", b"\1\0\5\0") or not 66 <= source.size < 2**20:
        return False
    first, records, size = source.unpack("<3H", 60)
    return first > 1 and 0 < 4 * size <= _SPC_RECORD * records


def read_n42(source: Source) -> Contents:
    text = xml_text(source)
    if not re.search(rf"</(\w+:)?{re.escape(root_tag(source))}\s*>", text):
        raise ValueError("it is cut short")
    for block in re.finditer(r"<(?:\w+:)?ChannelData\b[^<>]*(?<!/)>([^<]*)", text):
        if bad := re.search(r"[^\d\s.,eE+-]\S*", re.sub(r"&#\w+;", " ", block[1])):
            raise ValueError(f"its channel data hold {quoted(bad[0])}, which is not a number")
    edition = next(title for tag, title in _N42_EDITIONS.items() if tag in source.start)
    padded = text.encode().ljust(1024)  # SpecUtils refuses a very short document
    return replace(_parse("loadFromN42", padded, edges=True), format=edition)


def read_cnf(source: Source) -> Spectrum:
    source.check_length(source.unpack("<I", 10)[0])
    spectrum = _main(_parse("loadFromCnf", source.bytes(), edges=False))
    (axis,) = spectrum.axes
    if axis.calibrated:  # Genie numbers its channels from 1
        axis = axis.resampled(axis.size, 1)
    start = _cnf_start(source, spectrum.start_time)
    return replace(spectrum, axes=(axis,), start_time=start)


def _cnf_start(source: Source, rough: datetime | None) -> datetime | None:
    """The start time as stored. SpecUtils gives a `rough` one, which is some seconds off."""
    with suppress(ValueError, OverflowError):
        for entry in range(112, 2048, 48):
            kind, section = source.unpack("<I6xI", entry)
            if kind == _CNF_ACQUISITION and rough:
                (times,) = source.unpack("<H", section + 36)
                (ticks,) = source.unpack("<Q", section + 49 + times)  # of 100 ns
                start = _VMS_EPOCH + timedelta(microseconds=ticks // 10)
                return start if abs(start - rough) < timedelta(minutes=10) else rough
    return rough


def read_spc(source: Source) -> Spectrum:
    first, _, size = source.unpack("<3H", 60)
    source.check_length(_SPC_RECORD * (first - 1) + 4 * size)
    spectrum = _main(_parse("loadFromBinarySpc", source.bytes(), edges=False))
    (record,) = source.unpack("<H", 10)  # of the sample's description, which SpecUtils mangles
    stored = source.bytes(_SPC_RECORD * (record - 1), _SPC_RECORD) if record > 1 else b""
    return replace(spectrum, title=given_title(" ".join(fixed_text(stored).split())))


def _main(contents: Contents) -> Spectrum:
    return as_contents(contents).items[contents.main].load()


def _parse(method: str, data: bytes, *, edges: bool) -> Contents:
    """`edges` says whether the format's calibration gives a channel's lower edge or its center."""
    import SpecUtils

    file = SpecUtils.SpecFile()
    if not getattr(file, method)(io.BytesIO(data)):
        raise ValueError("it is damaged or holds no spectrum")
    found = [each for each in file.measurements() if each.numGammaChannels() > 1]
    samples = len({each.sampleNumber() for each in found}) > 1
    detectors = len({_text(each.detectorName) for each in found}) > 1
    items = []
    for each in found:
        kind = each.sourceType().name.replace("UnknownSourceType", "Sample").lower()
        detector = _text(each.detectorName).replace("/", "∕") or "unnamed"
        key = "/".join([f"{kind} {each.sampleNumber()}"] * samples + [detector] * detectors)
        shape = (each.numGammaChannels(),)
        items.append(ListedSpectrum(key, _text(each.title), shape, partial(_spectrum, each, edges)))
    ranks = [each.sourceType().name not in ("Foreground", "UnknownSourceType") for each in found]
    return Contents(tuple(items), ranks.index(min(ranks)) if ranks else 0)


def _spectrum(measurement: Any, edges: bool) -> Spectrum:
    counts = np.array(measurement.gammaCounts(), dtype=np.float32)
    notes = []
    if counts.max() > 2**24:
        notes.append("Counts above 16,777,216 were rounded to 7 digits by SpecUtils.")
    try:
        start = measurement.startTime()
    except (ValueError, TypeError, OverflowError):
        start = None
    return make_spectrum(
        counts,
        axes=[_axis(measurement, len(counts), edges, notes)],
        title=_text(measurement.title),
        live_time=_decimal(measurement.liveTime()),
        real_time=_decimal(measurement.realTime()),
        start_time=start if start and start.year > 1970 else None,  # "unknown" is the epoch
        metadata={"detector": _text(measurement.detectorName)},
        notes=notes,
    )


def _axis(measurement: Any, size: int, edges: bool, notes: list[str]) -> Axis:
    model = measurement.energyCalibrationModel().name
    if model not in ("Polynomial", "FullRangeFraction", "LowerChannelEdge"):
        return Axis(size)  # SpecUtils makes up 0 to 3 MeV
    energies = np.array(measurement.channelEnergies(), dtype=float)[: size + edges]
    rounding = 5e-7 * np.abs(energies).max()
    if model == "Polynomial":
        axis = stored_polynomial(size, list(map(_decimal, measurement.calibrationCoeffs())), notes)
        if not axis.calibrated:
            return axis
        # They differ if there are deviation pairs, which the Python binding cannot return.
        if np.allclose(axis.energy(np.arange(len(energies))), energies, rtol=0, atol=rounding):
            return axis.resampled(size, 0.5) if edges else axis
    return listed_axis(energies, edges=edges, unit="keV", rounding=rounding)


def _decimal(single: float) -> float:
    """The decimal that a single-precision number stands for: 629.17 and not 629.169983."""
    return float(str(np.float32(single)))


def _text(getter: Callable[[], str]) -> str:
    try:
        return getter()
    except UnicodeDecodeError as error:
        return decode(error.object, None, [])
