"""Holds each build under a density, with its parts spread evenly over its height."""
