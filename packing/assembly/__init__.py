"""Whether a layout can be built and taken apart: the parts' moves, their contacts and their equilibrium."""
