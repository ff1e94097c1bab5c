"""Compilation and caching of the kernels. This is the only package that depends on numba's internals."""
