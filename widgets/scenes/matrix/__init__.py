"""Scenes of a matrix: a map from above, or a surface in 3D."""
