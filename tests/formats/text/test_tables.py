"""Tables as people and their programs save them."""

import gzip
import pickle
from datetime import datetime

import numpy as np
import pytest
from hypothesis import HealthCheck, given, settings
from hypothesis import strategies as st

from peakvis.formats import AmbiguousFile, FormatError, read, read_all
from support.files import CHANNELS, COUNTS, MATRIX, SIZE

pytestmark = pytest.mark.filterwarnings("error")

ENERGIES = 1.25 + 10.37 * CHANNELS
ERRORS = np.round(5 + COUNTS / 100, 2)
COLUMNS = {"i": CHANNELS, "e": ENERGIES, "n": COUNTS, "s": ERRORS}


def rows(pattern, **others):
    """A line for each channel. `pattern` may use i, e, n and s: channel, energy, counts, error."""
    columns = COLUMNS | others
    table = (dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True))
    return "".join(pattern.format(**row) + "\n" for row in table)


def grid(values, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in values)


def commas(text):
    return text.replace(".", ",")


def wrapped(width, numbered=""):
    starts = range(0, SIZE, width)
    return grid(([numbered.format(i), *COUNTS[i : i + width]] for i in starts), " ")


def replaced(text, index, line):
    lines = text.splitlines()
    lines[index] = line
    return "\n".join(lines)


UNCALIBRATED = {
    "bare": rows("{n}"),
    "title": "Run 12, second try\n\n" + rows("{n}"),
    "date above": "2024-03-01\n" + rows("{n}"),
    "length above": f"{SIZE}\n" + rows("{n}"),
    "length above two columns": f"{SIZE}\n" + rows("{i} {n}"),
    "times above two columns": "1000 1020\n" + rows("{i} {n}"),
    "times above the heading": "Live time\n300\nReal time\n310\nCounts\n" + rows("{n}"),
    "nuclide above": "60 Co\n" + rows("{i} {n}"),
    "footer": "channel,counts\n" + rows("{i},{n}") + f"Total,{COUNTS.sum()}\n",
    "pairs": rows("{i},{n}"),
    "counts first": rows("{n}\t{i}"),
    "quoted": rows('"{i}","{n}"'),
    "colons": rows("{i}: {n}"),
    "remarks": rows("{i} {n} ! fine"),
    "double spaced": rows("{n}\n"),
    "pandas series": ",0\n" + rows("{i},{n}"),
    "one line": grid([COUNTS]),
    "python list": str(COUNTS.tolist()),
    "wrapped": wrapped(10),
    "wrapped and numbered": wrapped(8, "{}:"),
    "wrapped, numbered and short": wrapped(10, "{}"),
    "spreadsheet margin": ";;;\n;;Kanal;Impulse\n" + rows(";;{i};{n}") + ";;;\n",
    "word column": "Counts,Remark\n" + rows("{n},checked"),
}
CALIBRATED = {
    "blanks": rows("{e:10.2f} {n:8}"),
    "counts first": rows("{n},{e:.2f}"),
    "falling": "".join(reversed(rows("{e:.2f},{n}").splitlines(True))),
    "headings": "Counts,Energy (keV)\n" + rows("{n},{e:.2f}"),
    "units row": "Energy,Counts\nkeV,-\n" + rows("{e:.2f},{n}"),
    "savetxt": "# energy counts\n" + rows("{e:.18e} {n:.18e}"),
    "fortran": rows("{e:.6E} {n:.6E}").replace("E", "D"),
    "three columns": rows("{i},{e:.2f},{n}"),
    "decimal comma": commas(rows("{e:.2f};{n}")),
    "decimal comma and blanks": commas(rows("{e:.2f} {n}")),
    "decimal comma in quotes": commas(rows('"{e:.2f}",{n}')),
    "decimal comma under a title": "Energy spectrum, run A\n" + commas(rows("{e:.2f};{n}")),
    "thousands": rows('"{e:,.2f}","{n:,}"'),
    "thousands points": rows("{e:,.2f};{n:,}").translate(str.maketrans(",.", ".,")),
    "thousands blanks": commas(rows("{e:,.2f};{n:,}").replace(",", "\u202f")),
    "full width": rows("{e:.2f},{n}").replace("1.25", "１．２５"),
    "pandas": ",energy,counts\n" + rows("{i},{e:.2f},{n}"),
    "pandas with no names": "0,1\n" + rows("{e:.2f},{n}"),
    "r": '"energy" "counts"\n' + rows('"{i}" {e:.2f} {n}'),
    "markdown": "| Energy | Counts |\n|---|---|\n" + rows("| {e:.2f} | {n} |"),
    "excel": "sep=;\nEnergy;Counts;\n" + rows("{e:.2f};{n};") + ";;\n",
    "in rows": grid([ENERGIES.round(2), COUNTS]),
    "rate column": "Energy,Counts,CPS\n" + rows("{e:.2f},{n},{s}"),
    "word column": "Detector,Energy,Counts\n" + rows('"Ge, left",{e:.2f},{n}'),
    "empty column": "Energy,,Counts\n" + rows("{e:.2f},,{n}"),
    "sparse remarks": replaced("Energy;Counts;Line\n" + rows("{e:.2f};{n};"), 1, "1.25;{};Cs")
    .format(COUNTS[0]),
    "energy error": "Energy,Energy error,Counts\n" + rows("{e:.2f},0.5,{n}"),
    "background first": "Energy,Background,Counts\n" + rows("{e:.2f},{s},{n}"),
}  # fmt: skip
WITH_ERRORS = {
    "named": "energy,counts,error\n" + rows("{e:.2f},{n},{s}"),
    "reversed": "Uncertainty,Counts,Energy\n" + rows("{s},{n},{e:.2f}"),
    "short names": "# E N dN\n" + rows("{e:.2f} {n} {s}"),
    "xye": "X Y E\n" + rows("{e:.2f} {n} {s}"),
    "both errors": "x,y,xerr,yerr\n" + rows("{e:.2f},{n},0.5,{s}"),
    "variance": "energy,counts,variance\n" + rows("{e:.2f},{n},{v}", v=ERRORS**2),
    "relative": "Energy,Counts,Rel. error\n" + rows("{e:.2f},{n},{r}", r=ERRORS / COUNTS),
    "percent": "Energy,Counts,Error (%)\n" + rows("{e:.2f},{n},{r}", r=100 * ERRORS / COUNTS),
}


