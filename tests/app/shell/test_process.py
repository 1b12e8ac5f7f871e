"""The application as a process: how it starts, fails, is killed and ends."""

import os
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

from peakvis.app import warm_up
from support.scenery import LINES

pytestmark = [pytest.mark.window, pytest.mark.slow]

# `scene` runs inside the real entry point, as soon as the window has started.
SCRIPT = """
import sys, time
from PySide6.QtCore import QTimer
from peakvis.app import cli, warm_up
from peakvis.app.jobs import Job
from peakvis.app.shell.main_window import MainWindow
from support.driver import Driver

def start(window, *arguments, start=MainWindow.start, **options):
    start(window, *arguments, **options)
    user = Driver(window)
    user.settle()
{scene}

MainWindow.start = start
warm_up.start = lambda cache: None
cli.main(sys.argv[1:])
"""


@pytest.fixture
def launch(places):
    children = []

    def launched(scene, *arguments):
        script = SCRIPT.format(scene=textwrap.indent(textwrap.dedent(scene), "    "))
        variables = {
            "PEAKVIS_HOME": str(places.log.parent),
            "PYTHONPATH": str(Path(__file__).parents[2]),
        }
        command = [sys.executable, "-P", "-c", script, *arguments]
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.STDOUT, "text": True}
        children.append(subprocess.Popen(command, env=os.environ | variables, **pipes))
        return children[-1]

    yield launched
    for child in children:
        child.kill()
        child.communicate()


def test_the_demo_opens_both_examples_and_ends_quietly(launch):
    scene = """
    print([entry.ndim for entry in user.workspace.entries])
    user.press("Ctrl+Q", wait=False)
    """
    child = launch(scene, "demo")
    output = child.communicate(timeout=240)[0]
    assert "[1, 2]" in output
    assert "Traceback" not in output
    assert child.returncode == 0


@pytest.mark.parametrize(
    "work",
    ["time.sleep(600)", "snip(numpy.ones((3000, 3000)), 900)"],
    ids=["deaf to cancel", "a kernel"],
)
def test_quitting_during_a_job_exits_with_0(launch, run_file, work):
    scene = f"""
    import numpy
    from peakvis.processing import snip
    window.session.jobs.queue("test", Job("Working", lambda: {work}))
    user.wait_for(window.status.cancel.isVisible)
    print("quitting", flush=True)
    user.press("Ctrl+Q", wait=False)
    """
    child = launch(scene, run_file)
    output = child.communicate(timeout=240)[0]
    assert "quitting" in output
    assert "Traceback" not in output
    assert child.returncode == 0


def test_an_exception_is_logged_and_shown_and_the_window_lives_on(launch, run_file, places):
    scene = """
    def go_on():
        print(user.notices)
        user.press("L")
        print(user.view.plot_style.scale)
        window.close()
    QTimer.singleShot(0, lambda: 1 / 0)
    QTimer.singleShot(100, go_on)
    """
    child = launch(scene, run_file)
    output = child.communicate(timeout=240)[0]
    assert "Unexpected ZeroDivisionError" in output
    assert "log" in output.splitlines()
    assert child.returncode == 0
    assert "Traceback" in places.log.read_text()


def test_so_is_one_that_arises_while_qt_resizes_a_plot(launch, run_file):
    scene = """
    def go_on():
        del plot._rebuild
        print(user.notices)
        window.close()
    plot = user.view.plot
    plot._rebuild = lambda: [][0]
    QTimer.singleShot(0, lambda: plot.resize(300, 300))
    QTimer.singleShot(100, go_on)
    """
    child = launch(scene, run_file)
    assert "Unexpected IndexError" in child.communicate(timeout=240)[0]
    assert child.returncode == 0


def test_a_kill_after_an_edit_is_recovered(launch, start, run_file, places):
    scene = """
    user.double_click(user.at(200))
    user.wait_for(lambda: list(window.session.places.recovery.glob("*/[0-9]*.zip")))
    print("edited", flush=True)
    """
    child = launch(scene, run_file)
    assert "edited\n" in iter(child.stdout.readline, "")
    child.kill()
    child.wait()
    run_file.unlink()

    user = start()
    user.will_answer("Recover")
    user.window.start([], lambda: user.window.session.run("demo"))
    user.settle()
    assert [entry.name for entry in user.workspace.entries] == ["run.spe"]
    assert user.peaks[0].area.value == pytest.approx(LINES[200], rel=0.03)
    assert user.window.isWindowModified()
    assert any(places.recovery.glob("*/*.zip"))


def test_warming_up_happens_once(tmp_path):
    assert warm_up.start(tmp_path).wait(timeout=550) == 0
    assert warm_up.start(tmp_path) is None


def test_loading_opengl_cannot_deadlock_with_another_threads_imports():
    script = """
import _imp, sys
from peakvis.widgets.render import gl_bindings
locked = []
sys.addaudithook(lambda event, of: event == "import" and _imp.lock_held() and locked.append(of[0]))
gl_bindings.bindings()
print([name for name in locked if not name.startswith("OpenGL")])
"""
    assert subprocess.check_output([sys.executable, "-c", script], text=True).strip() == "[]"
