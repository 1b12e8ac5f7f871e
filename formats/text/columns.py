"""Deciding what the columns of a text table mean, from their headings or else their numbers."""

import re

import numpy as np

from ...processing.core.arrays import Floats
from ..axes import split_title
from ..errors import quoted
from ..io.source import Source
from .cells import NARROWEST_WRAPPED, TableCells
from .rows import WIDEST_TABLE

_AXES = ("channel", "energy", "low", "high")
ERRORS = ("error", "variance", "relative", "percent")
ROLES = (*_AXES, "counts", *ERRORS, "x", "y", "skip")
WHOLE_TABLE = {
    "matrix": "a matrix, one y channel to a line",
    "y,matrix": "a matrix, each line starting with its y",
    "wrapped": "one spectrum, running on from line to line",
    "tka": "live time, real time, then counts",
}
# In rows. With no more than the first, a column may rise by chance. From the second, it does not
# follow a curve by chance, and from the third it is as long as a measured spectrum.
FEW_ROWS, _ENOUGH_ROWS, _MANY_ROWS = 8, 16, 64
# The share of its steps that an axis must take. A long one repeats energies that were rounded.
_SHORT_AXIS_STEPS, _LONG_AXIS_STEPS = 0.9, 0.09
_DISTINCT_SHARE = 0.999  # of the values of an unsorted axis; counts repeat far more often
_EVEN_STEPS = 0.05  # the relative spread that rounding gives the steps of a linear axis
_ROOT_TOLERANCE = 0.02  # relative, of errors printed to two or three digits; twice it for variances
_TIME_OVER_COUNTS = 100  # a drop by this factor after two lines is too steep for a spectrum
BACKGROUND = r"(?i)background|\bbkg|\bbg\b"
_REST = "..."  # ends a `columns` option whose last role goes for all further columns
_ERROR = r"(\b(y ?)?err|\bunc(?!al|or)|sigma|σ|±|\+/?-|\bstd|\bd ?[yn]\b|\bey\b|fehler|incert)"
_HEADINGS = (  # the first that matches counts
    ("skip", rf"^(?=.*{_ERROR})(?=.*(energ|^e\b|[(\[][kmg]?ev))|^(x ?err\w*|ex|[dδ][ex])\b"),
    ("variance", r"\bvar(iance)?s?\b|sumw2"),
    ("percent", rf"^(?=.*{_ERROR}).*(%|percent)"),
    ("relative", rf"^(?=.*{_ERROR}).*\b(rel|frac)"),
    ("error", _ERROR),
    ("counts", r"^(net |gross |raw )?(counts?|cts|cnts?)\b"),
    ("skip", r"width|fwhm|cumul"),
    ("low", r"\b(x|e|bin)?(low(er)?|lo|left|min)\b"),
    ("high", r"\b(x|e|bin)?(high(er)?|hi|up(per)?|right|max)\b"),
    ("low", r"\b(x|bin)?edges?\b"),
    ("energy", r"[eé]nerg|энерг|\b[kmg]?ev\b|^e$|cent(er|re)"),
    ("channel", r"chan|\bchn?l?\b|[kc]anal|канал|^bins?\b|index|^adc$|^#$|^no$"),
    ("counts", r"count|\bdata\b|intens|content|entries|events|yield|^n$|impuls|coups|cuentas"),
)


def check_roles(option: str) -> None:
    """Refuse a `columns` option that could fit no file."""
    roles = option.removesuffix(_REST).split(",")
    single = [role for role in roles if role not in ("counts", *ERRORS, "skip")]
    valid = set(roles) <= set(ROLES) and "counts" in roles and len(single) == len(set(single))
    if option not in WHOLE_TABLE and not valid:
        raise ValueError(
            f"columns must name each column in turn ({', '.join(ROLES)}), counts among them, "
            f"or be one of {', '.join(map(repr, WHOLE_TABLE))}, not {option!r}"
        )


def roles_of(source: Source, cells: TableCells) -> list[str]:
    """A role for each column, or one word for the whole table."""
    width = cells.values.shape[1]
    if option := source.options.get("columns"):
        roles = option.removesuffix(_REST).split(",")
        if option.endswith(_REST):
            roles += roles[-1:] * (width - len(roles))
        if len(roles) != width and roles[-1] not in ("matrix", "wrapped"):
            raise ValueError(f"it has {width} columns, but the columns option names {len(roles)}")
        return roles
    named_axes = [_named_role(name) in _AXES for name in cells.headings]
    if named_axes and all(named_axes) and all(map(is_even, cells.values.T)):
        raise ValueError(f"it lists {quoted(', '.join(cells.headings))}, but no counts")
    if width == 1:
        return ["tka" if _is_tka(source, cells) else "counts"]
    if named := _from_headings(cells):
        return named
    choices = [_wrapped(cells.values)] if cells.missing else _from_numbers(cells.values)
    if len(choices) > 1:
        labels = {_option(roles): _label(roles) for roles in choices}
        raise source.ambiguous(f"nothing says what the {width} columns hold", "columns", labels)
    return choices[0]


