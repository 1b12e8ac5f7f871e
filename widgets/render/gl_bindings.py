"""Loading PyOpenGL, apart from Qt: PySide builds its classes on first use, and has no lock."""

from importlib import import_module
from typing import Any


def bindings() -> Any:
    """PyOpenGL's functions, or `None`. Any thread may call this, to have them ready."""
    # PyOpenGL's finder imports these while it holds the global import lock. Were another thread
    # halfway through importing one, each would wait for the other for ever.
    for name in ("ast", "importlib.readers", "pkgutil"):
        import_module(name)
    try:
        from OpenGL import GL
    except (ImportError, AttributeError):  # its ways of missing its library
        return None
    return GL
