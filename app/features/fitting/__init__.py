"""Fits and sums: by mouse and keys, in their panel, and in their tables."""
