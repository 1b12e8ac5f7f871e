"""The command line, the workspace and the main window."""

import os

# The matrices here are small, and BLAS threads that wait on busy cores make fits several times
# slower. This takes effect only before NumPy is imported, so only in the `peakvis` command.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
