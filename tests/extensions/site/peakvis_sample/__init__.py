"""A tiny package that extends peakvis. With site/ on the path, it counts as installed."""
