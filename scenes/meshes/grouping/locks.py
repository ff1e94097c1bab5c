"""Finding bodies that cannot be pulled apart, such as the links of a chain or the balls of a bearing.

Along one direction, bodies that block each other in a cycle must move together, and all others come apart
(the directional blocking graph of Wilson and Latombe). A group that no direction divides is locked.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from packing.arrays import Flags, Floats, Ints
from packing.model import Mesh
from packing.toolkit import components, forest_of, sweep
from scenes.meshes.grouping.labels import groups_of
from scenes.meshes.grouping.touching import neighbours

SPREAD = 64  # The directions spread over a hemisphere. Opposite directions divide a group alike.
FACE_NORMALS = 8  # How many of the largest faces' normals are tried. Pegs and slots mostly run along them.


def locked_groups(meshes: list[Mesh]) -> list[Ints]:
    """Return the indices of each group of meshes that are locked together. The meshes must not touch.

    Only meshes whose bounding boxes meet can lock each other.
    """
    pairs = neighbours(np.array([mesh.bounds for mesh in meshes]))
    labels = components(len(meshes), *pairs.T)
    stack = [pairs[some] for some in groups_of(labels[pairs[:, 0]])] if len(pairs) else []
    fresh = len(meshes)
    while stack:
        members, links = np.unique(stack.pop(), return_inverse=True)
        links = links.reshape(-1, 2)
        parts = _divided([meshes[k] for k in members], links)
        if parts.any():
            labels[members], fresh = fresh + parts, fresh + len(members)
            inner = links[parts[links[:, 0]] == parts[links[:, 1]]]
            stack += [members[inner[some]] for some in groups_of(parts[inner[:, 0]])] if len(inner) else []
    return groups_of(labels)


def _divided(meshes: list[Mesh], pairs: Ints) -> Ints:
    """Return (n,) group labels from the first direction that divides the meshes, or zeros if none does."""
    forest, bodies = forest_of(meshes, [np.eye(4)] * len(meshes))
    arcs = np.concatenate([pairs, pairs[:, ::-1]])
    for directions in _directions(meshes):
        blocked: Flags = np.array(
            [
                sweep(forest, bodies.taken([a]), bodies.taken([b]), directions, math.inf)[1] >= 0
                for a, b in arcs
            ]
        )
        for along in blocked.T:
            graph = coo_array((np.ones(along.sum()), arcs[along].T), shape=(len(meshes),) * 2)
            count, labels = connected_components(graph, connection="strong")
            if count > 1:
                return np.asarray(labels, dtype=np.int64)
    return np.zeros(len(meshes), dtype=np.int64)


def _directions(meshes: list[Mesh]) -> Iterator[Floats]:
    """Yield batches of directions to try: the axes, the largest faces' normals, and then an even spread."""
    yield np.eye(3)[::-1]
    normals = np.concatenate([mesh.area_vectors for mesh in meshes[:FACE_NORMALS]])
    areas = np.linalg.norm(normals, axis=1)
    normals, areas = normals[areas > 0] / areas[areas > 0, None], areas[areas > 0]
    _, firsts, planes = np.unique(np.abs(normals).round(4), axis=0, return_index=True, return_inverse=True)
    yield normals[firsts[np.argsort(-np.bincount(planes.ravel(), areas))[:FACE_NORMALS]]]
    z, angle = (np.arange(SPREAD) + 0.5) / SPREAD, np.arange(SPREAD) * math.pi * (3 - math.sqrt(5))
    yield np.column_stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])
