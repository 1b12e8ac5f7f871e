"""ROOT's TTree and RNTuple, through uproot.

Branches are read one by one, because uproot's `arrays` would evaluate their names as Python.
"""

from collections import Counter
from collections.abc import Generator, Iterator, Sequence
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np

from ...processing.events.tables import ROWS, Chunk, EventColumn, Events, Hits, as_column, column_of
from ..io.source import MIB, Source
from ..readers.root import PLAIN_NAME, top_folder, walk

_TREES = ("TTree", "TNtuple", "TNtupleD")
_BYTES = 8 * MIB  # of one branch in one chunk


def tables(source: Source) -> list[Events]:
    found = []
    for name, key in walk(top_folder(source), "", set()):
        if key.fClassName in _TREES or key.fClassName.endswith("::RNTuple"):
            source.check_claim(key.fObjlen)
            table = key.get()
            is_tree = key.fClassName in _TREES
            parts = dict(_branches(table) if is_tree else _fields(table))
            columns = {name: column for name, (column, *_) in parts.items()}
            read = partial(_read, source, table, parts, _baskets if is_tree else _clusters)
            found += [Events("", name, columns, table.num_entries, read)] if columns else []
    if not found:
        raise ValueError("it holds no TTree or RNTuple with columns of numbers")
    return found


_Leaf = tuple[EventColumn, Any, str | None]
"""A column, its branch or field, and its leaf if the branch has several."""


def _branches(tree: Any) -> Iterator[tuple[str, _Leaf]]:
    from uproot.interpretation.jagged import AsJagged
    from uproot.interpretation.numerical import Numerical

    branches = list(tree.iteritems(recursive=True))
    uses = Counter(branch.name for _, branch in branches)
    for path, branch in branches:
        # uproot turns the name of a branch's class into Python.
        classes = (branch.member(m, none_if_missing=True) for m in ("fClassName", "fClonesName"))
        if branch.branches or not all(PLAIN_NAME.fullmatch(name or "") for name in classes):
            continue
        try:
            kind = branch.interpretation
        except Exception:  # one branch of a class that uproot cannot parse must not cost the rest
            continue
        if jagged := isinstance(kind, AsJagged):
            kind = kind.content
        if not isinstance(kind, Numerical):
            continue
        name = branch.name if uses[branch.name] == 1 else path
        for leaf in kind.to_dtype.names or [None]:
            dtype = kind.to_dtype[leaf] if leaf else kind.to_dtype
            if dtype.base.kind in "biuf":
                column = EventColumn(dtype.base.name, None) if jagged else column_of(dtype)
                yield f"{name}.{leaf}" if leaf else name, (column, branch, leaf)


def _fields(ntuple: Any) -> Iterator[tuple[str, _Leaf]]:
    def leaves(form: Any, path: tuple[str, ...], hits: int | None) -> Iterator[tuple[str, _Leaf]]:
        if form.parameter("__array__") in ("string", "bytestring") or form.is_union:
            return
        if form.is_record:
            for field, content in zip(form.fields, form.contents, strict=True):
                yield from leaves(content, (*path, field), hits)
        elif form.is_numpy:
            if np.dtype(form.primitive).kind in "biuf" and (name := ".".join(path)) in names:
                yield name, (EventColumn(form.primitive, hits), ntuple[name], None)
        elif form.is_regular and hits is not None:
            yield from leaves(form.content, path, (hits or 1) * form.size)
        elif form.is_list or form.is_option:
            yield from leaves(form.content, path, None)

    names = set(ntuple.keys())
    form = ntuple.to_akform()
    return leaves(form[0] if isinstance(form, tuple) else form, (), 0)


def _baskets(source: Source, tree: Any, branches: list[Any]) -> list[int]:
    """Cuts between the baskets of the branch that has fewest, so that few are unpacked twice."""
    size = min(tree.num_entries, *(branch.num_entries for branch in branches))
    largest = max(branch.uncompressed_bytes for branch in branches)
    source.check_claim(largest)
    step = min(ROWS, _BYTES * size // max(largest, 1))
    cuts = [0]
    for offset in min((branch.entry_offsets for branch in branches), key=len):
        if cuts[-1] + max(step, 1) <= offset < size:
            cuts.append(int(offset))
    return [*cuts, size]


def _clusters(source: Source, ntuple: Any, fields: list[Any]) -> list[int]:
    """uproot unpacks a whole cluster for any part of it."""
    return [*(cluster.num_first_entry for cluster in ntuple.cluster_summaries), ntuple.num_entries]


def _read(
    source: Source, table: Any, parts: dict[str, _Leaf], cut: Any, names: Sequence[str]
) -> Generator[Chunk, None, None]:
    cuts = cut(source, table, [parts[name][1] for name in names])
    for start, stop in pairwise(cuts):
        if start < stop:
            source.check_unchanged()
            columns = {name: _values(*parts[name], start, stop) for name in names}
            if any(len(values) != stop - start for values in columns.values()):
                raise ValueError("its branches do not hold the events that it lists")
            yield Chunk(columns, stop / cuts[-1])


def _values(
    column: EventColumn, branch: Any, leaf: str | None, start: int, stop: int
) -> np.ndarray | Hits:
    import awkward

    array = branch.array(entry_start=start, entry_stop=stop, array_cache=None)
    array = array[leaf] if leaf else array
    if column.hits is not None:
        return as_column(awkward.to_numpy(array))
    if array.ndim == 1:  # an optional value is a list of one hit or none
        array = awkward.singletons(array)
    while array.ndim > 2:
        array = awkward.flatten(array, axis=2)
    array = awkward.drop_none(array, axis=1)
    return Hits(awkward.to_numpy(awkward.flatten(array)), awkward.to_numpy(awkward.num(array)))
