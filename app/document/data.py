"""A spectrum that may still be in its file."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from uuid import uuid4

from ...formats.reading import find_item, open_file
from ...processing import Axis, Spectrum


@dataclass(frozen=True)
class Address:
    """Where a spectrum can be read: a file, a key within it, and the reading options."""

    path: str
    key: str = ""
    options: Mapping[str, str] = field(default_factory=dict)

    def read(self) -> Spectrum:
        return find_item(open_file(self.path, self.options), self.key, self.path).load()


class Data:
    """Reads its spectrum once, when it is first wanted. `shape` is `None` while it is unknown.

    `revision` names the counts. A result that was computed from another revision is not theirs.
    """

    def __init__(
        self,
        address: Address | None,
        shape: tuple[int, ...] | None,
        read: Callable[[], Spectrum],
    ) -> None:
        self.address, self.shape, self.revision = address, shape, uuid4().hex
        self.spectrum: Spectrum | None = None
        """The spectrum if it has been read. This never waits."""
        self._read = read
        self._lock = threading.Lock()

    @classmethod
    def of(cls, spectrum: Spectrum, address: Address | None = None) -> "Data":
        data = cls(address, spectrum.shape, lambda: spectrum)
        data.spectrum = spectrum
        return data

    def load(self) -> Spectrum:
        """The spectrum. It may read a file, so call it on a worker thread."""
        with self._lock:
            if self.spectrum is None:
                spectrum = self._read()
                self.shape, self.spectrum = spectrum.shape, spectrum
            return self.spectrum

    def with_axes(self, axes: Sequence[Axis]) -> "Data":
        """The same counts, calibrated anew."""
        data = Data.of(replace(self.load(), axes=tuple(axes)), self.address)
        data.revision = self.revision
        return data

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Data):
            return NotImplemented
        return self is other or (self.address, self.spectrum) == (other.address, other.spectrum)

    def __hash__(self) -> int:
        return hash(self.address and self.address.path)
