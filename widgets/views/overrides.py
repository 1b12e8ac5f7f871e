"""Keeping an exception in an override of a Qt method from ending the process."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec

_P = ParamSpec("_P")


def guarded(method: Callable[_P, None]) -> Callable[_P, None]:
    """For an override that does real work while Python is calling into Qt, as on a resize.

    Python 3.11 builds an exception's object only when it is caught. PySide 6.12 takes for granted
    that there is one, and crashes.
    """

    @wraps(method)
    def call(*arguments: _P.args, **keywords: _P.kwargs) -> None:
        try:
            method(*arguments, **keywords)
        except BaseException:
            raise

    return call