@pytest.mark.parametrize("name", UNCALIBRATED)
def test_counts_by_channel(file, name):
    spectrum = read(file(UNCALIBRATED[name]))
    np.testing.assert_array_equal(spectrum.counts, COUNTS)
    assert not spectrum.axes[0].calibrated


@pytest.mark.parametrize("name", CALIBRATED)
def test_counts_by_energy(file, name):
    spectrum = read(file(CALIBRATED[name]))
    np.testing.assert_array_equal(spectrum.counts, COUNTS)
    np.testing.assert_allclose(spectrum.axes[0].energy(CHANNELS), ENERGIES)
    assert spectrum.variances is None


@pytest.mark.parametrize("name", WITH_ERRORS)
def test_an_error_column(file, name):
    (spectrum,) = read_all(file(WITH_ERRORS[name]))
    np.testing.assert_array_equal(spectrum.counts, COUNTS)
    np.testing.assert_allclose(spectrum.variances, ERRORS**2)


@pytest.mark.parametrize("variances", [COUNTS, COUNTS / 25, COUNTS + 80])
def test_an_unnamed_column_that_follows_the_root_of_the_counts_is_their_error(file, variances):
    spectrum = read(file(rows("{e:.2f} {n} {r:.4f}", r=np.sqrt(variances))))
    np.testing.assert_allclose(spectrum.variances, variances, rtol=1e-3)


