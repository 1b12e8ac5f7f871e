"""Recipes in the window: saving one, and applying it to many spectra or files."""
