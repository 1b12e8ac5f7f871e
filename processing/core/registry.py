"""Named things that another installed package can add to: operations, peak shapes and readers."""

import warnings
from collections.abc import Collection, Iterator, Mapping
from threading import RLock
from typing import Any, TypeVar

_Item = TypeVar("_Item")


class ExtensionWarning(UserWarning):
    """Something that another package offers was left out."""


class Registry(Mapping[str, _Item]):
    """The `built_in` items by name, followed by those of the entry points in `group`.

    An added item must be an instance of `kind`. It goes by its own `name` if it has one, and
    otherwise by its entry point's; a name that is taken or `reserved` is refused. Packages are
    imported only when the registry is listed or asked for a name that is not built in. They import
    peakvis in turn, so do neither while a module is being imported.
    """

    def __init__(
        self,
        group: str,
        kind: type[Any],
        built_in: Mapping[str, _Item],
        reserved: Collection[str] = (),
    ) -> None:
        self.built_in = dict(built_in)
        self._group, self._kind, self._reserved = group, kind, reserved
        self._added: dict[str, _Item] | None = None
        self._lock = RLock()

    def __getitem__(self, name: str) -> _Item:
        return self.built_in[name] if name in self.built_in else self._extensions()[name]

    def __iter__(self) -> Iterator[str]:
        return iter([*self.built_in, *self._extensions()])

    def __len__(self) -> int:
        return len(self.built_in) + len(self._extensions())

    def _extensions(self) -> dict[str, _Item]:
        with self._lock:
            if self._added is None:
                self._added = {}  # first, since a package may look here as it is imported
                for problem in list(self._load(self._added)):
                    warnings.warn(problem, ExtensionWarning, stacklevel=3)
            return self._added

    def _load(self, added: dict[str, _Item]) -> Iterator[str]:
        """Fill `added`, and yield a sentence for each item that is left out."""
        from importlib.metadata import entry_points

        try:
            entries = sorted(entry_points(group=self._group), key=lambda e: (e.name, e.value))
        except (OSError, TypeError, ValueError) as error:
            yield f"No {self._group} are added: a package's entry_points.txt is damaged ({error})."
            return
        for entry in entries:
            try:
                item = entry.load()
                if not isinstance(item, self._kind):
                    raise TypeError(f"expected {self._kind.__name__}, found {type(item).__name__}")
                name = getattr(item, "name", entry.name)
                if name in self.built_in or name in added or name in self._reserved:
                    raise ValueError(f"the name {name!r} is taken")
                added[name] = item
            except (Exception, SystemExit) as error:
                package = entry.dist.name if entry.dist else entry.value
                yield (
                    f"The package {package} offers {entry.name!r} for {self._group}, which is "
                    f"left out ({type(error).__name__}: {error})."
                )
