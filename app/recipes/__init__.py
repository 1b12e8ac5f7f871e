"""Recipes: a history as data, and running it on many files. No Qt is needed."""
