"""The main window. It arranges whatever features it is given, and names none."""
