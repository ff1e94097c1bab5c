"""Kernels that load blocks of boxes into the empty spaces of a container."""
