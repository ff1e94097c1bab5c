"""Chooses the cheapest set of containers from a list of types, and packs them."""
