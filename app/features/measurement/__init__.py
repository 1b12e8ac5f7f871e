"""Editing the times, dates and mass of a measurement."""
