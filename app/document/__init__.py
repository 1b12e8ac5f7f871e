"""The workspace, its history and its saved form. Nothing here knows of Qt or of pictures."""
