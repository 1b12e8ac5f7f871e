"""The command line, the workspace and the main window."""
