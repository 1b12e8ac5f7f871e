"""Tables of results, for the window, the clipboard and files. No Qt is needed."""
