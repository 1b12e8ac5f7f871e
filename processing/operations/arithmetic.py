"""Declarations of the arithmetic operations."""

from .operation import Operation

OPERATIONS: tuple[Operation, ...] = ()
