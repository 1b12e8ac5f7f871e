"""Declarations of the background operations."""

from .operation import Operation

OPERATIONS: tuple[Operation, ...] = ()
