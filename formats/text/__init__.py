"""Parsing text: header fields, XML, and tables from their rows to the meaning of their columns."""
