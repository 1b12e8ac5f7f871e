"""Numba kernels: the inner loops, behind the validation in the modules above.

Importing Numba takes longer than showing a spectrum, so import a kernel module inside the function
that calls it.
"""
