"""Scenes of a cube: three slices or projections, or an isosurface."""
