"""Backgrounds by peak clipping (SNIP)."""

from .fixed_window import snip
