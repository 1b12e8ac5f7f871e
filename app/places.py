"""Where peakvis keeps its own files."""

import os
from dataclasses import dataclass
from pathlib import Path

import platformdirs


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
