"""A module for each format that is read. `registry` says which of them reads a file."""
