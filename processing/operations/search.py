"""Declarations of the search operations."""

from .operation import Operation

OPERATIONS: tuple[Operation, ...] = ()