@pytest.mark.parametrize(
    "pattern", ["{e:.2f} {n}", "{n} {e:.2f}", "{i} {e:.2f} {n}", "{e:.2f} {n} {r}"]
)
@pytest.mark.parametrize(
    "title",
    [
        *("Na 22", "Data file", "# Counts measured", "High statistics", "Energy spectrum"),
        *("Simulated test data", "Standard error test", "Counts versus energy"),
    ],
)
def test_the_words_of_a_title_are_not_headings(file, title, pattern):
    spectrum = read(file(f"{title}\n{rows(pattern, r=np.sqrt(COUNTS))}"))
    np.testing.assert_array_equal(spectrum.counts, COUNTS)
    np.testing.assert_allclose(spectrum.axes[0].energy(CHANNELS), ENERGIES)


@settings(max_examples=150, suppress_health_check=[HealthCheck.function_scoped_fixture])
@given(
    order=st.permutations("ens"),
    style=st.sampled_from([",.", ";.", ";,", "\t.", "\t,", " .", " ,", "|."]),
    quote=st.sampled_from(["", '"']),
    above=st.sampled_from(["", "# Größe: 3 µm\n", "Eu-152 at 10 cm\n\n", "Date: 2024-03-01\n"]),
    end=st.sampled_from(["\n", "\r\n", "\r", "\n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"]),
)
def test_any_mix_of_habits(file, order, style, quote, above, end, encoding):
    separator, mark = style
    names = {"e": "Energy", "n": "Counts", "s": "Error"}
    heading = separator.join(quote + names[column] + quote for column in order)
    pattern = separator.join(f"{quote}{{{column}:.2f}}{quote}" for column in order)
    text = f"{above}{heading}\n{rows(pattern).replace('.', mark)}"
    spectrum = read(file(text.replace("\n", end).encode(encoding)))
    np.testing.assert_array_equal(spectrum.counts, COUNTS)
    np.testing.assert_allclose(spectrum.variances, ERRORS**2)
    np.testing.assert_allclose(spectrum.axes[0].energy(CHANNELS), ENERGIES)


@pytest.mark.parametrize(
    ("title", "encoding"),
    [
        ("Größe 3 µm", "cp1252"),
        ("Спектр источника цезия в свинцовой защите", "cp1251"),
        ("セシウム線源の測定データです", "cp932"),
    ],
)
def test_a_title_in_a_code_page(file, title, encoding):
    spectrum = read(file(f"Title: {title}\n{rows('{n}')}".encode(encoding)))
    assert spectrum.title == title
    assert encoding in spectrum.metadata["note"]


def test_the_encoding_option_and_a_stray_byte(file):
    text = "Title: Żółć źdźbło\n" + rows("{n}")
    assert read(file(text.encode("iso8859-2")), encoding="iso8859-2").title == "Żółć źdźbło"
    assert read(file(b"# \xe9\n" + text.encode())).title == "Żółć źdźbło"


@pytest.mark.parametrize(
    ("line", "field", "value"),
    [
        ("Live time (s): 300", "live_time", 300),
        ("# livetime = 5 min", "live_time", 300),
        ("Real Time;12,5", "real_time", 12.5),
        ("Real time: 01:00:30", "real_time", 3630),
        ("Live time: 1,200 s", "live_time", None),
        ("Start: 14.03.2024 09:26", "start_time", datetime(2024, 3, 14, 9, 26)),
        ("Date: Mar 14, 2024 1:05:00 PM", "start_time", datetime(2024, 3, 14, 13, 5)),
        ("Date: 01/02/2024", "start_time", None),
    ],
)
def test_fields_above_the_table_are_read_or_noted(file, line, field, value):
    spectrum = read(file(f"{line}\n{rows('{i},{n}')}"))
    assert getattr(spectrum, field) == value
    assert ("left out" in spectrum.metadata.get("note", "")) == (value is None)


