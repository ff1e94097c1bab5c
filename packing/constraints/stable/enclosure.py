"""Turns a container's floor and walls into meshes, for the kernels that find contacts."""

import math

import numpy as np

from packing.constraints.stable.contacts import TOUCH
from packing.model.container import Container
from packing.model.mesh import Mesh

SAG = 0.15 * TOUCH  # Flat faces may miss a curved wall by this share of the smallest part's diagonal.


def enclosure(container: Container, smallest: float) -> Mesh:
    """Return the floor and walls of a closed container, for parts whose diagonals are `smallest` or more.

    The faces are padded to a power of two, so that each gets its own leaf in the bounding volume tree. A leaf
    that spanned a corner of the container would have to be tested against every part.
    """
    walls = container.walls(SAG * smallest)
    spare = 2 ** math.ceil(math.log2(len(walls.faces))) - len(walls.faces)
    return Mesh(walls.vertices, np.concatenate([walls.faces, walls.faces[:spare, [0, 0, 0]]]))


def ground(container: Container) -> Mesh:
    """Return the level plane through the container's lowest point, on which a freestanding layout rests."""
    low, high = container.bounds
    spare = (high - low)[:2].max() / 8
    (left, front), (right, back) = low[:2] - spare, high[:2] + spare
    corners = [(left, front), (right, front), (right, back), (left, back)]
    return Mesh(np.column_stack([corners, np.full(4, low[2])]), np.array([(0, 1, 2), (0, 2, 3)]))
