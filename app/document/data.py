"""A spectrum that may still be in its file."""

import threading
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from uuid import uuid4

from ...formats.reading import find_item, open_file
from ...processing import Axis, Spectrum
from ...processing.core.codec import from_record, to_record
from .members import Member, Members

_ARRAYS = ("counts", "variances")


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
        self._read, self._members = read, Members()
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
        return self.described_as(replace(self.load(), axes=tuple(axes)))

    def described_as(self, spectrum: Spectrum) -> "Data":
        """`spectrum` has the same counts and variances, and says something else about them."""
        data = Data.of(spectrum, self.address)
        data.revision = self.revision
        data._members = {part: self._members[part] for part in _ARRAYS if part in self._members}
        return data

    @classmethod
    def from_members(cls, members: Members, address: Address | None) -> "Data":
        data = cls.of(_unpacked(members), address)
        data._members = members
        return data

    def members(self, *, read: bool) -> Members:
        """The saved form. That of a spectrum still in its file is empty, unless it is to be `read`.

        What is read here stays in memory only in this form, but it does stay: the next save must
        not depend on its file.
        """
        if "spectrum" not in self._members and (read or self.spectrum):
            spectrum, members = self.spectrum or self._read(), dict(self._members)
            for part in _ARRAYS:
                if part not in members and (array := getattr(spectrum, part)) is not None:
                    members[part] = Member.of_array(array)
            members["spectrum"] = Member.of_record(to_record(spectrum, but=_ARRAYS))
            self._members, self._read = members, partial(_unpacked, members)
        return self._members if "spectrum" in self._members else {}

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Data):
            return NotImplemented
        return self is other or (self.address, self.spectrum) == (other.address, other.spectrum)

    def __hash__(self) -> int:
        return hash(self.address and self.address.path)


def _unpacked(members: Members) -> Spectrum:
    arrays = {part: members[part].array if part in members else None for part in _ARRAYS}
    return from_record(Spectrum, members["spectrum"].record() | arrays)
