"""Spectra that are read again whenever their files change."""
