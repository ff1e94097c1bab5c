"""Geometric queries: exact ones on the full meshes, and the approximations that steer the search."""
