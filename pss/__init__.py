"""Pareto-like Sequential Sampling (Shaqfa and Beyer): global minimisation within bounds, on NumPy alone."""

from pss.optimiser import METHODS, Optimiser

__all__ = ["METHODS", "Optimiser"]
