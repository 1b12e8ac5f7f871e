"""`python -m peakvis.app` is the `peakvis` command."""

from .cli import main

main()
