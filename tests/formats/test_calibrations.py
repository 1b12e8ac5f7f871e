import json

import pytest

from peakvis.formats import AmbiguousFile, FormatError
from peakvis.formats.calibrations import read_calibrations, read_response, write_calibrations
from peakvis.processing import DetectorResponse
from peakvis.processing.calibration import Curve, Point, fit_curve

ENERGY = fit_curve("energy", [Point(x, 0.3 + x / 3, 0.1, 0.01, "Eu-152") for x in (90, 800, 4000)])
WIDTH = fit_curve("width", [Point(122, 1.0), Point(1332, 1.9)])
EFFICIENCY = fit_curve("efficiency", [Point(x, 2 / x, 0, 1e-4) for x in (122, 344, 1408)])


@pytest.fixture
def file(tmp_path):
    def make(content):
        path = tmp_path / "given.txt"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return path

    return make


def test_json_keeps_everything(tmp_path):
    curves = (ENERGY, WIDTH, EFFICIENCY)
    assert write_calibrations(curves, tmp_path / "a.json") == ()
    assert read_calibrations(tmp_path / "a.json") == curves


def test_hdtv_keeps_the_polynomial_and_says_what_it_drops(tmp_path):
    (warning,) = write_calibrations([WIDTH, ENERGY], tmp_path / "a.cal")
    assert "width curve" in warning
    lines = (tmp_path / "a.cal").read_text().splitlines()
    assert tuple(map(float, lines)) == ENERGY.coefficients
    assert read_calibrations(tmp_path / "a.cal") == (Curve.given("energy", ENERGY.coefficients),)


@pytest.mark.parametrize(
    "content",
    [
        "5.5\n0.75\n-1e-7\n\n",
        "5.5  0.75\t-1e-7",
        "\ufeff# run 7: Ge 1\r\n5.5 # offset\r\n0.75\r\n-1E-07\r\n",
        "5.5 0.75 -1e-7".encode("utf-16"),
        "ge1.spc: 5.5   0.75 -1e-7",
    ],
)
def test_each_layout_of_hdtv(file, content):
    assert read_calibrations(file(content))[0].coefficients == (5.5, 0.75, -1e-7)


def test_a_list_is_picked_from_by_name(file):
    path = file("runs/ge1.spc: 1 0.5\n# spare\nge2.spc: 2 0.6 1e-8\n")
    for name, offset in ("ge2.spc", 2), ("ge2", 2), ("ge1.spc", 1), ("C:\\data\\ge1.spc", 1):
        assert read_calibrations(path, name=name)[0](0) == offset
    with pytest.raises(AmbiguousFile) as raised:
        read_calibrations(path)
    assert list(raised.value.choices) == ["runs/ge1.spc", "ge2.spc"]
    with pytest.raises(FormatError, match="no single entry for 'ge3'"):
        read_calibrations(path, name="ge3")


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "not 0"),
        ("1 x", "'x' is not a number"),
        ("1 nan", "finite"),
        ("5 0", "gain"),
        ("100 122\n900 1408\n", "a table"),
        ("7\n" * 4096, "not 4096"),
        (b"\0\1\2", "text"),
        ("{", "damaged"),
        ('{"a": 1}', "not a peakvis calibration"),
        (json.dumps({"format": "peakvis calibration", "version": 3}), "newer"),
        (json.dumps({"format": "peakvis calibration", "version": 1, "curves": [{}]}), "lacks"),
    ],
    ids=lambda value: repr(value)[:20],
)
def test_other_files_are_refused_with_the_cause(file, content, cause):
    with pytest.raises(FormatError, match=f"given.txt.*{cause}"):
        read_calibrations(file(content))


@pytest.mark.parametrize(
    ("curves", "name"), [([], "a.json"), ([WIDTH], "a.cal"), ([ENERGY], "a.txt")]
)
def test_nothing_is_written_that_cannot_be_held(tmp_path, curves, name):
    with pytest.raises(FormatError):
        write_calibrations(curves, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_file_of_hdtv_itself(shared):
    (curve,) = read_calibrations(shared / "data/mfile-lc/osiris_bg.cal")
    assert curve.coefficients == (5.643334, 0.761136)


RESPONSE = DetectorResponse.from_table("gaussian", [[0, 1, 0.1], [2000, 2.5, 0.1]], "keV")


def test_only_a_file_with_a_response_is_of_version_2(tmp_path):
    energy, path = Curve.given("energy", [0, 0.5]), tmp_path / "detector.json"
    write_calibrations([energy], path)
    assert json.loads(path.read_text())["version"] == 1
    with pytest.raises(FormatError, match="holds no detector response"):
        read_response(path)
    write_calibrations([energy, RESPONSE], path)
    assert json.loads(path.read_text())["version"] == 2
    assert (read_calibrations(path), read_response(path)) == ((energy,), RESPONSE)
    (warning,) = write_calibrations([energy, RESPONSE], tmp_path / "detector.cal")
    assert "leaves out the detector response" in warning


def test_a_damaged_response_is_refused(tmp_path):
    write_calibrations([RESPONSE], path := tmp_path / "detector.json")
    path.write_text(path.read_text().replace("2.5", "-2.5"))
    with pytest.raises(FormatError, match="fwhm has a value"):
        read_response(path)
