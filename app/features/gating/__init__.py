"""Gates on matrices and cubes, set in a projection above the plot."""
