"""Numba kernels: the inner loops, behind the validation in the modules above.

Importing Numba takes longer than showing a spectrum, so import a kernel module inside the function
that calls it.

`a[i] = max(a[i], x)` compiles to a masked store, which on AMD's processors takes many times as
long as a plain one; `np.fmax` does not. `benchmarks/vectorization.py` reads the machine code.
"""
