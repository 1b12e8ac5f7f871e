"""The bundle's one program. With no interpreter beside it, it is also its own child processes."""

import multiprocessing
import sys
from importlib import import_module

SERVERS = {
    "--read-in-child": "peakvis.formats.io.child",
    "--warm-up-in-child": "peakvis.app.warm_up",
}
"""By its `CHILD_ARGUMENT`, each module whose `serve` is the life of a child."""

if __name__ == "__main__":
    multiprocessing.freeze_support()
    if sys.argv[1:] and sys.argv[1] in SERVERS:
        import_module(SERVERS[sys.argv[1]]).serve()
    else:
        import_module("peakvis.app.cli").main()
