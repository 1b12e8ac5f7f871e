"""Text in a LaTeX table."""

import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.mathtext import MathTextParser

from peakvis.app.tables.export import EXPORTS
from peakvis.app.tables.latex import latex
from peakvis.app.tables.table import Column, Row, Table

GREEK = "".join(map(chr, [*range(0x391, 0x3A2), *range(0x3A3, 0x3AA), *range(0x3B1, 0x3CA)]))


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("γ", r"$\gamma$"),
        ("2⁺₁ → 0⁺", r"2${}^{+} {}_{1}$ $\to$ 0${}^{+}$"),
        ("¹⁵²ᵐEu", r"${}^{152\mathrm{m}}$Eu"),
        ("χ²/ndf", r"$\chi {}^{2}$/ndf"),
        ("5 µs ± 1°", r"5 $\mu$s $\pm$ 1${}^\circ$"),
        ("Jülich Å–Łódź", r"J\"{u}lich \r{A}--\L{}\'{o}d\'{z}"),
        ("$Λ$\x00\n\x1b", r"\$$\Lambda$\$"),
    ],
)
def test_letters_get_their_names(text, expected):
    assert latex(text) == expected


@given(st.text(GREEK + "⁰¹²³⁴⁵⁶⁷⁸⁹⁺⁻ⁿ₀₁₂₊₋ₓᵦ−±×·→≈≤≥∞°µΩ½a ", max_size=8))
def test_the_letters_of_physics_become_formulas_that_parse(text):
    written = latex(text)
    assert written.isascii() and "$$" not in written
    MathTextParser("path").parse(written)


def test_letters_without_a_name_are_kept_with_a_warning(tmp_path):
    table = Table((Column("Name", "name"),), (Row({"name": "能谱 γ"}, ""),))
    (warning,) = EXPORTS[-1].write(table, tmp_path / "a.tex")
    assert "能 谱" in warning and "γ" not in warning
    assert r"能谱 $\gamma$" in (tmp_path / "a.tex").read_text("utf-8")
