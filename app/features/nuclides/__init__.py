"""Nuclides."""
