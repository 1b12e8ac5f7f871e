"""Deciding what the columns of a text table mean, from their headings or else their numbers."""

import re

import numpy as np

from ..processing.arrays import Floats
from .cells import Cells
from .source import Source

ROLES = ("channel", "energy", "low", "high", "counts", "error", "variance", "x", "y", "skip")
WHOLE_TABLE = {
    "matrix": "a matrix, one y channel to a line",
    "wrapped": "one spectrum, running on from line to line",
    "tka": "live time, real time, then counts",
}
_WIDEST_TABLE = 16  # with more columns and no axis, it is a matrix
_HEADINGS = {  # the first that matches counts
    "variance": r"\bvar(iance)?s?\b|sumw2",
    "error": r"\b(y ?)?err|\bunc|sigma|σ|±|\+/?-|\bstd|\bd ?[yn]\b|\bey\b|fehler|incert",
    "counts": r"^(net |gross |raw )?(counts?|cts|cnts?)\b",
    "low": r"\b(x|e|bin)?(low(er)?|lo|left|min)\b",
    "high": r"\b(x|e|bin)?(high(er)?|hi|up(per)?|right|max)\b",
    "energy": r"[eé]nerg|энерг|\b[kmg]?ev\b|^e$|cent(er|re)",
    "channel": r"chan|\bchn?l?\b|[kc]anal|канал|^bins?\b|index|^adc$|^#$|^no$",
    "counts ": r"count|\bdata\b|intens|content|entries|events|yield|^n$|impuls|coups|cuentas",
}


def check_roles(option: str) -> None:
    """Refuse a `columns` option that could fit no file."""
    roles = [role.strip() for role in option.split(",")]
    single = [role for role in roles if role not in ("counts", "error", "variance", "skip")]
    valid = set(roles) <= set(ROLES) and "counts" in roles and len(single) == len(set(single))
    if option not in WHOLE_TABLE and not valid:
        raise ValueError(
            f"columns must name each column in turn ({', '.join(ROLES)}), counts among them, "
            f"or be one of {', '.join(WHOLE_TABLE)}, not {option!r}"
        )


def roles_of(source: Source, cells: Cells) -> list[str]:
    """A role for each column, or one word for the whole table."""
    width = cells.values.shape[1]
    if option := source.options.get("columns"):
        roles = [role.strip() for role in option.split(",")]
        if len(roles) != width and option not in ("matrix", "wrapped"):
            raise ValueError(f"it has {width} columns, but the columns option names {len(roles)}")
        return roles
    if width == 1:
        return ["tka" if _is_tka(source, cells) else "counts"]
    if named := _from_headings(cells):
        return named
    choices = _from_numbers(cells.values, bool(cells.missing))
    if len(choices) > 1:
        labels = {",".join(roles): _label(roles) for roles in choices}
        raise source.ambiguous(f"nothing says what the {width} columns hold", "columns", labels)
    return choices[0]


def _label(roles: list[str]) -> str:
    if roles[0] in WHOLE_TABLE:
        return WHOLE_TABLE[roles[0]]
    spectra = roles.count("counts")
    return ", ".join(roles) if spectra == 1 else f"{spectra} spectra side by side"


def _is_tka(source: Source, cells: Cells) -> bool:
    """Whether a bare column starts with live and real time."""
    column = cells.values[:, 0]
    if cells.preamble or len(column) < 3:
        return False
    live, real, rest = column[0], column[1], column[2:]
    if source.suffix == ".tka":
        return True
    if not (0 < live <= real < 2 * live and len(column) >= 64 and (rest == np.rint(rest)).all()):
        return False
    return bool(live % 1 or real % 1 or 100 * (rest[0] + 1) < live < real)


