"""Compiles the kernels, once per install."""


def compile_kernels() -> float:
    return 0.0
