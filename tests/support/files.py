"""One simulated measurement as the bytes of each format, laid out without peakvis's writers."""

import io
import json
import struct
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

import numpy as np
import pytest

SIZE = 256
CHANNELS = np.arange(SIZE)
COUNTS = np.random.default_rng(1).poisson(40 + 3000 * np.exp(-0.5 * ((CHANNELS - 90) / 4) ** 2))
MATRIX = np.random.default_rng(2).poisson(np.outer(np.arange(40, 0, -1), np.arange(1, 31)) / 9)
TERMS = (1.5, 2.25, 2.0**-13)  # exact in single precision
ENERGIES = np.polyval(TERMS[::-1], CHANNELS)
LIVE, REAL = 100.5, 120.5
START = datetime(2024, 3, 14, 9, 26, 53)
TITLE = "Eu-152"


def lines(*parts):
    return "".join(f"{part}\n" for part in parts).encode()


def spe(counts=COUNTS, calibration=("$MCA_CAL:", 3, "1.5 2.25 1.220703125E-004 keV")):
    header = ["$SPEC_ID:", TITLE, "$DATE_MEA:", "03/14/2024 09:26:53", "$MEAS_TIM:", "100.5 120.5"]
    return lines(*header, "$DATA:", f"0 {len(counts) - 1}", *counts, "$ROI:", 0, *calibration)


def chn(kind=-102, counts=COUNTS):
    times = int(REAL * 50), int(LIVE * 50)
    header = struct.pack("<3h2s2i8s4s2H", -1, 1, 1, b"53", *times, b"14Mar241", b"0926", 0, SIZE)
    title = bytes([len(TITLE)]) + TITLE.encode()
    trailer = struct.pack("<h2x3f304x192s", kind, *TERMS, title)
    return header + counts.astype("<u4").tobytes() + trailer


def s100(counts=COUNTS):
    times = int(LIVE * 100), int(REAL * 100)
    header = struct.pack("<10x26s12x2i12x3f46xH", TITLE.encode(), *times, *TERMS[::-1], SIZE)
    return header + counts.astype("<u4").tobytes()


def tka():
    return lines(LIVE, REAL, *COUNTS[2:])


def amptek():
    return lines(
        *("<<PMCA SPECTRUM>>", f"DESCRIPTION - {TITLE}", "GAIN - 3", f"LIVE_TIME - {LIVE}"),
        *(f"REAL_TIME - {REAL}", "START_TIME - 03/14/2024 09:26:53", "<<CALIBRATION>>"),
        *("LABEL - keV", "10 24", "50 114", "200 451.5", "<<DATA>>", *COUNTS, "<<END>>"),
    )


def iec(terms=TERMS, pairs=(), counts=COUNTS, first=0):
    records = [""] * 58
    records[0] = "MADE UP   HPGE    0   0     0"
    records[1] = f"{LIVE:12.2f}{REAL:12.2f}{SIZE:6}"
    records[2] = "14/03/24 09:26:53"
    records[3] = "".join(f"{term:15.8E}" for term in (*terms, 0))
    records[5] = TITLE
    records[10] = "".join(f"{value:16.9E}" for value in pairs)
    padded = np.pad(counts, (0, -SIZE % 5)).reshape(-1, 5)
    records += [
        f"{first + 5 * i:6}" + "".join(f"{n:10}" for n in row) for i, row in enumerate(padded)
    ]
    return lines(*(f"A004{record:64}" for record in records))


def text_spc():
    return lines(
        *(f"SpectrumName : {TITLE}", f"Length : {SIZE}", f"Realtime : {REAL}"),
        *(f"Livetime : {LIVE}", "Starttime : 14.03.2024 09:26:53"),
        "Calibcoeff : a=0 b={2} c={1} d={0}".format(*TERMS),
        *(",".join(map(str, row)) for row in COUNTS.reshape(-1, 8)),
    )


