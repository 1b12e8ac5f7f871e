import os
import subprocess
import sys
from pathlib import Path

import pytest

SITE = Path(__file__).with_name("site")


@pytest.fixture
def with_sample(tmp_path):
    """Runs Python code where the sample package is installed, and returns what it prints."""

    def run(code):
        path = os.pathsep.join(map(str, (SITE, SITE.parents[1])))
        done = subprocess.run(
            [sys.executable, "-P", "-c", code],
            env=os.environ | {"PYTHONPATH": path, "QT_QPA_PLATFORM": "offscreen"},
            cwd=tmp_path,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stderr
        assert "ExtensionWarning" not in done.stderr
        return done.stdout

    return run
