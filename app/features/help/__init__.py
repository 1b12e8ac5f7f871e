"""The manual, the log, and About."""
