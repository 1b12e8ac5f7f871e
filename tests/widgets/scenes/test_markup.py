"""What markup means, and that it reaches every kind of file as text that is never run."""

import io
import shutil
import subprocess
from dataclasses import replace
from xml.etree import ElementTree

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.image import imread
from pypdf import PdfReader

from peakvis.app.pictures.figures import figure_bytes
from peakvis.processing import Spectrum
from peakvis.widgets import plot
from peakvis.widgets.render import fonts
from peakvis.widgets.render.figure import FORMATS, font_remarks
from peakvis.widgets.render.page import Page
from peakvis.widgets.scenes.core.markup import Markup, escaped, extent_of, lines_of, typeset
from peakvis.widgets.scenes.core.scene import Frame, Scene, Sheet, Text
from peakvis.widgets.views.canvas import Canvas
from support.pictures import grabbed, printed

SHEET = Sheet(600, 300, 40, interactive=False)


def written(text, angle=0.0, align="center"):
    layer = Text(((300, 150, text),), "#000000", align, angle)
    return Scene(SHEET, "#ffffff", (layer,), Frame(0, 0, 600, 300), (), ())


def runs(text):
    return [(run.text, run.level) for line in lines_of(text) for run in line]


def inked(dots):
    """Left, top, right and bottom."""
    rows, columns = np.nonzero(dots.min(axis=-1) < 128)
    return np.array([columns.min(), rows.min(), columns.max(), rows.max()])


@pytest.mark.parametrize(
    ("typed", "expected"),
    [
        ("^{152}Eu", [("152", 1), ("Eu", 0)]),
        ("^152Eu", [("152", 1), ("Eu", 0)]),
        ("2^+_1", [("2", 0), ("+", 1), ("1", -1)]),
        (r"3^- \to 0^{+}", [("3", 0), ("−", 1), (" → 0", 0), ("+", 1)]),
        (r"E_\gamma \Delta\lambda", [("E", 0), ("γ", -1), (" Δλ", 0)]),
        (r"a\_b \{c\} $x$ \input{f}", [(r"a_b {c} $x$ \inputf", 0)]),
        ("x^", [("x^", 0)]),
        ("a}b^{c", [("a}b", 0), ("c", 1)]),
    ],
)
def test_markup_is_read_only_where_it_is_asked_for(typed, expected):
    assert runs(Markup(typed)) == expected
    assert runs(typed) == [(typed, 0)]


@given(st.text("ab^_{}\\ $1", min_size=1).filter(lambda text: "\\" not in text))
def test_escaped_text_is_drawn_as_it_was(text):
    assert runs(escaped(text)) == [(text, 0)]


def test_scripts_stack_against_what_they_belong_to():
    def starts(text):
        return [round(x, 6) for x, _, _ in typeset(Markup(text), lambda run: len(run.text), 0)]

    assert starts("2^{++}_1x") == [0, 1, 1, 2.4]
    assert starts("^{152}_{63}Eu") == [0, 0.7, 2.1]


@pytest.mark.parametrize("angle", [0, 90])
@pytest.mark.parametrize("align", ["left", "center", "right"])
def test_a_label_stands_in_the_same_place_on_screen_and_on_paper(qtbot, angle, align):
    scene = written(
        Markup(r"^{60}Co 2^+_1\\\it{E}_\gamma" if angle == 0 else "2^+_1"), angle, align
    )
    qtbot.addWidget(canvas := Canvas())
    canvas.setStyleSheet("font-family: 'DejaVu Sans'")
    canvas.resize(600, 300)
    canvas.draw(scene)
    if (dots := grabbed(canvas)).shape[:2] != (300, 600):
        pytest.skip("needs a display that is not scaled")
    assert inked(dots) == pytest.approx(inked(printed(scene)), abs=3)


@pytest.mark.parametrize("text", ["1085.8", "Wμm (Q)", Markup(r"^{152}Eu 2^+_{1g}\\Ångström")])
def test_the_room_that_is_kept_for_a_label_holds_it(text):
    left, top, right, bottom = inked(printed(written(text))) - (300, 150, 300, 150)
    half, tall = 40 * np.array(extent_of(text)) / 2
    assert 0.75 * half < max(-left, right) <= half + 1
    assert max(-top, bottom) <= tall + 3


def test_markup_stays_text_in_pdf_and_svg():
    scene = written(Markup(r"^{152}Eu \gamma"))
    svg = ElementTree.fromstring(figure_bytes(scene, Page(), "svg"))
    assert {"152", "Eu γ"} <= set(svg.itertext())
    text = PdfReader(io.BytesIO(figure_bytes(scene, Page(), "pdf"))).pages[0].extract_text()
    assert "152" in text and "Eu γ" in text


@pytest.mark.filterwarnings("ignore:Glyph")
@pytest.mark.parametrize("kind", [str, Markup])
def test_no_character_breaks_a_file(kind):
    odd = "".join(map(chr, [*range(33), 127, 0x85, 0x200B, 0x2028, 0xD800, 0xFFFE, 0xFFFF]))
    scene = written(kind(f"a{odd}<b>&]]>$\\frac{{$%(z"))
    files = {name: figure_bytes(scene, Page(), name) for name in FORMATS}
    assert "<b>&]]>$" in "".join(ElementTree.fromstring(files["svg"]).itertext())
    assert "<b>" in PdfReader(io.BytesIO(files["pdf"])).pages[0].extract_text()
    if shutil.which("gs"):
        subprocess.run(["gs", "-q", "-sDEVICE=nullpage", "-"], input=files["eps"], check=True)
    ax = plot(Spectrum(np.ones(9), name=odd), Spectrum(np.ones(9)), x_title=f"a{odd}")
    ax.legend()
    ax.figure.savefig(content := io.BytesIO(), format="svg")
    ElementTree.fromstring(content.getvalue())


def test_the_plot_function_reads_markup_in_titles_on_request():
    title = r"E_\gamma ^{a$ b}"
    assert plot(np.ones(9), x_title=title).get_xlabel() == title.replace("$", r"\$")
    ax = plot(np.ones(9), x_title=title, markup=True)
    assert ax.get_xlabel() == r"E$_{\mathregular{γ}}$ $^{\mathregular{a\$\ b}}$"
    ax.figure.savefig(io.BytesIO(), format="png")


def test_letters_that_the_font_lacks_come_from_another_or_are_reported():
    page = replace(Page(), font="DejaVu Serif")
    assert not font_remarks(written("γ ⁺ ✓"), page)  # DejaVu Sans has the last
    (remark,) = font_remarks(written("a \U0010fff0"), page)
    assert "\U0010fff0" in remark and "boxes" in remark


def test_chinese_is_drawn_in_a_font_that_has_it_or_else_reported():
    one, other = written("能"), written("谱")
    if fonts.families_for("能谱", [Page.font])[1]:
        assert "能" in font_remarks(one, Page())[0]
    else:
        assert not font_remarks(one, Page())
        assert (printed(one) != printed(other)).any()  # boxes would be alike
        pdf = PdfReader(io.BytesIO(figure_bytes(one, Page(), "pdf")))
        assert "能" in pdf.pages[0].extract_text()
        if shutil.which("gs"):
            command = ["gs", "-q", "-dEPSCrop", "-sDEVICE=png16m", "-o", "-", "-"]
            eps = figure_bytes(one, Page(), "eps")
            dots = subprocess.run(command, input=eps, check=True, capture_output=True).stdout
            assert imread(io.BytesIO(dots)).min() < 0.5
