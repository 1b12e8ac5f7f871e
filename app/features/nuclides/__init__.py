"""The library of decay lines."""
