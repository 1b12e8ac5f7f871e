"""Finding things by the words that a user types: beginnings, synonyms and slips of the finger."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import TypeVar

Thing = TypeVar("Thing")

_FILLERS = frozenset(("a", "an", "the", "of", "to", "in", "on", "for", "my", "this", "and"))
_SHORTEST_TYPO = 4  # letters; in a shorter word, one wrong letter makes another word
_LEAST_LIKENESS = 0.8  # of difflib's ratio: one wrong letter in five, or one missing in four


@dataclass(frozen=True)
class Names:
    """What something can be found by."""

    title: str
    synonyms: str = ""
    """Words and phrases, with ", " between."""
    group: str = ""
    """The menu or the family that it is in."""


def best_matches(typed: str, things: Mapping[Thing, Names]) -> list[Thing]:
    """Those that answer to every word, the best first. Equal ones keep their order.

    A word is taken for a typo only if nothing answers to the words as they are written.
    """
    words = _words(typed)
    for typos in (False, True):
        scores = {thing: _score(words, names, typos) for thing, names in things.items()}
        if found := [thing for thing in things if scores[thing] or not words]:
            return sorted(found, key=lambda thing: -scores[thing])
    return []


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def _score(words: list[str], names: Names, typos: bool) -> float:
    """0 if a word is not matched. The title counts most, and a whole phrase more than its words."""
    weighted = ((1.0, names.title), (0.7, names.synonyms), (0.5, names.group))
    total = 0.0
    for word in words:
        best = max(weight * _likeness(word, _words(text), typos) for weight, text in weighted)
        if not best and word not in _FILLERS:
            return 0.0
        total += best
    whole = words == _words(names.title), words in map(_words, names.synonyms.split(","))
    return total + (whole[0] + 0.25 * whole[1]) * len(words)


def _likeness(typed: str, words: Iterable[str], typos: bool) -> float:
    def to(word: str) -> float:
        if word.startswith(typed) or typed == f"{word}s":
            return 1.0
        if len(typed) < _SHORTEST_TYPO:
            return 0.0
        if typed in word:
            return 0.6
        if not typos:
            return 0.0
        beginnings = (word, word[: len(typed)], word[: len(typed) + 1])
        ratio = max(SequenceMatcher(None, typed, part).ratio() for part in beginnings)
        swapped = sorted(typed) == sorted(word) and typed[0] == word[0]
        return 0.5 * ratio if ratio >= _LEAST_LIKENESS or swapped else 0.0

    return max(map(to, words), default=0.0)
