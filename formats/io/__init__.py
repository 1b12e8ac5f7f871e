"""Getting at a file safely, whatever its format: bytes, text, limits and child processes."""
