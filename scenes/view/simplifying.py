"""Simplified meshes, which are used only for display."""

import math
from collections.abc import Mapping
from weakref import WeakKeyDictionary

import numpy as np

from packing.arrays import Floats, Ints
from packing.model import Mesh
from packing.toolkit import kept, source_of

DRAWN_FACES = 250_000  # The budget for all copies together. A software renderer draws it in about a second.
FEWEST_FACES = 64  # A mesh keeps this many faces however many copies there are.
MOST_FACES = 40_000  # A screen shows no more detail than this many faces of one mesh.
SLACK = 1.3  # A mesh within this factor of its allowance is not worth simplifying.
DISTORTION = 0.06  # A mesh may gain or lose this share of its volume or area.

_LIGHTER: WeakKeyDictionary[Mesh, tuple[int, Floats, Ints]] = WeakKeyDictionary()


def allowance(copies: Mapping[Mesh, int]) -> int:
    """Return the most faces that one mesh may have. Simple meshes leave their unused share to the others."""
    left, sharers = DRAWN_FACES, sum(copies.values())
    for mesh in sorted(copies, key=lambda mesh: len(mesh.faces)):
        if len(mesh.faces) * sharers > left:
            return min(max(left // sharers, FEWEST_FACES), MOST_FACES)
        left, sharers = left - len(mesh.faces) * copies[mesh], sharers - copies[mesh]
    return MOST_FACES


def simplified(mesh: Mesh, faces: int) -> tuple[Floats, Ints]:
    """Return (v, 3) vertices relative to the centre of the mesh's bounds, and about `faces` triangles."""
    if mesh not in _LIGHTER or not 1 / SLACK <= _LIGHTER[mesh][0] / faces <= SLACK:
        _LIGHTER[mesh] = (faces, *_simplify_cached(mesh, faces))
    return _LIGHTER[mesh][1:]


def _simplify_cached(mesh: Mesh, faces: int) -> tuple[Floats, Ints]:
    """Simplify through the disk cache. The count is rounded so that similar jobs share an entry."""
    if len(mesh.faces) <= SLACK * faces:
        return _simplify(mesh, faces)
    rounded = round(SLACK ** round(math.log(faces, SLACK)))
    return kept(mesh, f"{source_of(__file__)} {rounded}", lambda: _simplify(mesh, rounded))


def _simplify(mesh: Mesh, faces: int) -> tuple[Floats, Ints]:
    """Simplify a mesh, doubling the count if a machined part collapses at one that would suit a scan."""
    vertices = mesh.vertices - mesh.bounds.mean(axis=0)
    reach, scale = vertices.max(axis=0), 10 / mesh.diagonal  # The simplifier's thresholds are absolute.
    while len(mesh.faces) > SLACK * faces:
        import fast_simplification

        points, corners = fast_simplification.simplify(
            vertices * scale, mesh.welded_faces, target_count=faces
        )
        lighter = Mesh(np.clip(points / scale, -reach, reach), corners)
        if len(corners) and (faces >= MOST_FACES or _resembles(lighter, mesh)):
            return lighter.vertices, lighter.faces
        faces *= 2
    return vertices, mesh.faces


def _resembles(lighter: Mesh, mesh: Mesh) -> bool:
    shares = (lighter.volume / mesh.volume, lighter.areas.sum() / mesh.areas.sum())
    return all(abs(share - 1) <= DISTORTION for share in shares)
