"""Cages: printable lattice boxes that keep one customer's small parts together in the powder."""

from packing.cages.constraint import Caged
from packing.model.constraint import CONSTRAINTS

CONSTRAINTS.append(Caged)
