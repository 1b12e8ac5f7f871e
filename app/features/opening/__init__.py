"""Bringing spectra into the workspace from files, folders and the examples."""
