"""Where peakvis keeps its own files."""

import hashlib
import os
import sys
from dataclasses import dataclass
from importlib.metadata import version
from pathlib import Path

import platformdirs

from .. import processing


def kernel_stamp(cache: Path) -> Path:
    """The file that is there once the present kernels have been compiled."""
    kernels = sorted((Path(processing.__file__).parent / "kernels").glob("*.py"))
    sources = [Path(sys.executable), *kernels]  # a bundle's kernels are within its program
    state = [version("numba"), *(f"{path}{path.stat().st_mtime}" for path in sources)]
    return cache / f"kernels-{hashlib.sha256(ascii(state).encode()).hexdigest()[:16]}"


@dataclass(frozen=True)
class Places:
    settings: Path
    recovery: Path
    log: Path
    cache: Path

    @classmethod
    def under(cls, home: Path) -> "Places":
        return cls(home / "settings.ini", home / "recovery", home / "peakvis.log", home / "cache")

    @classmethod
    def usual(cls) -> "Places":
        """The platform's folders for the user, or the one that `PEAKVIS_HOME` names."""
        if home := os.environ.get("PEAKVIS_HOME"):
            return cls.under(Path(home))
        folders = platformdirs.PlatformDirs("peakvis", appauthor=False)
        return cls(
            folders.user_config_path / "settings.ini",
            folders.user_state_path / "recovery",
            folders.user_log_path / "peakvis.log",
            folders.user_cache_path,
        )
