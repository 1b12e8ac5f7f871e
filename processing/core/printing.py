"""Results as tables, in a terminal and in a notebook."""

from collections.abc import Sequence
from dataclasses import dataclass
from html import escape


@dataclass(frozen=True)
class Printout:
    """`rows` have a cell for each of the `columns`, and `notes` are lines under the table."""

    title: str
    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    notes: Sequence[str] = ()
    warnings: Sequence[str] = ()

    def text(self) -> str:
        columns = [
            _aligned(heading, [_line(row[index]) for row in self.rows])
            for index, heading in enumerate(self.columns)
        ]
        table = ["   ".join(cells).rstrip() for cells in zip(*columns, strict=True)]
        return "\n".join([self.title, *(table if self.rows else ()), *self._foot])

    def html(self) -> str:
        def row(tag: str, cells: Sequence[object]) -> str:
            opening = f'<{tag} align="right" style="padding: 1px 8px">'
            return f"<tr>{''.join(f'{opening}{escape(_line(c))}</{tag}>' for c in cells)}</tr>"

        head, body = row("th", self.columns), "".join(row("td", cells) for cells in self.rows)
        table = f"<table><thead>{head}</thead><tbody>{body}</tbody></table>" if self.rows else ""
        foot = "<br/>".join(map(escape, self._foot))
        return f"<div><b>{escape(self.title)}</b>{table}<div>{foot}</div></div>"

    @property
    def _foot(self) -> list[str]:
        return [*self.notes, *(f"Warning: {warning}" for warning in self.warnings)]


def _line(cell: object) -> str:
    return " ".join(str(cell).split())


def _aligned(heading: str, cells: list[str]) -> list[str]:
    """A column of one width, with its ± signs in line."""
    parts = [cell.partition(" ± ") for cell in cells]
    errors = max((len(sign + error) for _, sign, error in parts), default=0)
    lines = [heading, *(value + (sign + error).ljust(errors) for value, sign, error in parts)]
    width = max(map(len, lines))
    return [line.rjust(width) for line in lines]


class Printable:
    """A result that shows as its table. A dataclass needs `repr=False` to keep this `__repr__`."""

    def _printout(self) -> Printout:
        raise NotImplementedError

    def __repr__(self) -> str:
        return self._printout().text()

    def _repr_html_(self) -> str:
        return self._printout().html()


def several(number: int, one: str, many: str = "") -> str:
    return f"{number} {one if number == 1 else many or one + 's'}"
