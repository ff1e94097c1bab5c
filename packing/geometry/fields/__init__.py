"""The search's model of a mesh: a signed distance field, and sample points in a sphere tree."""
