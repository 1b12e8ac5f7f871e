"""Every block of Python and every `peakvis` command of the README and the manual is run.

A page's examples share their names and their folder. The files are made in conftest.py.
"""

import re
import shlex
import socket
from pathlib import Path

import click
import pytest

from peakvis.app import cli
from peakvis.app.recipes.files import load_recipe
from support.manual import DOCS, FENCED, PAGES, examples_in, name_of

pytestmark = pytest.mark.slow

NOT_HERE = re.compile(
    r"--scheduler (?!ADDRESS)|dask"  # needs a cluster
    r"|^peakvis (demo|\[FILE|\S+\.\w+|\S+/|$)"  # opens the window
    r"|\bworkspace[.\[]"  # needs the console, and tests/app/features/test_console.py runs it there
)
SYNOPSIS = re.compile(r"\b(FILE|IN|OUT|EVENTS)\b")


def examples_of(page):
    """Each as its language and its text. Commands of other programs, such as pip, are not ours."""
    found = []
    for language, code in FENCED.findall(page.read_text(encoding="utf-8")):
        if language == "python":
            found.append((language, code))
        else:
            joined = re.sub(r"\\\n|\n +(?=\[)", " ", code)
            lines = re.findall(r"^(?:\$ |\.venv/bin/)?(peakvis(?: .*)?)$", joined, re.MULTILINE)
            found += [("shell", line) for line in lines]
    return [(language, code) for language, code in found if not NOT_HERE.search(code)]


def run_command(line):
    words = shlex.split(line, comments=True)[1:]
    if SYNOPSIS.search(line):
        command = cli.peakvis.get_command(click.Context(cli.peakvis), words[0])
        options = {name for parameter in command.params for name in parameter.opts}
        assert set(re.findall(r"(?<![\w-])--?[a-z][\w-]*", line)) <= options, line
        return
    paths = ([str(path) for path in Path().glob(word)] if "*" in word else [word] for word in words)
    cli.main([word for each in paths for word in each])  # which exits if it fails
    if "-o" in words:
        assert Path(words[words.index("-o") + 1]).stat().st_size


@pytest.fixture(autouse=True)
def _no_network(monkeypatch):
    monkeypatch.setattr(socket.socket, "connect", lambda _, to: pytest.fail(f"connects to {to}"))


@pytest.mark.filterwarnings("ignore::peakvis.formats.FormatWarning")
@pytest.mark.parametrize("page", [page for page in PAGES if examples_of(page)], ids=name_of)
def test_a_pages_examples_run(page, named_files):
    names = {}
    for language, code in examples_of(page):
        if language == "python":
            exec(compile(code, name_of(page), "exec"), names)
        else:
            run_command(code)


def test_commands_are_found_however_they_are_set():
    page = DOCS / "guide/sort-events.md"
    sorts = [code for language, code in examples_of(page) if language == "shell"]
    assert len(sorts) == 3
    assert sorts[1].endswith("-o pair.root")
    assert any("--solver" in code for _, code in examples_of(DOCS / "reference/command-line.md"))


def test_the_output_on_the_python_page_is_what_is_printed(named_files, capsys):
    names = {}
    headings = (
        "Results as tables",
        "Spectra, arrays and energies",
        "uproot, hist and boost-histogram",
    )
    for code in examples_in("guide/work-in-python.md", *headings):
        exec(code, names)
    assert str(names["fit"]) in (DOCS / "guide/work-in-python.md").read_text(encoding="utf-8")
    assert capsys.readouterr().out.endswith(" keV\n")
    assert names["halved"].variances.sum() == names["spectrum"].counts.sum() / 4


def test_the_recipe_on_show_is_read(tmp_path):
    blocks = FENCED.findall((DOCS / "reference/recipe-file.md").read_text(encoding="utf-8"))
    (text,) = (code for language, code in blocks if language == "json")
    (tmp_path / "shown.recipe").write_text(text, encoding="utf-8")
    assert len(load_recipe(tmp_path / "shown.recipe").lines()) >= 2
