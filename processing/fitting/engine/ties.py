"""Ties between parameters, as users write them: "area 2 = 0.25 * area 1".

Requests keep them as text. It is parsed and never run.
"""

import ast
import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from math import isclose
from typing import Any, TypeVar

import numpy as np

from ...core.arrays import Floats
from .constraints import Constraint, Key, title_of

_LONGEST = 200  # characters, which also limits the depth of brackets
_NUMBER_OR_PARAMETER = re.compile(
    r"(?P<number>(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)"
    r"|(?P<name>[^\W\d]\w*(?:\s+[^\W\d]\w*)*)(?:\s+(?P<peak>\d+)(?![\w.]))?"
)
_TYPOGRAPHY = str.maketrans("−×·", "-**")
_FORM = 'write it like "position 2 = position 1 + 2.8" or "area 2 = 0.25 * area 1"'

_Request = TypeVar("_Request", bound=Any)


@dataclass(frozen=True)
class Tie:
    """`target` = `factor` × `source` + `offset`, in channels and counts."""

    target: Key
    source: Key
    factor: float = 1.0
    offset: float = 0.0

    def __str__(self) -> str:
        factor = "" if self.factor == 1 else f"{self.factor:.15g} * "
        offset = f" {'-' if self.offset < 0 else '+'} {abs(self.offset):.15g}" * bool(self.offset)
        return f"{title_of(*self.target)} = {factor}{title_of(*self.source)}{offset}"

    @property
    def keys(self) -> tuple[Key, Key]:
        return self.target, self.source

    def reversed(self) -> "Tie":
        return Tie(self.source, self.target, 1 / self.factor, -self.offset / self.factor)

    def through(self, other: "Tie") -> "Tie":
        """This tie, with its source replaced by what `other` says of that."""
        offset = self.factor * other.offset + self.offset
        return Tie(self.target, other.source, self.factor * other.factor, offset)


def as_ties(value: Any) -> tuple[tuple[str, ...], tuple[Constraint, ...]]:
    """Ties in their usual spelling, and a constraint for each that only gives a value."""
    if isinstance(value, tuple) and not value:
        return (), ()
    listed = [value] if isinstance(value, str) or not isinstance(value, Iterable) else list(value)
    if not all(isinstance(item, str | Tie) for item in listed):
        raise ValueError(f"ties must be a sequence of texts, not {value!r}; {_FORM}.")
    read = list(dict.fromkeys(_parsed(str(item)) for item in listed))
    ties = [each for each in read if isinstance(each, Tie)]
    held: dict[Key, Constraint] = {}
    for each in read:
        if isinstance(each, Constraint) and held.setdefault(each.key, each) != each:
            raise ValueError(f"The ties give the {title_of(*each.key)} two different values.")
    resolved(ties)
    return tuple(map(str, ties)), tuple(held.values())


def read_ties(texts: Iterable[str]) -> list[Tie]:
    """The ties of a request."""
    return [tie for tie in map(_parsed, texts) if isinstance(tie, Tie)]


def resolved(ties: Iterable[Tie]) -> dict[Key, Tie]:
    """By target, ties that say the same without chains: no source is itself a target."""
    direct: dict[Key, Tie] = {}
    for given in ties:
        tie = given.through(direct[given.source]) if given.source in direct else given
        if tie.target in direct:
            tie = direct[tie.target].reversed().through(tie)
        if tie.target == tie.source:
            agrees = isclose(tie.factor, 1) and abs(tie.offset) < 1e-9
            fault = "closes a circle of ties" if agrees else "contradicts the ties before it"
            raise ValueError(f'The tie "{given}" {fault}; leave one out.')
        for key, old in direct.items():
            if old.source == tie.target:
                direct[key] = old.through(tie)
        direct[tie.target] = tie
    return direct


def tied_to(texts: Sequence[str], key: Key) -> set[Key]:
    """A parameter, and all that move with it."""
    direct = resolved(read_ties(texts))
    source = direct[key].source if key in direct else key
    return {source, *(tie.target for tie in direct.values() if tie.source == source)}


def with_tie(request: _Request, tie: Tie) -> _Request:
    """A request of either kind with one more tie, less whatever held its target before."""
    ties = [str(old) for old in read_ties(request.ties) if old.target != tie.target]
    if tie.source in tied_to(ties, tie.target):
        ties = list(without_ties_on(ties, {tie.target}))
    return replace(freed(request, tied_to(ties, tie.target)), ties=(*ties, str(tie)))


