"""A folder for each capability. A feature sees a `Session`, and never another feature."""