def n42_2006(data=None):
    return lines(
        '<?xml version="1.0"?>',
        '<N42InstrumentData xmlns="http://physics.nist.gov/Divisions/Div846/Gp4/ANSIN4242/2005">',
        f"<Measurement><Spectrum><StartTime>{START.isoformat()}Z</StartTime>",
        f"<RealTime>PT{REAL}S</RealTime><LiveTime>PT{LIVE}S</LiveTime>",
        '<Calibration Type="Energy" EnergyUnits="keV"><Equation Model="Polynomial">',
        "<Coefficients>{} {} {}</Coefficients></Equation></Calibration>".format(*TERMS),
        data or f"<ChannelData>{' '.join(map(str, COUNTS))}</ChannelData>",
        "</Spectrum></Measurement></N42InstrumentData>",
    )


def n42_2012(kinds=("Foreground",)):
    measurements = [
        f'<RadMeasurement id="m{index}"><MeasurementClassCode>{kind}</MeasurementClassCode>'
        f"<StartDateTime>{START.replace(hour=9 + index).isoformat()}Z</StartDateTime>"
        f"<RealTimeDuration>PT{REAL}S</RealTimeDuration>"
        f'<Spectrum id="s{index}" radDetectorInformationReference="Ge" '
        f'energyCalibrationReference="c"><LiveTimeDuration>PT{LIVE}S</LiveTimeDuration>'
        f"<ChannelData>{' '.join(map(str, COUNTS + index))}</ChannelData></Spectrum>"
        "</RadMeasurement>"
        for index, kind in enumerate(kinds)
    ]
    return lines(
        '<?xml version="1.0"?><RadInstrumentData xmlns="http://physics.nist.gov/N42/2011/N42">',
        '<RadDetectorInformation id="Ge"><RadDetectorCategoryCode>Gamma</RadDetectorCategoryCode>',
        '</RadDetectorInformation><EnergyCalibration id="c">',
        "<CoefficientValues>{} {} {}</CoefficientValues></EnergyCalibration>".format(*TERMS),
        *measurements,
        "</RadInstrumentData>",
    )


def by_specutils(kind, counts=COUNTS, terms=TERMS):
    """CNF and binary Spc have no published layout short enough to follow here."""
    library = pytest.importorskip("SpecUtils")
    measurement = library.Measurement.new()
    measurement.setGammaCounts(counts.tolist(), LIVE, REAL)
    measurement.setEnergyCalibration(library.EnergyCalibration.fromPolynomial(SIZE, list(terms)))
    measurement.setStartTime(START)
    measurement.setTitle(TITLE)
    file, stream = library.SpecFile(), io.BytesIO()
    file.addMeasurement(measurement, True)
    kind = getattr(library.SaveSpectrumAsType, kind)
    file.writeToStream(stream, file.sampleNumbers(), file.detectorNames(), kind)
    return stream.getvalue()