def _option(roles: list[str]) -> str:
    return re.sub(r"(?<=counts)(,counts){3,}$", _REST, ",".join(roles))


def _label(roles: list[str]) -> str:
    if whole := WHOLE_TABLE.get(",".join(roles)):
        return whole
    spectra = roles.count("counts")
    return ", ".join(roles) if spectra == 1 else f"{spectra} spectra side by side"


def _is_tka(source: Source, cells: TableCells) -> bool:
    """Whether a bare column starts with live and real time, in either order."""
    column = cells.values[:, 0]
    if len(column) < 3:
        return False
    live, real, rest = column[0], column[1], column[2:]
    if source.suffix == ".tka":
        return not cells.preamble or bool(0 < live <= real)
    if cells.preamble:
        return False
    shorter, longer = sorted([live, real])
    if not (
        0 < longer < 2 * shorter and len(column) >= _MANY_ROWS and (rest == np.rint(rest)).all()
    ):
        return False
    stands_out = _TIME_OVER_COUNTS * (rest[0] + 1) < shorter
    if live >= real and stands_out and not rest[:2].any():  # noise falls too, but not to nothing
        return True
    return bool((live <= real and (live % 1 or real % 1)) or (stands_out and live < real))


def _named_role(heading: str) -> str:
    name = re.sub(r"(?<=[a-z]{2})(?=[A-Z][a-z])|_", " ", heading).lower()
    return next((role for role, words in _HEADINGS if re.search(words, name)), "")


def is_title(cells: TableCells) -> bool:
    """Whether the headings are only a phrase that has as many words as there are columns."""
    names = cells.headings
    if len(names) < 2 or not any(" ".join(names) in line for line in cells.preamble[-4:]):
        return False
    roles = [_named_role(name) for name in names]
    unknown = (name for name, role in zip(names, roles, strict=True) if not role)
    is_plain = any(re.fullmatch(r"[^\W\d_]{3,}", name) for name in unknown)
    has_unit = any(split_title(name)[1] for name in names)
    has_counts = any(re.search("(?i)count|cts|cnt", name) for name in names)
    return is_plain and not has_unit and not (has_counts and sum(map(bool, roles)) > 1)


def _from_headings(cells: TableCells) -> list[str] | None:
    """The roles, if the headings and the numbers together leave no doubt."""
    names = [name.lower() for name in cells.headings]
    roles = [_named_role(name) for name in cells.headings]
    if names == ["x", "y", "e"]:  # as Mantid names them
        roles[2] = "error"
    two_axes = len(roles) in (3, 4) and set(roles[:2]) <= {"", "energy", "channel"}
    if two_axes and roles[2] in ("", "counts") and set(roles[3:]) <= set(ERRORS):
        is_named = names[:2] == ["x", "y"] and roles[2] == "counts"
        if is_named or _is_grid(cells.values):
            return ["x", "y", "counts", *roles[3:]]
    if not any(roles):
        return None
    columns = cells.values.T
    for index, role in enumerate(roles):
        if role in _AXES and role in roles[:index]:
            roles[index] = "skip" if is_axis(columns[index]) else ""  # "Channel 1, Channel 2"
        elif role in _AXES and len(roles) > 2 and not _sortable(columns[index]):
            roles[index] = ""
    for index, role in enumerate(roles):
        if not role and _sortable(columns[index]) and is_axis(columns[index]):
            kind = _axis_role(columns[index])
            if "counts" in roles or roles.count("") > 1:
                roles[index] = "skip" if kind in roles else kind
    # Beside a column called counts, others are rates or fits; without one, they are spectra.
    others = "skip" if "counts" in roles else "counts"
    roles = [
        role or ("counts" if re.search(BACKGROUND, name) else others)
        for role, name in zip(roles, names, strict=True)
    ]
    if "counts" not in roles:
        return None
    # Headings that call an axis counts, and pass over the counts, do not belong to this table.
    unused = (index for index, role in enumerate(roles) if role in (*_AXES, "skip"))
    passed_over = not all(is_axis(columns[index]) for index in unused)
    is_ramp = len(cells.values) >= _ENOUGH_ROWS and is_even(columns[roles.index("counts")])
    return None if is_ramp and passed_over else roles