def test_rounded_energies_give_back_a_smooth_gain(file):
    axis = read(file("E [MeV],counts\n" + rows("{r:.3f},{n}", r=ENERGIES / 1000))).axes[0]
    assert axis.unit == "MeV"
    np.testing.assert_allclose(axis.gain(CHANNELS), 0.01037, rtol=1e-3)


def test_bin_edges(file):
    edges = np.geomspace(1, 1000, SIZE + 1)
    spectrum = read(file(rows("{a} {b} {n}", a=edges[:-1], b=edges[1:])))
    np.testing.assert_allclose(spectrum.axes[0].edges, edges)


def test_channels_keep_their_numbers(file):
    assert read(file(rows("{c} {n}", c=CHANNELS + 100))).axes[0].energy(0) == 100
    counts = COUNTS * ((COUNTS > 38) | (CHANNELS % 255 == 0))
    listed = np.column_stack([CHANNELS, counts])[counts > 0]
    np.testing.assert_array_equal(read(file(grid(listed))).counts, counts)


def test_spectra_side_by_side(file):
    path = file("Energy,Left,Right\n" + rows("{e:.2f},{n},{s}"))
    assert [spectrum.name for spectrum in read_all(path)] == ["Left", "Right"]
    np.testing.assert_array_equal(read(path, "Right").counts, ERRORS)


def test_a_tka_file_is_told_by_its_times_or_its_name(file):
    text = "100\n120\n" + rows("{n}")
    assert read(file(text)).counts[0] == 100
    assert read(file("# run 5\n" + text, "run.TKA")).live_time == 100


X, Y = np.arange(40), np.arange(30)
CELLS = np.array([(x, y, MATRIX[x, y]) for x in X for y in Y])
MATRICES = {
    "blanks": (grid(MATRIX.T, " "), 1),
    "decimal commas": (commas(grid(MATRIX.T.astype(float), ";")), 1),
    "shape above": ("40 30\n" + grid(MATRIX.T, " "), 1),
    "pandas": (grid([["", *X], *np.column_stack([Y, MATRIX.T])]), 1),
    "pandas with no index": (grid([X, *MATRIX.T]), 1),
    "coordinates": (grid([["y/x", *2 * X], *np.column_stack([2 * Y, MATRIX.T])]), 2),
    "zero in the corner": (grid([[0, *2 * X], *np.column_stack([2 * Y, MATRIX.T])]), 2),
    "cells": (grid(CELLS), 1),
    "filled cells": (grid(CELLS[(CELLS[:, 2] > 0) | (CELLS[:, 0] == 39)]), 1),
    "shuffled cells": ("x,y,counts\n" + grid(np.random.default_rng(0).permutation(CELLS)), 1),
    "cells by energy": ("E1 (keV),E2 (keV),Counts\n" + grid(CELLS * [2, 2, 1]), 2),
}


@pytest.mark.parametrize("name", MATRICES)
def test_a_matrix(file, name):
    text, gain = MATRICES[name]
    spectrum = read(file(text))
    np.testing.assert_array_equal(spectrum.counts, MATRIX)
    assert [axis.energy(10) for axis in spectrum.axes] == pytest.approx([10 * gain] * 2)


def test_a_sparse_matrix_may_pack_as_well_as_a_bomb(file):
    text = ("0 " * 2047 + "1\n") * 2048
    spectrum = read(file(gzip.compress(text.encode())))
    assert (spectrum.shape, spectrum.counts[-1].sum()) == ((2048, 2048), 2048)


def test_a_matrix_that_only_rises_keeps_its_first_row_and_column(file):
    ramp = np.arange(1200).reshape(30, 40)
    np.testing.assert_array_equal(read(file(grid(ramp))).counts, ramp.T)


