"""From events to rows of numbers: columns, single hits, combinations of hits, and differences."""

import re
from collections.abc import Generator, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import dataclass
from difflib import get_close_matches
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..core import report
from .tables import ROWS, Chunk, EventColumn, Events, Hits

LETTERS = "ijk"
Indices = NDArray[np.int64]


class Term(NamedTuple):
    """`hit` is None for a plain column, a number for one hit, and a letter for each in turn."""

    column: str
    hit: int | str | None


@dataclass(frozen=True, eq=False)
class RowValues:
    """The values by quantity. `unusable` counts rows that were left out for lack of one."""

    values: Mapping[str, NDArray[Any]]
    unusable: int = 0


def terms_of(quantity: str, columns: Mapping[str, EventColumn]) -> tuple[Term, ...]:
    """One term, or the two of a difference. The text is matched to names, never evaluated."""
    if term := _term(quantity, columns):
        return (term,)
    for minus in re.finditer("[-−]", quantity):
        first = _term(quantity[: minus.start()], columns)
        if first and (second := _term(quantity[minus.end() :], columns)):
            return first, second
    near = list(columns) if len(columns) <= 8 else get_close_matches(quantity, columns, 5, 0)
    among = "the columns are" if len(near) == len(columns) else "the nearest names are"
    raise ValueError(f"There is no column {quantity!r}; {among} {', '.join(near)}.")


def _term(text: str, columns: Mapping[str, EventColumn]) -> Term | None:
    if (text := text.strip()) in columns:
        return Term(text, None if columns[text].hits == 0 else LETTERS[0])
    found = re.fullmatch(rf"(.+)\[([0-9]{{1,9}}|[{LETTERS}])\]", text)
    if not found or found[1] not in columns:
        return None
    name, hit, hits = found[1], found[2], columns[found[1]].hits
    if hits == 0:
        raise ValueError(f"{name} has one value for each event, so leave [{hit}] out.")
    if hit.isdigit() and hits is not None and int(hit) >= hits:
        raise ValueError(f"There is no {text}; the last is {name}[{hits - 1}].")
    return Term(name, int(hit) if hit.isdigit() else hit)


def rows_of(events: Events, quantities: Sequence[str]) -> Generator[RowValues, None, None]:
    """The quantities, at most `ROWS` rows at a time. It reports how far it has come."""
    terms = {quantity: terms_of(quantity, events.columns) for quantity in quantities}
    wanted = list(dict.fromkeys(term for pair in terms.values() for term in pair))
    report(0)
    with closing(events.read(list(dict.fromkeys(term.column for term in wanted)))) as chunks:
        for chunk in chunks:
            unusable = chunk.malformed
            for picked, lacking in _picked(chunk, wanted):
                values = {name: _value([picked[t] for t in pair]) for name, pair in terms.items()}
                yield RowValues(values, unusable + lacking)
                unusable = 0
                report(chunk.done)


def _value(terms: list[NDArray[Any]]) -> NDArray[Any]:
    if len(terms) == 1:
        return terms[0]
    # Time stamps outgrow the 53 bits of a float, and unsigned ones must not wrap round.
    whole = all(term.dtype.kind in "biu" for term in terms)
    first, second = (term.astype(np.int64 if whole else float, copy=False) for term in terms)
    with np.errstate(all="ignore"):
        return first - second


def _picked(chunk: Chunk, terms: list[Term]) -> Iterator[tuple[dict[Term, NDArray[Any]], int]]:
    """Pieces of the rows, at least one, each with a number of rows that lack a hit."""
    size = len(chunk.columns[terms[0].column])
    plain = {t: c for t in terms if not isinstance(c := chunk.columns[t.column], Hits)}
    lists = {t: c for t in terms if isinstance(c := chunk.columns[t.column], Hits)}
    if not lists:
        for start in range(0, max(size, 1), ROWS):
            yield {term: column[start : start + ROWS] for term, column in plain.items()}, 0
        return
    firsts = {term: np.cumsum(hits.counts) - hits.counts for term, hits in lists.items()}
    for event, letters, lacking in _combinations(size, lists):
        hit = {t: letters[t.hit] if isinstance(t.hit, str) else t.hit or 0 for t in lists}
        has = np.logical_and.reduce([hit[t] < hits.counts[event] for t, hits in lists.items()])
        picked = {t: hits.values[(firsts[t][event] + hit[t])[has]] for t, hits in lists.items()}
        picked |= {term: column[event[has]] for term, column in plain.items()}
        yield picked, lacking + len(has) - int(np.count_nonzero(has))


def _combinations(
    size: int, lists: Mapping[Term, Hits]
) -> Iterator[tuple[Indices, dict[str, Indices], int]]:
    """For each row its event and the hit of each letter, and how many events give no row.

    Two letters on one column never stand for the same hit.
    """
    names = {letter: {t.column for t in lists if t.hit == letter} for letter in LETTERS}
    hits = {
        letter: np.max([lists[t].counts for t in lists if t.hit == letter], axis=0)
        for letter in LETTERS
        if names[letter]
    }
    distinct = [(a, b) for a, b in combinations(hits, 2) if names[a] & names[b]]
    ways = np.prod([np.ones(size, np.int64), *hits.values()], axis=0)
    ends, barren = np.cumsum(ways), np.ones(size, bool)
    starts, total = ends - ways, int(ways.sum())
    # One event of many hits can give more rows than a whole chunk of ordinary ones.
    for start in range(0, max(total, 1), ROWS):
        stop = min(start + ROWS, total)
        first, last = np.searchsorted(ends, start, "right"), np.searchsorted(starts, stop)
        shares = np.minimum(ends[first:last], stop) - np.maximum(starts[first:last], start)
        event = np.repeat(np.arange(first, last), shares)
        rest, letters = np.arange(start, stop) - starts[event], {}
        for letter, counts in hits.items():
            rest, letters[letter] = np.divmod(rest, counts[event])
        if distinct:
            kept = np.logical_and.reduce([letters[a] != letters[b] for a, b in distinct])
            event, letters = event[kept], {letter: at[kept] for letter, at in letters.items()}
        barren[event] = False
        yield event, letters, int(np.count_nonzero(barren)) if stop == total else 0
