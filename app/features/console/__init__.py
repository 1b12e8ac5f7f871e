"""The Python console. It needs the `console` extra, and loads that only once it is opened."""
