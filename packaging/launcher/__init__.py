"""The work behind bootstrap.py. It runs before anything is installed: standard library only."""

import sys


class SetupError(Exception):
    """Something that the user has to put right. The message says what."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)
