"""What reading and writing raise and warn of.

A reader raises a plain `ValueError` that holds only the cause ("it ends inside the header").
`reading` turns that into a `FormatError` that also names the file and the format.
"""

from collections.abc import Mapping
from typing import Any


class FormatError(ValueError):
    """A file cannot be read, or a spectrum cannot be written in the format asked for."""


class AmbiguousFile(FormatError):
    """A file can be read in more than one way, and a reading option must say which.

    Parameters
    ----------
    cause, option : str
        What is in doubt, and the keyword of `read` that settles it.
    choices : mapping
        Values of `option` and what they mean, likeliest first.
    excerpt : str
        The start of the file, if it is text.
    """

    def __init__(
        self, cause: str, option: str, choices: Mapping[str, str], excerpt: str = ""
    ) -> None:
        self.cause = cause
        self.option = option
        self.choices = dict(choices)
        self.excerpt = excerpt
        advice = " or ".join(f"--{option} {value} ({label})" for value, label in choices.items())
        super().__init__(f"{cause.removesuffix('.')}; give {advice}.")

    def __reduce__(self) -> tuple[Any, ...]:
        return AmbiguousFile, (self.cause, self.option, self.choices, self.excerpt)


class FormatWarning(UserWarning):
    """A file was written without something that its format cannot hold."""


def cause_of(error: Exception) -> str:
    """Why a file could not be read, to follow its name in a sentence."""
    if isinstance(error, MemoryError):
        return "it needs more memory than there is, or than its size can justify"
    line = str(error).strip().partition("\n")[0][:300].rstrip(".")
    cause = "".join(letter if letter.isprintable() else " " for letter in line)
    if type(error) is ValueError and cause:
        return cause
    return f"it is damaged ({cause or type(error).__name__})"  # a library met the unexpected


def quoted(text: str) -> str:
    """A piece of a file, short and printable enough for a message."""
    text = text.strip()
    return repr(text if len(text) <= 40 else text[:40] + "…")