def freed(request: _Request, keys: Collection[Key]) -> _Request:
    """A request of either kind in which these parameters are not fixed."""
    constraints = (replace(c, fixed=False) if c.key in keys else c for c in request.constraints)
    return replace(request, constraints=tuple(constraints))


def without_ties_on(texts: Sequence[str], keys: Collection[Key]) -> tuple[str, ...]:
    """The ties among the other parameters. Those that hung on one of these stay with each other."""
    ties = read_ties(texts)
    for lost in sorted(keys, key=str):
        to_lost = [t if t.source == lost else t.reversed() for t in ties if lost in t.keys]
        ties = [tie for tie in ties if lost not in tie.keys]
        ties += [tie.through(to_lost[0].reversed()) for tie in to_lost[1:]]
    return tuple(map(str, ties))


def renumbered(texts: Sequence[str], new_index: Mapping[int, int]) -> tuple[str, ...]:
    """The ties among the peaks that stay, with their new numbers."""
    lost = {key for tie in read_ties(texts) for key in tie.keys if key[1] not in (None, *new_index)}
    ties = read_ties(without_ties_on(texts, lost))

    def moved(key: Key) -> Key:
        return key if key[1] is None else (key[0], new_index[key[1]])

    return tuple(str(Tie(moved(t.target), moved(t.source), t.factor, t.offset)) for t in ties)


@lru_cache(1024)
def _parsed(text: str) -> Tie | Constraint:
    keys: list[Key] = []

    def as_python(match: re.Match[str]) -> str:
        if match["number"]:
            return f" {float(match['number'])!r} "
        peak = None if match["peak"] is None else int(match["peak"]) - 1
        if peak == -1:
            raise ValueError("names peak 0, but ties count the peaks from 1")
        if (key := (" ".join(match["name"].split()), peak)) in keys:
            raise ValueError(f"ties the {title_of(*key)} to itself")
        keys.append(key)
        return f" p{len(keys) - 1} "

    try:
        if len(text) > _LONGEST or text.count("=") != 1:
            raise SyntaxError
        sides = _NUMBER_OR_PARAMETER.sub(as_python, text.translate(_TYPOGRAPHY)).split("=")
        left, right = (ast.parse(side.strip(), mode="eval").body for side in sides)
        if isinstance(left, ast.BinOp) and isinstance(left.op, ast.Div):  # area 2 / area 1 = 0.25
            right, left = ast.BinOp(right, ast.Mult(), left.right), left.left
        with np.errstate(all="ignore"):
            return _solved(keys, _coefficients(ast.BinOp(left, ast.Sub(), right), len(keys)))
    except SyntaxError:
        raise ValueError(f"The tie {text[:_LONGEST]!r} cannot be read; {_FORM}.") from None
    except ValueError as error:
        raise ValueError(f"The tie {text!r} {error}.") from None


def _coefficients(node: ast.expr, count: int) -> Floats:
    """Those of a linear expression in `count` parameters, with its constant last."""
    match node:
        case ast.Constant(float(value)):
            return np.eye(count + 1)[-1] * value
        case ast.Name(name) if name != "inf":
            return np.eye(count + 1)[int(name[1:])]
        case ast.UnaryOp(ast.USub() | ast.UAdd() as sign, operand):
            return _coefficients(operand, count) * (-1 if isinstance(sign, ast.USub) else 1)
        case ast.BinOp(left, ast.Add() | ast.Sub() | ast.Mult() | ast.Div() as operator, right):
            a, b = _coefficients(left, count), _coefficients(right, count)
            if isinstance(operator, ast.Add | ast.Sub):
                return a + b if isinstance(operator, ast.Add) else a - b
            if not b[:-1].any():
                return a * b[-1] if isinstance(operator, ast.Mult) else a / b[-1]
            if isinstance(operator, ast.Mult) and not a[:-1].any():
                return a[-1] * b
            raise ValueError("is not linear; multiply and divide by numbers only")
    raise SyntaxError


def _solved(keys: Sequence[Key], coefficients: Floats) -> Tie | Constraint:
    """The equation whose terms add up to zero, solved for its first parameter."""
    used = np.flatnonzero(coefficients[:-1])
    if not used.size:
        raise ValueError("says nothing of any parameter")
    solved = -coefficients / coefficients[used[0]] + 0.0
    if not np.isfinite(solved).all():
        raise ValueError("divides by zero, or has too large a number")
    if used.size > 2:
        raise ValueError("joins more than two parameters; tie each to one other")
    if used.size == 2:
        return Tie(keys[used[0]], keys[used[1]], float(solved[used[1]]), float(solved[-1]))
    name, peak = keys[used[0]]
    return Constraint(name, peak, float(solved[-1]), fixed=True)
