"""The lines above a text table: title, times and calibration, as `name: value` or the like."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ...processing import Axis, Spectrum
from ...processing.core.arrays import Floats
from ...processing.core.energy_scales import Polynomial
from ..axes import stored_polynomial
from ..contents import make_spectrum
from .fields import NUMBER, date_in, numbers_in, one_line

_FIELD = re.compile(r"([^\W\d][\w ()\[\]/.-]{0,60}?) *[:=,;\t][ ,;\t]*(.*)")
_BARE_TIME = re.compile(r"(?i)((?:live|real)[ _]?time(?: ?[(\[]\w+[)\]])?) +(\d.*)")
_LIVE_TIME = ("livetime", "livetimes", "elapsedlivetime", "tlive")
_REAL_TIME = ("realtime", "realtimes", "elapsedrealtime", "treal", "truetime")
_START_TIME = ("starttime", "start", "startdate", "acquisitionstart", "date", "datecreated")
_SECONDS = {"ms": 1e-3, "min": 60, "minutes": 60, "h": 3600, "hours": 3600}
# What would start a formula, or a quoted cell that runs on over the next lines, in a spreadsheet.
_RISKY = r"(?= *[-+=@\"'])"


def field_line(name: str, value: str) -> str:
    """A comment line that `Preamble` reads back and that a spreadsheet shows as text."""
    shown = re.sub(rf"^(?=[,;])|(^|[,;]){_RISKY}|(?<=[,;])$", r"\1'", one_line(value))
    return f"# {name}: {shown}"


class Preamble:
    def __init__(self, lines: Sequence[str]) -> None:
        self._fields: dict[str, tuple[str, str]] = {}
        for line in lines[:1000]:
            line = line[:65536].strip().rstrip(",;\t")
            if line.startswith('"'):
                line = line.replace('"', "")
            line = line.lstrip("#%!/* ")
            if found := _BARE_TIME.fullmatch(line) or _FIELD.fullmatch(line):
                name = re.sub(r"[(\[].*|[\W_]", "", found[1].lower())
                self._fields.setdefault(name, (found[1], re.sub(r"(^|[,;])'", r"\1", found[2])))
        self.is_matrix = self._text("layout").startswith("matrix")

    def _text(self, *names: str) -> str:
        return next((self._fields[name][1] for name in names if name in self._fields), "")

    def _seconds(self, notes: list[str], *names: str) -> float | None:
        name, value = next((self._fields[n] for n in names if n in self._fields), ("", ""))
        if clock := re.fullmatch(r"(\d{1,9}):(\d\d):(\d\d(?:\.\d*)?)", value):
            return 3600 * int(clock[1]) + 60 * int(clock[2]) + float(clock[3])
        found = re.fullmatch(rf"\"?({NUMBER})\"?[ ,;\t]*([a-zA-Z]*)", value[:80])
        if not found:
            return None
        if re.fullmatch(r"[1-9]\d{0,2},\d{3}", found[1]):
            notes.append(f"{name} {found[1]} may have decimals or thousands, and was left out.")
            return None
        unit = found[2] or re.split(r"[\W_]+", name.rstrip(")]"))[-1]
        return numbers_in(found[1])[0] * _SECONDS.get(unit.lower(), 1)

    def _axis(self, letter: str, listed: Axis, notes: list[str]) -> Axis:
        """The stated calibration is exact, but a column that disagrees has been edited since."""
        if terms := numbers_in(self._text(f"{letter}polynomial")):
            stated = stored_polynomial(listed.size, terms, notes, "")
            if terms == [0, 1]:
                stated = Axis(listed.size, calibration=Polynomial((0, 1)))
            tolerance = 0.01 * np.abs(np.diff(stated.edges)).min()
            if not listed.calibrated or np.allclose(listed.edges, stated.edges, 0, tolerance):
                listed = replace(stated, unit=listed.unit)
        unit = self._text(f"{letter}unit") or listed.unit
        return replace(listed, unit=unit, label=self._text(f"{letter}label") or listed.label)

    def spectrum(
        self, counts: Floats, variances: Floats | None = None, axes: Sequence[Axis] = ()
    ) -> Spectrum:
        """The spectrum of these counts, with all that the preamble says of it."""
        notes: list[str] = []
        axes = axes or [Axis(size) for size in counts.shape]
        return make_spectrum(
            counts,
            variances=variances,
            axes=[self._axis(x, axis, notes) for x, axis in zip("xy", axes, strict=False)],
            title=self._text("title", "description", "spectrumname", "sample", "name", "label"),
            live_time=self._seconds(notes, *_LIVE_TIME),
            real_time=self._seconds(notes, *_REAL_TIME),
            start_time=date_in(self._text(*_START_TIME), notes),
            notes=notes,
        )
