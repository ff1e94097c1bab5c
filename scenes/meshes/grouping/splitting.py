"""The option `--split`, which makes a part of each loose body of a mesh."""

from contextlib import suppress

import numpy as np
from scipy.cluster.hierarchy import DisjointSet
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from packing.arrays import Flags, Ints
from packing.errors import InputError
from packing.model import Mesh
from packing.toolkit import components, windings
from scenes.meshes import limits
from scenes.meshes.contents import Surface
from scenes.meshes.grouping.labels import groups_of
from scenes.meshes.grouping.locks import locked_groups
from scenes.meshes.grouping.touching import Body, Touching, count_sliding, neighbours

SPECK = 1e-2  # A body smaller than this share of the largest is no reason to suggest splitting.
HINT_FACES = 200_000  # With more faces, finding the shells just for a warning would slow the reading.
NESTED_FACES, NESTED_SHELLS = 100_000, 30  # The most for which bodies in each other's boxes are examined.


def split(mesh: Mesh) -> tuple[list[Mesh], int]:
    """Return a mesh's loose bodies, and the number of loose sheets, which are left out for having no volume.

    Shells stay together if they touch, if one lies inside another, or if they cannot be pulled apart.
    """
    shells = _shells(mesh)
    if not shells.any():
        return [mesh], 0
    limits.INSTANCES.check(shells.max() + 1)
    of_face = shells[mesh.faces[:, 0]]
    faces = groups_of(_touching(mesh, of_face)[of_face])
    limits.PARTS.check(len(faces))
    bodies: list[tuple[Ints, Mesh]] = []
    for some in faces:
        with suppress(InputError):
            bodies.append((some, _checked(mesh, some)))
    groups = locked_groups([body for _, body in bodies]) if len(bodies) > 1 else []
    if len(groups) < 2:
        return [mesh], 0
    return [
        bodies[group[0]][1]
        if len(group) == 1
        else _checked(mesh, np.concatenate([bodies[k][0] for k in group]))
        for group in groups
    ], len(faces) - len(bodies)


def count_loose(mesh: Mesh) -> int:
    """Return the number of loose bodies that a quick test finds, in order to suggest `--split`."""
    if len(mesh.faces) > HINT_FACES and not _comes_in_runs(mesh.faces):
        return 1
    shells = _shells(mesh)
    if not 0 < shells.max() < limits.PARTS.most:
        return 1
    order = np.argsort(shells, kind="stable")
    starts = np.flatnonzero(np.diff(shells[order], prepend=-1))
    points = mesh.vertices[order]
    bounds = np.stack([np.minimum.reduceat(points, starts), np.maximum.reduceat(points, starts)], axis=1)
    sizes = np.linalg.norm(bounds[:, 1] - bounds[:, 0], axis=1)
    is_large = sizes > SPECK * sizes.max()
    with suppress(limits.OverLimit):
        count = len(np.unique(components(len(bounds), *neighbours(bounds).T)[is_large]))
        if count == 1 < is_large.sum() and len(mesh.faces) <= NESTED_FACES and len(bounds) <= NESTED_SHELLS:
            return _count_nested(mesh, shells[mesh.faces[:, 0]], is_large)
        return count
    return 1


def _count_nested(mesh: Mesh, shells: Ints, is_large: Flags) -> int:
    """Return a lower bound on the number of loose bodies whose bounding boxes overlap.

    `shells` gives each face's shell. A body counts if it touches no other and slides free along an axis.
    """
    labels = _touching(mesh, shells)
    if len(bodies := np.unique(labels[is_large])) < 2:
        return 1
    return min(
        len(bodies), 1 + count_sliding([mesh.vertices[mesh.faces[labels[shells] == k]] for k in bodies])
    )


def _comes_in_runs(faces: Ints) -> bool:
    """Return whether the first faces share no vertex with the rest, as when bodies are saved in turn."""
    corners = faces.ravel()
    return bool((np.maximum.accumulate(corners)[2:-1:3] < np.minimum.accumulate(corners[::-1])[-4::-3]).any())


def _shells(mesh: Mesh) -> Ints:
    """Return, for each vertex, the number of the connected surface that it belongs to.

    The graph links each face to its three vertices, so it can be built without sorting.
    """
    count, sides = len(mesh.vertices), mesh.faces.size
    starts = np.r_[np.zeros(count, dtype=np.int32), np.arange(0, sides + 1, 3, dtype=np.int32)]
    graph = csr_array(
        (np.ones(sides), mesh.faces.astype(np.int32).ravel(), starts), shape=(len(starts) - 1,) * 2
    )
    return np.asarray(connected_components(graph, directed=False)[1][:count])


def _touching(mesh: Mesh, shells: Ints) -> Ints:
    """Return a label for each shell. Shells that touch or lie inside one another share a label."""
    faces = sorted(groups_of(shells), key=lambda some: shells[some[0]])
    bodies = [Body(Mesh(*_trimmed(mesh, some)), np.zeros(3)) for some in faces]
    sets, touching = DisjointSet(range(len(bodies))), Touching()
    inside = windings(mesh.vertices, mesh.faces, shells, np.array([body.mesh.vertices[0] for body in bodies]))
    for a, b in zip(inside.points.tolist(), inside.bodies.tolist(), strict=True) if inside else ():
        sets.merge(a, b)
    meet = touching.surfaces_meet if inside else touching.touch
    for a, b in neighbours(np.array([body.bounds for body in bodies])).tolist():
        if not sets.connected(a, b) and meet(bodies[a], bodies[b]):
            sets.merge(a, b)
    return np.array([sets[k] for k in range(len(bodies))])


def _trimmed(mesh: Mesh, faces: Ints) -> Surface:
    used, corners = np.unique(mesh.faces[faces], return_inverse=True)
    return Surface(mesh.vertices[used], corners.reshape(-1, 3))


def _checked(mesh: Mesh, faces: Ints) -> Mesh:
    """Return some faces as a mesh. If the whole mesh has flaws, this piece is checked for its own."""
    return Mesh.checked("the mesh", *_trimmed(mesh, faces), None if any(mesh.flaws or ()) else mesh.flaws)
