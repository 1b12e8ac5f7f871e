"""The Python console, by the keyboard."""

import subprocess
import sys
from pathlib import Path

import psutil
import pytest
from PySide6.QtTest import QTest

from peakvis.app.features.console import feature as place
from peakvis.app.features.console.feature import Console
from peakvis.app.features.opening.welcome import Welcome
from support.manual import examples_in
from support.scenery import LINES

pytestmark = [
    pytest.mark.filterwarnings("ignore::PendingDeprecationWarning:ipykernel.kernelbase"),
    pytest.mark.slow,
]


class Typist:
    def __init__(self, user):
        user.press("Ctrl+4")
        self.user, self.widget = user, user.window.findChild(Console).widget
        user.wait_for(lambda: "In [1]" in self.text, 30)

    @property
    def text(self):
        return self.widget._control.toPlainText()

    def type(self, text):
        for letter in text:
            QTest.keyClick(self.user.window.windowHandle(), letter)

    def start(self, line):
        self.type(line)
        self.user.press("Shift+Return", wait=False)

    def run(self, line):
        """Returns what was printed."""
        before = len(self.text) + len(line)
        self.start(line)
        self.wait()
        return self.text[before:]

    def wait(self):
        self.user.settle()
        self.user.wait_for(lambda: not self.widget._executing, 30)


@pytest.fixture
def open_console(user):
    """IPython is made once in a process, so each test takes its own away again."""
    yield lambda: Typist(user)
    if widget := user.window.findChild(Console).widget:
        widget.kernel_client.interrupt()
        user.settle()
        shell = widget.kernel_client.kernel.shell
        widget.kernel_manager.shutdown_kernel()
        shell.cleanup()
        shell.clear_instance()


@pytest.fixture
def console(working, open_console):
    return open_console()


def test_what_is_added_appears_and_is_undone(console, user):
    console.run('workspace.add(processing.snip(workspace.active.counts, 9), "b", source="run.spe")')
    run, added = user.workspace.entries
    assert user.window.tree.item_of(added.id).parent() is user.window.tree.item_of(run.id)
    assert user.entry is added
    assert user.window.isWindowModified()

    console.run('workspace.show("run.spe")')
    console.run("fit = processing.fit_peaks(workspace.active.counts, [200], region=(180, 220))")
    console.run("workspace.add(fit)")
    assert user.peaks[0].area.value == pytest.approx(LINES[200], rel=0.03)
    assert len(user.window.tables.tables["Peaks"].table.rows) == 1
    assert user.steps[-2:] == ["Console: add b", "Console: add 1 fit"]

    user.press("Ctrl+Z", "Ctrl+Z")
    assert user.workspace.entries == (run,)
    user.press("Ctrl+Shift+Z", "Ctrl+Shift+Z")
    assert len(user.workspace.entries[0].regions) == 1


def test_it_sees_a_fit_made_by_the_mouse(console, user):
    user.double_click(user.at(200))
    user.press("Ctrl+4")
    assert str(user.peaks[0].area) in console.run("workspace.fits()")


def test_typing_fires_no_shortcut(console, user):
    steps, style = user.steps, user.view.plot_style
    user.move(user.at(200))
    console.type("lqamcdetn")
    user.press("Backspace", "Del", "F2")
    assert console.widget.input_buffer == "lqamcdet"
    user.press("Ctrl+Z", "Esc")
    assert (user.steps, user.view.plot_style) == (steps, style)

    user.press("Ctrl+4", "L")
    assert not console.widget.isVisible()
    assert user.view.plot_style.scale == "log"


@pytest.mark.parametrize("way", ["Ctrl+C", "the button"])
def test_a_loop_leaves_the_window_alive_and_can_be_stopped(console, user, way):
    user.double_click(user.at(200))  # so that Ctrl+C has a table to copy
    user.press("Ctrl+4")
    console.start("print(6 * 7); any(False for _ in iter(int, 1))")
    user.wait_for(lambda: "42" in console.text and user.window.status.cancel.isVisible(), 30)
    console.type("l")
    if way == "Ctrl+C":
        user.press("Ctrl+C", wait=False)
    else:
        user.click(user.window.status.cancel, wait=False)
    user.wait_for(lambda: "KeyboardInterrupt" in console.text, 30)
    console.wait()
    assert user.view.plot_style.scale == "linear"
    user.press("Esc")
    assert "1024" in console.run("len(workspace.active.counts)")


