"""Declarations of the smoothing operations."""

from .operation import Operation

OPERATIONS: tuple[Operation, ...] = ()
