"""Occupancy grids and height maps of the container, and the costs of poses that PSS minimises on them."""
