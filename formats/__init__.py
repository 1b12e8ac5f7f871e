"""Reading and writing spectrum files."""
