"""Lattices of copies of a part: how close the rows and layers can lie, and how many copies then fit."""
