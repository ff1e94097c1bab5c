"""Queries on the full meshes, which decide whether a layout is valid."""
