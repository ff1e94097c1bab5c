"""Lighter meshes, for display only."""

from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from packing.arrays import Floats, Ints
from packing.model.mesh import Mesh

DRAWN_FACES = 400_000  # of all copies together, which a software renderer still draws in under a second
FEWEST_FACES = 64  # that a mesh keeps however many copies there are
MOST_FACES = 40_000  # of one mesh, past which a screen shows no more
SLACK = 1.3  # a mesh within this factor of its allowance is not worth simplifying

_LIGHTER: WeakKeyDictionary[Mesh, tuple[int, Floats, Ints]] = WeakKeyDictionary()


def allowance(copies: Mapping[Mesh, int]) -> int:
    """The faces that any one mesh may have. Plain meshes leave what they do not need to the others."""
    left, sharers = DRAWN_FACES, sum(copies.values())
    for mesh in sorted(copies, key=lambda mesh: len(mesh.faces)):
        if len(mesh.faces) * sharers > left:
            return min(max(left // sharers, FEWEST_FACES), MOST_FACES)
        left, sharers = left - len(mesh.faces) * copies[mesh], sharers - copies[mesh]
    return MOST_FACES


def simplified(mesh: Mesh, faces: int) -> tuple[Floats, Ints]:
    """(v, 3) vertices about the centre of the mesh's bounds, and about so many (f, 3) faces."""
    if mesh not in _LIGHTER or not 1 / SLACK <= _LIGHTER[mesh][0] / faces <= SLACK:
        _LIGHTER[mesh] = (faces, *_simplify(mesh, faces))
    return _LIGHTER[mesh][1:]


def _simplify(mesh: Mesh, faces: int) -> tuple[Floats, Ints]:
    vertices = mesh.vertices - mesh.bounds.mean(axis=0)
    if len(mesh.faces) <= SLACK * faces:
        return vertices, mesh.faces
    import fast_simplification

    # Its error thresholds are absolute, so every mesh goes in at one size.
    scale = 10 / mesh.diagonal
    points, corners = fast_simplification.simplify(vertices * scale, mesh.welded_faces, target_count=faces)
    if len(corners) < 4 or not np.isfinite(points).all():
        return vertices, mesh.faces
    reach = vertices.max(axis=0)
    return np.clip(points / scale, -reach, reach), corners
