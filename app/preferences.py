"""What the window remembers from one run to the next."""

from pathlib import Path

from PySide6.QtCore import QByteArray, QObject, QSettings, Signal

_RECENT_KEPT = 10


class Preferences(QObject):
    recent_changed = Signal()

    def __init__(self, path: Path, parent: QObject) -> None:
        super().__init__(parent)
        self._store = QSettings(str(path), QSettings.Format.IniFormat, self)

    def text(self, name: str, otherwise: str = "") -> str:
        return value if isinstance(value := self._store.value(name), str) else otherwise

    def state(self, name: str) -> QByteArray:
        """What a widget's `saveState` or `saveGeometry` gave; empty the first time."""
        return value if isinstance(value := self._store.value(name), QByteArray) else QByteArray()

    def keep(self, name: str, value: str | QByteArray) -> None:
        self._store.setValue(name, value)
        self._store.sync()

    @property
    def folder(self) -> Path:
        """Where file dialogs start."""
        return Path(self.text("folder") or Path.cwd())

    @property
    def recent(self) -> list[Path]:
        return [Path(line) for line in self.text("recent").splitlines()]

    def note_used(self, path: Path) -> None:
        path = path.absolute()
        paths = list(dict.fromkeys([path, *self.recent]))[:_RECENT_KEPT]
        self._store.setValue("folder", str(path.parent))
        self.keep("recent", "\n".join(map(str, paths)))
        self.recent_changed.emit()
