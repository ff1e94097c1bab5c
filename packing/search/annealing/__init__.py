"""Simulated annealing for parts that may not turn, or only by right angles."""
