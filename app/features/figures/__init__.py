"""Figures for paper: making them from views, editing them on their page, and exporting them."""
