"""Declarations of the regions operations."""

from .operation import Operation

OPERATIONS: tuple[Operation, ...] = ()