def test_names_complete_and_mistakes_are_explained(console, user):
    console.type('workspace["ru')
    user.press("Tab")
    user.wait_for(lambda: "run.spe" in console.widget.input_buffer, 30)
    user.press("Esc")
    assert "list(workspace)" in console.run('workspace["nothing"]')
    assert not user.notices


def test_the_prompt_comes_back_when_the_kernel_fails(console, user):
    user.window.findChild(Console).widget.kernel_client.kernel.do_execute = None
    console.run("1")
    assert console.text.rstrip().endswith("]:")


def test_the_windows_other_shortcuts_still_work(console, user, tmp_path):
    user.will_name(tmp_path / "work.peakvis")
    user.press("Ctrl+S")
    assert (tmp_path / "work.peakvis").exists()


def test_it_opens_on_an_empty_window_and_exit_puts_it_away(user, open_console):
    console = open_console()
    assert console.widget.isVisible()
    console.run("exit")
    assert user.window.findChild(Welcome).isVisible()
    user.press("Ctrl+4")
    console.run("workspace.add(np.arange(9))")
    assert user.entry.name == "Spectrum"


def test_it_follows_the_theme(console, user):
    for name in ("dark", "light"):
        user.window.session.set_theme(name)
        user.settle()
        picture = console.widget.grab().toImage()
        assert (
            picture.pixelColor(picture.rect().center()).name()
            == user.window.session.theme.plot.paper
        )


def test_a_figure_is_drawn_in_it(console):
    console.run("import matplotlib.pyplot as plt; plt.plot(workspace.active.counts);")
    assert "<img" in console.widget._control.toHtml()


def test_it_opens_no_port(working, open_console):
    before = set(psutil.Process().net_connections("inet"))
    assert "2" in open_console().run("1 + 1")
    assert set(psutil.Process().net_connections("inet")) <= before


def test_the_manual_runs(console, user):
    for example in examples_in("guide/work-in-python.md", "The console"):
        console.widget.input_buffer = example
        user.press("Shift+Return")
        console.wait()
    assert "Traceback" not in console.text
    assert len(user.workspace.entries) == 2
    assert len(user.workspace.entries[0].regions) >= 3


def test_without_the_extra_it_says_how_to_install_it(user, monkeypatch):
    monkeypatch.setattr(place, "find_spec", lambda name: None)
    user.press("Ctrl+4")
    assert 'pip install "peakvis[console]"' in user.notices
    assert user.window.findChild(Console).isHidden()


SESSION = """
import sys
from peakvis.app import cli, warm_up
from peakvis.app.features.console.feature import Console
from peakvis.app.shell.main_window import MainWindow
from support.driver import Driver

def start(window, *arguments, **options):
    user = Driver(window)
    print("loaded:", {"qtconsole", "IPython", "zmq"} & sys.modules.keys(), file=sys.__stdout__)
    user.press("Ctrl+4")
    widget = window.findChild(Console).widget
    user.wait_for(lambda: "In [1]" in widget._control.toPlainText())
    widget.execute("print(6 * 7); " + CODE)
    user.wait_for(lambda: "42" in widget._control.toPlainText())
    sys.__stdout__.flush()
    user.press("Ctrl+Q", wait=False)

CODE, MainWindow.start, warm_up.start = sys.argv[1], start, lambda cache: None
cli.main([])
"""


@pytest.mark.parametrize("code", ["pass", "any(False for _ in iter(int, 1))"])
@pytest.mark.window
def test_it_is_not_loaded_at_the_start_and_quitting_is_clean(code, tmp_path, monkeypatch):
    monkeypatch.setenv("PEAKVIS_HOME", str(tmp_path))
    monkeypatch.setenv("PYTHONPATH", str(Path(__file__).parents[2]))
    command = [sys.executable, "-P", "-c", SESSION, code]
    ended = subprocess.run(command, capture_output=True, text=True, timeout=240)
    assert (ended.returncode, ended.stdout) == (0, "loaded: set()\n")
    assert "Traceback" not in ended.stderr + (tmp_path / "peakvis.log").read_text()
