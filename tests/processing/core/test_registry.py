import sys

import pytest

from peakvis.processing import Spectrum
from peakvis.processing.core.registry import ExtensionWarning, Registry
from peakvis.processing.extension import Operation


@pytest.fixture
def offering(tmp_path, monkeypatch):
    """A registry of integers, beside an installed package with these entry points and code."""

    def install(entry_points, code="two, three, text = 2, 3, 'four'"):
        (info := tmp_path / "numbers_plug-1.dist-info").mkdir()
        (info / "METADATA").write_text("Name: numbers-plug\nVersion: 1\n")
        (info / "entry_points.txt").write_text(f"[test.numbers]\n{entry_points}")
        (tmp_path / "numbers_plug.py").write_text(code)
        monkeypatch.syspath_prepend(tmp_path)
        return Registry("test.numbers", int, {"one": 1}, reserved=["zero"])

    yield install
    sys.modules.pop("numbers_plug", None)


def test_added_items_follow_the_built_in_ones_and_are_loaded_late(offering):
    registry = offering("two = numbers_plug:two\na = numbers_plug:three")
    assert registry["one"] == 1
    assert "numbers_plug" not in sys.modules
    assert list(registry.items()) == [("one", 1), ("a", 3), ("two", 2)]
    assert len(registry) == 3
    assert "four" not in registry
    with pytest.raises(TypeError):
        registry["four"] = 4


@pytest.mark.parametrize(
    ("entry", "cause"),
    [
        ("one = numbers_plug:three", "'one' is taken"),
        ("zero = numbers_plug:three", "'zero' is taken"),
        ("two = numbers_plug:two", "'two' is taken"),
        ("four = numbers_plug:text", "expected int, found str"),
        ("four = numbers_plug:four", "no attribute 'four'"),
        ("four = absent_module:four", "No module named 'absent_module'"),
    ],
)
def test_a_bad_item_is_left_out_with_one_warning(offering, entry, cause):
    registry = offering(f"two = numbers_plug:two\n{entry}")
    with pytest.warns(ExtensionWarning, match=f"numbers-plug.*{cause}") as warned:
        assert dict(registry) == dict(registry) == {"one": 1, "two": 2}
    assert len(warned) == 1


@pytest.mark.parametrize("code", ["raise SystemExit(1)", "1 / 0", "def"])
def test_a_package_that_fails_on_import_stops_nothing(offering, code):
    with pytest.warns(ExtensionWarning, match="numbers-plug"):
        assert list(offering("two = numbers_plug:two", code)) == ["one"]


def test_a_damaged_list_of_entry_points_stops_nothing(offering):
    with pytest.warns(ExtensionWarning, match="damaged"):
        assert list(offering("no equals sign")) == ["one"]


@pytest.mark.parametrize("fault", [{"outputs": ()}, {"options": ("window",)}])
def test_a_faulty_declaration_fails_where_it_is_made(fault):
    with pytest.raises(TypeError, match="of mine"):
        Operation(name="mine", title="", panel="", help="", function=abs, **fault)


def test_an_operation_that_returns_bare_counts_is_told_so():
    mine = Operation(name="mine", title="Mine", panel="", help="", function=lambda s: s.counts)
    with pytest.raises(ValueError, match="Mine must return a Spectrum, not ndarray"):
        mine.run(Spectrum([1, 2]), {}).product(mine.outputs[0])
