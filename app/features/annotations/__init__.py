"""Markers and notes on a plot."""
