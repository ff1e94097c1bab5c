"""Coats of mortar, half a joint thick, with which the search keeps the stones of a mortared wall apart.

Where two coats touch, their stones are at least a whole joint apart.
"""

import itertools
import math

import numpy as np

from packing.model.mesh import Mesh
from packing.model.part import Part
from packing.model.problem import Problem
from packing.model.repair import booleans
from packing.model.surface import Flaws, Surface

# The corners of a polyhedron around the unit ball. Its 26 faces touch the ball along the axes and diagonals,
# so the joints between blocks that lie square are exact. No corner is more than 13% outside the ball.
_BALL = np.array(
    [
        np.multiply(corner, signs)
        for corner in itertools.permutations((1.0, math.sqrt(2) - 1, math.sqrt(3) - math.sqrt(2)))
        for signs in itertools.product((1, -1), repeat=3)
    ]
)


def coated_part(problem: Problem, part: Part, *, is_fixed: bool = False) -> Part:
    """Return the part with its coat, or the part itself if the problem has no joint."""
    if not problem.joint:
        return part
    return part.changed(_coat(part.mesh, problem.joint / 2, is_fixed), mass=problem.mass_of(part))


def _coat(mesh: Mesh, thickness: float, keeps_hollows: bool) -> Mesh:
    """Return a solid that contains every point within `thickness` of the mesh.

    Mortar fills a stone's shallow hollows, so its coat is convex. A fixed part may be a whole footing or the
    ground, so its coat follows its hollows if they are deeper, on average, than the coat is thick.
    """
    centre = mesh.bounds.mean(axis=0)
    corners, ball, coat = mesh.hull - centre, thickness * _BALL, None
    if keeps_hollows:
        hollows = Mesh(*booleans.convex_hull(corners)).volume - mesh.volume
        if hollows > thickness * mesh.areas.sum():
            coat = booleans.minkowski_sum(Surface(mesh.vertices - centre, mesh.welded_faces), ball)
    vertices, faces = coat or booleans.convex_hull((corners[:, None] + ball).reshape(-1, 3))
    return Mesh(vertices + centre, faces, Flaws(is_open=False))
