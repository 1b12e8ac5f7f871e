"""The workspace on disk: its file, its recovery copy, and their earlier versions."""
