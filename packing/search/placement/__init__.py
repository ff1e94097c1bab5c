"""Searches for one part's pose, by finding its domain and running PSS within it."""
