"""Sorting list-mode events into a spectrum, a matrix or a cube."""
