"""The time that counts are divided by to give a rate."""

from typing import Literal, NamedTuple

from .spectrum import Spectrum


class CountingTime(NamedTuple):
    seconds: float
    kind: Literal["live", "real"]
    """A rate by the real time is not corrected for dead time, so say which it is."""


def counting_time(spectrum: Spectrum) -> CountingTime | None:
    """The live time, or else the real time. Files write 0 for a time that they do not know."""
    if spectrum.live_time:
        return CountingTime(spectrum.live_time, "live")
    return CountingTime(spectrum.real_time, "real") if spectrum.real_time else None
