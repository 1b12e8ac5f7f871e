"""What a workspace is made of.

A new kind of item is a frozen dataclass that derives from `Item` or `Entry` and names its `kind`.
The codec then saves it by its fields.
"""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, Self, TypeVar
from uuid import uuid4

from ...processing.core.codec import Record, checked, from_record, to_record
from .members import Member, Members

_KINDS: dict[str, type["Item"]] = {}


def new_id() -> str:
    return uuid4().hex


@dataclass(frozen=True)
class Item:
    """One thing that the user has opened or made. It keeps its `id` through every edit."""

    kind: ClassVar[str] = ""
    """Its name in saved workspaces, which must never change."""
    id: str = field(default_factory=new_id, kw_only=True)

    def __init_subclass__(cls) -> None:
        if "kind" in vars(cls):
            _KINDS[cls.kind] = cls

    def record(self) -> Record:
        return {"kind": self.kind, **to_record(self)}

    def check(self, shape: tuple[int, ...]) -> None:
        """Raise `ValueError` if, as read from a file, it cannot be on a spectrum of this shape."""


@dataclass(frozen=True)
class UnknownItem(Item):
    """One that this version cannot read. It is written back as it came."""

    saved: Any
    cause: str

    def record(self) -> Any:
        return self.saved


Kind = TypeVar("Kind", bound=Item)


class Items(tuple[Item, ...]):
    """Those that belong to one entry. They are saved together, and again only if one changes."""

    def of(self, kind: type[Kind]) -> tuple[Kind, ...]:
        return tuple(item for item in self if isinstance(item, kind))

    @cached_property
    def member(self) -> Member:
        return Member.of_record([item.record() for item in self])

    @classmethod
    def from_member(cls, member: Member | None, shape: tuple[int, ...] = ()) -> "Items":
        if member is None:
            return cls()
        items = cls(_item(record, shape) for record in checked(member.record(), list))
        items.member = member
        return items


def _item(record: Any, shape: tuple[int, ...]) -> Item:
    try:
        name = str(record.get("kind") if isinstance(record, dict) else None)
        if (kind := _KINDS.get(name)) is None or issubclass(kind, Entry):
            raise ValueError(f"The kind {name!r} is not known.")
        (item := from_record(kind, record)).check(shape)
    except ValueError as error:
        return UnknownItem(record, str(error))
    return item


@dataclass(frozen=True)
class Entry(Item):
    """An item with a line in the list, and the `items` that belong to it.

    `parent` is the id of the entry that it was made from, or that it lies in.
    """

    view: ClassVar[str] = ""
    """The kind of view that shows it, if any does."""
    icon: ClassVar[str] = "unread"
    """In the list."""
    name: str
    _: KW_ONLY
    parent: str | None = None
    items: Items = Items()  # noqa: RUF009

    @property
    def holds_work(self) -> bool:
        """Whether there is more to it than opening the same files again would bring back."""
        return True

    def item(self, item_id: str | None) -> Item | None:
        return next((item for item in self.items if item.id == item_id), None)

    def with_items(self, *new: Item, without: Iterable[str] = ()) -> Self:
        """With items added or, where the id is the same, replaced."""
        gone = set(without)
        kept = {item.id: item for item in self.items if item.id not in gone}
        return replace(self, items=Items((kept | {item.id: item for item in new}).values()))

    def record(self) -> Record:
        return {"kind": self.kind, **to_record(self, but=("items", "data"))}

    def members(self) -> Members:
        """What is too large for its record."""
        return {"items": self.items.member} if self.items else {}

    @classmethod
    def restored(cls, record: Record, members: Members) -> "Entry":
        """The reverse of `record` and `members`."""
        return replace(from_record(cls, record), items=Items.from_member(members.get("items")))


@dataclass(frozen=True)
class Folder(Entry):
    """A folder, or a file of several spectra."""

    kind = icon = "folder"

    @property
    def holds_work(self) -> bool:
        return bool(self.items)


@dataclass(frozen=True)
class UnknownEntry(Entry):
    """One of a kind that this version lacks. It is listed, and written back as it came."""

    saved: Record
    parts: Members = field(compare=False)

    def record(self) -> Record:
        return self.saved | {"name": self.name, "parent": self.parent}

    def members(self) -> Members:
        return self.parts


def restored_entry(record: Record, members: Members) -> Entry:
    if (kind := _KINDS.get(record["kind"])) and issubclass(kind, Entry):
        return kind.restored(record, members)
    plain = from_record(Folder, record)
    return UnknownEntry(plain.name, record, members, parent=plain.parent, id=plain.id)
