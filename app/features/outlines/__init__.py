"""Curves, rings, rectangles and polygons on a map."""
