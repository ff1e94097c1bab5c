"""Checks that the parts stand, from their contacts and their equilibrium at each step of the build."""
