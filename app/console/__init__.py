"""The Python console. It needs the `console` extra, and is imported only once it is opened."""
