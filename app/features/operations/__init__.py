"""A panel and a menu for each family of declared operations."""
