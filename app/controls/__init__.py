"""Widgets and dialogs that the shell and the features share. They know of no session."""