def _wrapped(values: Floats) -> list[str]:
    """The reading of a table whose last line is short: one spectrum, unless it looks cut off."""
    if _is_numbered(values):
        return ["wrapped", "numbered"]
    full = values[:-1]
    if values.shape[1] > WIDEST_TABLE or (len(full) > FEW_ROWS and any(map(is_axis, full.T))):
        raise ValueError("its last line is cut short; if it is one spectrum, give columns wrapped")
    return ["wrapped"]


def _is_numbered(values: Floats) -> bool:
    """Whether each line starts with the channel of its first count."""
    width = values.shape[1]
    return width >= NARROWEST_WRAPPED and bool((np.diff(values[:, 0]) == width - 1).all())


def _from_numbers(values: Floats) -> list[list[str]]:
    """The readings that fit a table without headings, likeliest first."""
    height, width = values.shape
    if height == 1:
        return [["wrapped"]]
    columns = values.T
    axes = [index for index in range(min(width, WIDEST_TABLE)) if is_axis(columns[index])]
    if width > WIDEST_TABLE:
        if axes == [0] and height > WIDEST_TABLE:
            spectra = [_axis_role(columns[0]), *["counts"] * (width - 1)]
            return [spectra, ["y", "matrix"], ["matrix"]]
        return [["matrix"]]
    if width == 3 and _is_grid(values):
        return [["x", "y", "counts"]]
    if _is_numbered(values):
        return [["wrapped", "numbered"]]
    roles = ["counts"] * width
    if len(axes) == width or len(axes) > 2:  # the counts only rise or fall, as a decay curve does
        axes = [index for index in axes if is_even(columns[index])][: min(2, width - 1)]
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
        orders = ((["energy", "counts"], columns[0]), (["counts", "energy"], columns[1]))
        choices = [order for order, energies in orders if _sortable(energies)] + choices
    return choices if len(choices) > 1 else [*choices, ["matrix"]]


def is_axis(column: Floats) -> bool:
    """Whether a column only rises or only falls. Rounded energies may repeat."""
    steps = np.diff(column)
    steady = bool((steps >= 0).all() or (steps <= 0).all())
    least = _SHORT_AXIS_STEPS if len(column) < _MANY_ROWS else _LONG_AXIS_STEPS
    return steady and int(np.count_nonzero(steps)) > least * len(steps)


def _sortable(column: Floats) -> bool:
    return is_axis(column) or len(np.unique(column)) >= _DISTINCT_SHARE * len(column)


def is_even(column: Floats) -> bool:
    steps = np.diff(column)
    return bool(len(steps) and steps.any() and np.allclose(steps, steps.mean(), rtol=_EVEN_STEPS))


def _axis_role(column: Floats) -> str:
    steps = np.abs(np.diff(column))
    if (column % 1).any() or steps.min(initial=1) != 1:
        return "energy"
    # Empty channels may be left out. Rounded energies step by 1 and 2, and uneven bins widen.
    has_gaps = steps.max(initial=1) > 2 and (np.diff(steps) < 0).any()
    return "channel" if has_gaps or (steps == 1).all() else "energy"


def _is_root_of(errors: Floats, counts: Floats) -> bool:
    """Whether the errors are √counts, perhaps from before a scaling or a subtraction."""
    filled = counts > 0
    errors, counts = errors[filled], counts[filled]
    if (counts > 4).any() and np.allclose(errors, np.sqrt(counts), _ROOT_TOLERANCE, atol=0.51):
        return True
    if len(counts) < _ENOUGH_ROWS or not (1e100 > errors.max() > 2 * errors.min() > 1e-100):
        return False
    terms = np.column_stack([counts, np.ones_like(counts)]) / errors[:, None] ** 2
    if not np.isfinite(terms).all():
        return False
    fitted = terms @ np.linalg.lstsq(terms, np.ones(len(terms)))[0]
    return bool(np.allclose(fitted, 1, rtol=2 * _ROOT_TOLERANCE))


def _is_grid(values: Floats) -> bool:
    """Whether the first two columns give each row its own cell of a matrix, in order."""
    x, y = values[:, 0], values[:, 1]
    dx, dy = np.diff(x), np.diff(y)
    return any(
        ((slow > 0) | ((slow == 0) & (fast > 0))).all() and (slow == 0).any() and (fast < 0).any()
        for slow, fast in ((dx, dy), (dy, dx))
    )
