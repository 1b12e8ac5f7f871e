"""Several plots on one page: in rows and columns, lettered, and sharing their axes."""