def _from_headings(cells: Cells) -> list[str] | None:
    """The roles, if the headings and the numbers together leave no doubt."""
    names = [re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", name).lower() for name in cells.headings]
    if names[:2] == ["x", "y"] and len(names) == 3 and _is_grid(cells.values):
        return ["x", "y", "counts"]
    roles = [
        next((role.strip() for role, words in _HEADINGS.items() if re.search(words, name)), "")
        for name in names
    ]
    if not any(roles):
        return None
    columns = cells.values.T
    for index, role in enumerate(roles):
        if role in ("energy", "channel", "low", "high") and role in roles[:index]:
            roles[index] = "skip" if is_axis(columns[index]) else ""  # "Channel 1, Channel 2"
        elif role in ("energy", "channel") and len(roles) > 2 and not _sortable(columns[index]):
            roles[index] = ""
    for index, role in enumerate(roles):
        if not role and _sortable(columns[index]) and is_axis(columns[index]):
            kind = _axis_role(columns[index])
            if "counts" in roles or roles.count("") > 1:
                roles[index] = "skip" if kind in roles else kind
    # Beside a column called counts, others are rates or fits; without one, they are spectra.
    roles = [role or ("skip" if "counts" in roles else "counts") for role in roles]
    return roles if "counts" in roles else None


def _from_numbers(values: Floats, short_end: bool) -> list[list[str]]:
    """The readings that fit a table without headings, likeliest first."""
    height, width = values.shape
    if short_end or height == 1:
        return [["wrapped"]]
    columns = values.T
    axes = [index for index in range(min(width, _WIDEST_TABLE)) if is_axis(columns[index])]
    if width > _WIDEST_TABLE:
        if axes == [0] and height > _WIDEST_TABLE:
            return [[_axis_role(columns[0]), *["counts"] * (width - 1)], ["matrix"]]
        return [["matrix"]]
    if width == 3 and _is_grid(values):
        return [["x", "y", "counts"]]
    if width >= 4 and (np.diff(columns[0]) == width - 1).all():
        return [["wrapped", "numbered"]]
    roles = ["counts"] * width
    if len(axes) == width or len(axes) > 2:  # the counts only rise or fall, as a decay curve does
        axes = [index for index in axes if _is_even(columns[index])][: min(2, width - 1)]
    if len(axes) == 2 and np.array_equal(columns[axes[0], 1:], columns[axes[1], :-1]):
        roles[axes[0]], roles[axes[1]] = "low", "high"
    else:
        for index in axes:
            kind = _axis_role(columns[index])
            roles[index] = kind if kind not in roles else "energy" if kind == "channel" else "skip"
    data = [index for index, role in enumerate(roles) if role == "counts"]
    if len(data) == 1:
        return [roles]
    if len(data) > 2:
        return [roles, ["matrix"]] if axes else [["wrapped"], ["matrix"], roles]
    for counts, error in (data, data[::-1]):
        if _is_root_of(columns[error], columns[counts]):
            return [[*roles[:error], "error", *roles[error + 1 :]]]
    with_error = [*roles[: data[1]], "error", *roles[data[1] + 1 :]]
    choices = [with_error, roles] if columns[data[1]].min() >= 0 else [roles]
    if not axes:
        unsorted = [
            order
            for order in (["energy", "counts"], ["counts", "energy"])
            if _sortable(columns[order.index("energy")])
        ]
        choices = unsorted + choices
    return choices if len(choices) > 1 else [*choices, ["matrix"]]


def is_axis(column: Floats) -> bool:
    """Whether a column only rises or only falls. Rounded energies may repeat."""
    steps = np.diff(column)
    steady = bool((steps >= 0).all() or (steps <= 0).all())
    return steady and int(np.count_nonzero(steps)) > (0.9 if len(column) < 64 else 0.09) * len(
        steps
    )


def _sortable(column: Floats) -> bool:
    return is_axis(column) or len(np.unique(column)) >= 0.999 * len(column)


def _is_even(column: Floats) -> bool:
    steps = np.diff(column)
    return bool(np.allclose(steps, steps.mean(), rtol=0.05))


def _axis_role(column: Floats) -> str:
    numbered = column[0] % 1 == 0 and (np.abs(np.diff(column)) == 1).all()
    return "channel" if numbered else "energy"


def _is_root_of(errors: Floats, counts: Floats) -> bool:
    filled = counts > 0
    roots = np.sqrt(counts[filled])
    return bool((roots > 2).any() and np.allclose(errors[filled], roots, rtol=0.02, atol=0.51))


def _is_grid(values: Floats) -> bool:
    """Whether the first two columns give each row its own cell of a matrix, in order."""
    x, y = values[:, 0], values[:, 1]
    dx, dy = np.diff(x), np.diff(y)
    return any(
        ((slow > 0) | ((slow == 0) & (fast > 0))).all() and (slow == 0).any() and (fast < 0).any()
        for slow, fast in ((dx, dy), (dy, dx))
    )
