"""A module for each format that is written. Each returns a sentence for each change it made."""
