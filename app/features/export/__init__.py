"""Figures and spectra as files, and figures on the clipboard."""