def radiacode():
    def spectrum(tag, counts):
        terms = "".join(f"<Coefficient>{term}</Coefficient>" for term in TERMS)
        points = "".join(f"<DataPoint>{count}</DataPoint>\n" for count in counts)
        return (
            f"<{tag}><NumberOfChannels>{SIZE}</NumberOfChannels>"
            f"<EnergyCalibration><Coefficients>{terms}</Coefficients></EnergyCalibration>"
            f"<MeasurementTime>{REAL}</MeasurementTime><Spectrum>{points}</Spectrum></{tag}>"
        )

    return lines(
        '<?xml version="1.0"?>\n<ResultDataFile><ResultDataList><ResultData>',
        f"<SampleInfo><Name>{TITLE}</Name></SampleInfo><StartTime>{START.isoformat()}</StartTime>",
        spectrum("BackgroundEnergySpectrum", COUNTS // 2),
        spectrum("EnergySpectrum", COUNTS),
        "</ResultData></ResultDataList></ResultDataFile>",
    )


def npes(version):
    def spectrum(counts):
        stored = {"numberOfChannels": SIZE, "measurementTime": REAL, "spectrum": counts.tolist()}
        return stored | {"energyCalibration": {"coefficients": TERMS}}

    result = {
        "startTime": START.isoformat(),
        "backgroundEnergySpectrum": spectrum(COUNTS // 2),
        "energySpectrum": spectrum(COUNTS),
    }
    package = {"sampleInfo": {"name": TITLE}, "resultData": result}
    document = package if version == 1 else {"data": [package]}
    return json.dumps(document | {"schemaVersion": f"NPESv{version}"}, indent=1).encode()


def radware(order):
    header = struct.pack(f"{order}i8s6i", 24, TITLE.encode(), SIZE, 1, 1, 1, 24, 4 * SIZE)
    return header + COUNTS.astype(f"{order}f4").tobytes() + header[-4:]


def lc(coded_lines, columns, *, version=2, levels=1):
    """An mfile around lines that are coded already."""
    offsets = 44 + 8 * len(coded_lines) + np.cumsum([0, *map(len, coded_lines)])[:-1]
    table = np.column_stack([offsets, list(map(len, coded_lines))]).astype("<u4")
    sizes = levels, len(coded_lines) // levels, columns
    header = struct.pack("<6I20x", 0x80FFFF10, version, *sizes, 44)
    return header + table.tobytes() + b"".join(coded_lines)


def lc_line(values, version):
    """A line coded as one difference to a tag."""
    coded = bytearray()
    for step in np.diff(np.asarray(values, np.int64), prepend=0).tolist():
        code = 2 * step if step >= 0 else -2 * step - 1
        if version == 2:
            rest, more = max(code - 59, 0), []
            while rest:
                rest, byte = divmod(rest - 1, 256)
                more.append(byte)
            coded += bytes([0x80 | (59 + len(more) if more else code), *more])
        else:
            coded.append((0x80 if code < 64 else 0xC0) | code & 63)
            code >>= 6
            while code:
                coded.append(code & 127 | 128 * (code > 127))
                code >>= 7
    return bytes(coded)


def lc_of(counts, version):
    rows = counts.T.reshape(-1, len(counts))
    levels = counts.shape[2] if counts.ndim == 3 else 1
    return lc([lc_line(row, version) for row in rows], len(counts), version=version, levels=levels)


def raw(values, layout):
    return values.tobytes() + f"\nMatFmt: {layout}\n".encode().ljust(64, b"\xa5")


def mama(counts):
    ranges = ",".join(f"0:{size - 1:4}" for size in counts.shape)
    terms = ",".join(f"{term:.9E}" for term in (*TERMS, -700, 120, 0)[: 3 * counts.ndim])
    return lines(
        *("!FILE=Disk", "!KIND=Spectrum", "!EXPERIMENT=simulated\0\0", f"!COMMENT={TITLE}"),
        *(f"!CALIBRATION EkeV=6,{terms}", f"!DIMENSION={counts.ndim},{ranges}"),
        *(" ".join(map(str, row)) for row in np.atleast_2d(counts.T)),
        "!IDEND=",
    )


def root(objects, **settings):
    import uproot

    class Kept(io.BytesIO):
        def close(self):
            pass

    with uproot.recreate(stream := Kept(), **settings) as file:
        for name, value in objects.items() if isinstance(objects, dict) else objects:
            file[name] = value
    return stream.getvalue()


def hdf5(fill):
    """The file that `fill` makes of an empty one."""
    import h5py

    with h5py.File(stream := io.BytesIO(), "w") as file:
        fill(file)
    return stream.getvalue()


def as_becquerel(file):
    file["counts"], file["uncs"] = COUNTS, np.sqrt(COUNTS)
    file["bin_edges_raw"] = np.arange(SIZE + 1)
    file["bin_edges_kev"] = np.polyval(TERMS[::-1], np.arange(SIZE + 1) - 0.5)
    file["energy_cal/params"] = TERMS
    file.attrs.update(livetime=LIVE, start_time=str(START), stop_time="2024-03-14 09:28:53.5")


def saved(save, *arrays, **named):
    save(stream := io.BytesIO(), *arrays, **named)
    return stream.getvalue()


def csv():
    header = [f"# Title: {TITLE}", f"# Live time: {LIVE} s", f"# Real time: {REAL} s"]
    rows = (f"{energy},{count}" for energy, count in zip(ENERGIES, COUNTS, strict=True))
    return lines(*header, f"# Start time: {START}", "Energy (keV),Counts", *rows)


@dataclass(frozen=True)
class Sample:
    """How to make a file, and what it holds. `keeps` is letters: Live, Real, Start and Title."""

    make: Any
    format: str
    keeps: str = ""
    energies: Any = field(default_factory=lambda: ENERGIES)
    counts: Any = field(default_factory=lambda: COUNTS)
    is_text: bool = False
    is_isolated: bool = False


# N42 calibrates a channel's lower edge.
_N42 = {"energies": np.polyval(TERMS[::-1], CHANNELS + 0.5), "is_text": True, "is_isolated": True}
_BARE = {"energies": None}
_EDGES = 1.5 + 2.25 * (np.arange(SIZE + 1) - 0.5)
_FROM_ONE = np.polyval(TERMS[::-1], CHANNELS + 1)  # as Genie numbers channels
_LINE = 1.5 + 2.25 * CHANNELS

SAMPLES = {
    "spe": Sample(spe, "ORTEC/IAEA Spe", "LRST", is_text=True),
    "chn": Sample(chn, "ORTEC Chn", "LRST"),
    "chn-linear": Sample(lambda: chn(-101), "ORTEC Chn", "LRST", _LINE),
    "spc": Sample(lambda: by_specutils("SpcBinaryInt"), "ORTEC Spc", "LRST", is_isolated=True),
    "cnf": Sample(lambda: by_specutils("Cnf"), "Canberra CNF", "LRST", _FROM_ONE, is_isolated=True),
    "s100": Sample(s100, "Canberra S100", "LRT"),
    "tka": Sample(tka, "Canberra TKA", "LR", None, COUNTS * (CHANNELS > 1), is_text=True),
    "amptek": Sample(amptek, "Amptek", "LRST", _LINE, is_text=True),
    "iec": Sample(iec, "IEC 61455", "LRST", is_text=True),
    "text-spc": Sample(text_spc, "Text Spc", "LRST", is_text=True),
    "n42-2006": Sample(n42_2006, "N42-2006", "LRS", **_N42),
    "n42-2012": Sample(n42_2012, "N42-2012", "LRS", **_N42),
    "radiacode": Sample(radiacode, "Radiacode XML", "RST", is_text=True),
    "npes-1": Sample(lambda: npes(1), "NPES JSON", "RST", is_text=True),
    "npes-2": Sample(lambda: npes(2), "NPES JSON", "RST", is_text=True),
    "radware-le": Sample(lambda: radware("<"), "RadWare spectrum", "T", **_BARE),
    "radware-be": Sample(lambda: radware(">"), "RadWare spectrum", "T", **_BARE),
    "lc-1": Sample(lambda: lc_of(COUNTS, 1), "mfile lc", **_BARE),
    "lc-2": Sample(lambda: lc_of(MATRIX, 2), "mfile lc", counts=MATRIX, **_BARE),
    "raw": Sample(lambda: raw(COUNTS.astype(">f4"), "256.hf4:2"), "mfile raw array", **_BARE),
    "headerless": Sample(lambda: COUNTS.astype("<i4").tobytes(), "Headerless array", **_BARE),
    "mama-1d": Sample(lambda: mama(COUNTS), "MAMA", "T", is_text=True),
    "mama-2d": Sample(lambda: mama(MATRIX), "MAMA", "T", ENERGIES[:40], MATRIX, is_text=True),
    "root": Sample(lambda: root({"h": (COUNTS.astype(float), _EDGES)}), "ROOT", "", _LINE),
    "hdf5": Sample(lambda: hdf5(as_becquerel), "HDF5", "LRS", is_isolated=True),
    "npy": Sample(lambda: saved(np.save, MATRIX), "NumPy array", counts=MATRIX, **_BARE),
    "npz": Sample(
        lambda: saved(np.savez_compressed, counts=COUNTS, energy_kev=ENERGIES), "NumPy archive"
    ),
    "csv": Sample(csv, "Text", "LRST", is_text=True),
    "text-matrix": Sample(
        lambda: saved(np.savetxt, MATRIX.T, "%d"), "Text", counts=MATRIX, is_text=True, **_BARE
    ),
}
