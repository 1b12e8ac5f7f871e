"""The workspace and what is derived from it, as plain data. Nothing here needs Qt."""