@pytest.mark.parametrize(
    ("text", "option", "answer", "counts"),
    [
        (rows("{e:.2f} {n} {s}"), "columns", "energy,counts,error", COUNTS),
        (wrapped(8), "columns", "wrapped", COUNTS),
        (grid(MATRIX[:8, :8].T), "columns", "matrix", MATRIX[:8, :8]),
        (grid(np.column_stack([Y, MATRIX.T])), "columns", "y,matrix", MATRIX),
        (grid(np.column_stack([Y, MATRIX.T])), "columns", "channel,counts...", MATRIX[0]),
        (rows("{n},25"), "decimal", "comma", COUNTS + 0.25),
        (rows("{i}\t{n:,}"), "decimal", "point", COUNTS),
        (rows("{i};{n:,}").replace(",", "."), "decimal", "comma", COUNTS),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "",
)
def test_a_doubt_is_a_question_that_an_option_settles(file, text, option, answer, counts):
    path = file(text)
    with pytest.raises(AmbiguousFile, match=f"--{option} {answer} ") as caught:
        read(path)
    question = pickle.loads(pickle.dumps(caught.value))
    assert (question.option, answer in question.choices) == (option, True)
    assert text.lstrip().startswith(question.excerpt[:50]) and path.name in question.cause
    np.testing.assert_array_equal(read(path, **{option: answer}).counts, counts)


@pytest.mark.parametrize("row", [0, 100, -1])
@pytest.mark.parametrize("cell", ["n/a", "NA", "#N/A", "#DIV/0!"])
@pytest.mark.parametrize("pattern", ["{}", "{},4.5", "5\t{}", "{} 40", "1;2;{}"])
def test_a_spoilt_row_is_named_and_never_skipped(file, pattern, cell, row):
    text = replaced(rows(pattern.format("{n}")), row, pattern.format(cell))
    with pytest.raises(FormatError, match=rf"line {row % SIZE + 1} "):
        read(file(text))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        *((replaced(rows("{n}"), 50, cell), "line 51") for cell in ("-", '""', "*****", "x")),
        (replaced(rows("{e:.2f},{n}"), 0, "about 1.25,40"), "line 1"),
        (replaced(rows("{e:.2f},{n}"), 7, "73.84,"), "line 8"),
        (("ch,counts\n" + grid(CELLS[:20, 1:])) * 2, "line 22"),
        ("Energy,Counts\n" + rows("{e:.2f},"), "no counts"),
        ("Channel,Energy\n" + rows("{i},{e:.2f}"), "no counts"),
        ("Energy,Counts\n", "no table"),
        ("Notes\nrun 1 was bad\n12\nthanks\n", "no table"),
        (grid(MATRIX.T)[:-20], "cut short"),
        (rows("{i},{e:.2f},{n},{s}")[:-9], "cut short"),
        ("channel,counts\n0,1\n1,2\n1,3\n", "channel 1 twice"),
        ("energy,counts,error\n" + rows("{e:.2f},{n},-1"), "negative"),
    ],
    ids=lambda value: value[:20],
)
def test_a_broken_table_is_refused_with_its_cause(file, text, cause):
    with pytest.raises(FormatError, match=cause):
        read(file(text))


def test_nan_becomes_zero_with_a_note(file):
    spectrum = read(file(replaced(rows("{n}"), 5, "nan")))
    np.testing.assert_array_equal(spectrum.counts, COUNTS * (CHANNELS != 5))
    assert "NaN" in spectrum.metadata["note"]


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"columns": "energy,energy,counts"}, "columns must name"),
        ({"columns": "energy,counts,error"}, "has 2 columns"),
        ({"decimal": "dot"}, "point or comma"),
        ({"encoding": "hex"}, "no text encoding"),
        ({"layout": "big"}, "not sizes and a type"),
    ],
)
def test_a_wrong_option_is_explained(file, options, cause):
    with pytest.raises(FormatError, match=cause):
        read(file(rows("{i},{n}")), **options)
