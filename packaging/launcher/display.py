"""Whether a window can be shown, and a virtual screen for tests where it cannot."""

import os
import select
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager

from . import SetupError

_START_SECONDS = 60


def available() -> bool:
    if sys.platform in ("win32", "darwin"):
        return True
    return any(os.environ.get(name) for name in ("DISPLAY", "WAYLAND_DISPLAY"))


@contextmanager
def virtual() -> Iterator[str]:
    """Run Xvfb on a display number of its own choosing, and yield the value for DISPLAY."""
    if not shutil.which("Xvfb"):
        raise SetupError("There is no display, so the tests need Xvfb. Install it and try again.")
    # Without -noreset, the server drops new clients for a moment whenever its last one leaves.
    command = ["Xvfb", "-screen", "0", "1920x1080x24", "-nolisten", "tcp", "-noreset"]
    reading, writing = os.pipe()
    with os.fdopen(reading) as announcement, tempfile.TemporaryFile("w+") as log:
        try:
            server = subprocess.Popen(
                [*command, "-displayfd", str(writing)], pass_fds=[writing], stdout=log, stderr=log
            )
        finally:
            os.close(writing)
        try:
            ready, _, _ = select.select([announcement], [], [], _START_SECONDS)
            number = announcement.readline().strip() if ready else ""
            if not number:
                log.seek(0)
                raise SetupError(f"Xvfb did not start. {log.read().strip()}")
            yield f":{number}"
        finally:
            server.terminate()
            try:
                server.wait(10)
            except subprocess.TimeoutExpired:
                server.kill()
                server.wait()
