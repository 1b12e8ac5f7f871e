"""What a reader needs, built in or from another package. See the manual's "Extending" page."""

from collections.abc import Callable
from dataclasses import dataclass

from ..processing.core.spectrum import Spectrum
from .contents import Contents, ListedSpectrum, check_shape, make_spectrum
from .io.source import Source

__all__ = [
    "Contents",
    "ListedSpectrum",
    "Reader",
    "Source",
    "Spectrum",
    "check_shape",
    "make_spectrum",
]


@dataclass(frozen=True)
class Reader:
    """A format that can be read.

    Parameters
    ----------
    title : str
        The format's name, for messages and `metadata["format"]`.
    matches : callable
        Whether a `Source` is in this format. It is asked of every file, so it should be quick.
    read : callable
        Gives a `Source`'s spectrum, or `Contents` if it has several. For a bad file it raises a
        `ValueError` that holds only the cause, such as "it ends inside its header".
    """

    title: str
    matches: Callable[[Source], bool]
    read: Callable[[Source], Spectrum | Contents]
