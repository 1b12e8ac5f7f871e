"""ORTEC and IAEA text spectra (.Spe)."""

from pathlib import Path

import numpy as np

from ...processing.core.axis import in_channels
from ...processing.core.energy_scales import Polynomial
from ...processing.core.spectrum import Spectrum
from ..text.fields import one_line, printable


def write(spectrum: Spectrum, path: Path) -> list[str]:
    lost = []
    title = _line(spectrum.title)
    if title != spectrum.title:
        lost.append("The title was changed to fit on one line of a Spe file.")
    lines = ["$SPEC_ID:", title]
    if remarks := spectrum.metadata.get("remarks"):
        lines += ["$SPEC_REM:", *map(_line, remarks.split("\n"))]
    if start := spectrum.start_time:
        lines += ["$DATE_MEA:", f"{start:%m/%d}/{start.year:04} {start:%H:%M:%S}"]
        if start.tzinfo or start.microsecond:
            lost.append("Spe files keep the start time to the second, with no time zone.")
    if spectrum.live_time or spectrum.real_time:
        times = np.array([spectrum.live_time or 0, spectrum.real_time or 0])
        lines += ["$MEAS_TIM:", " ".join(map(str, printable(times).tolist()))]
    lines += ["$DATA:", f"0 {spectrum.counts.size - 1}"]
    lines += [f"{count:8}" for count in printable(spectrum.counts).tolist()]
    axis = spectrum.axes[0]
    unit = axis.unit or ("" if in_channels(axis) else "keV")
    if isinstance(axis.calibration, Polynomial) and unit.isalpha():
        terms = axis.calibration.coefficients
        if unit == "keV":
            lines += ["$ENER_FIT:", " ".join(map(str, terms[:2]))]
        lines += ["$MCA_CAL:", str(len(terms)), " ".join([*map(str, terms), unit])]
        if not axis.unit:
            lost.append("Spe files need a unit for the calibration, so it was given keV.")
    elif axis.calibrated:
        lost.append("Spe files hold only a polynomial with a unit, so not this calibration.")
    path.write_text("\n".join(lines) + "\n", encoding="utf-8", newline="\r\n")
    return lost


def _line(text: str) -> str:
    """A line that no reader takes for the start of a block."""
    line = one_line(text)
    return f"'{line}" if line.startswith("$") else line
