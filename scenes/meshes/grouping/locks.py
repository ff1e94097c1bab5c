"""Which bodies cannot be pulled apart: the links of a chain, a hinge, the balls in a bearing.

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

SPREAD = 64  # directions over a half sphere; a direction and its opposite divide a group alike
OWN = 8  # normals of a group's largest faces, along which its pegs and slots mostly run


def locked_groups(meshes: list[Mesh]) -> list[Ints]:
    """Of meshes that do not touch. Only those whose bounding boxes meet can hold each other."""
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
    """(n,) labels from the first direction that divides the group; all zero if none does."""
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
    """The likeliest first."""
    yield np.eye(3)[::-1]
    normals = np.concatenate([mesh.area_vectors for mesh in meshes[:OWN]])
    areas = np.linalg.norm(normals, axis=1)
    normals, areas = normals[areas > 0] / areas[areas > 0, None], areas[areas > 0]
    _, firsts, planes = np.unique(np.abs(normals).round(4), axis=0, return_index=True, return_inverse=True)
    yield normals[firsts[np.argsort(-np.bincount(planes.ravel(), areas))[:OWN]]]
    z, angle = (np.arange(SPREAD) + 0.5) / SPREAD, np.arange(SPREAD) * math.pi * (3 - math.sqrt(5))
    yield np.column_stack([np.sqrt(1 - z * z) * np.cos(angle), np.sqrt(1 - z * z) * np.sin(angle), z])
