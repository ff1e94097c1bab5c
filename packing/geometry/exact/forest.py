"""Full meshes in trees of oriented boxes, stored as arrays for the sweep and contact kernels."""

import math
from collections.abc import Sequence
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import cKDTree

from packing.arrays import Floats, Ints
from packing.kernels.compiled import inner, kernel
from packing.kernels.vectors import cross, dot, minus, plus, row, times
from packing.model.mesh import Mesh

CONTACT = 1e-6  # An overlap of up to this fraction of a part's diagonal counts as contact.


class FaceTree(NamedTuple):
    """A complete binary tree. Node k has the children 2k and 2k + 1, and a leaf has one or two faces."""

    order: Ints  # (f,) The indices of the mesh's faces, leaf by leaf.
    boxes: Floats  # (2 * leaves, 5, 3) Each node's three axes, centre and half sides.
    spans: Ints  # (2 * leaves, 2) Each leaf's range in `order`. It is zero for the other nodes.


class Forest(NamedTuple):
    """The trees of several meshes, concatenated. Each mesh is centred on the middle of its bounds."""

    roots: Ints  # (m,) Node k of a mesh is entry `root + k` of `boxes` and `spans`.
    boxes: Floats
    spans: Ints
    faces: Ints  # (f, 3)
    vertices: Floats  # (v, 3)


class Bodies(NamedTuple):
    """Meshes of a forest, each at a pose."""

    meshes: Ints  # (n,)
    poses: Floats  # (n, 3, 4)
    slacks: Floats  # (n,) The depth of overlap that still counts as contact.

    def taken(self, which: Ints | Sequence[int]) -> "Bodies":
        return Bodies(self.meshes[which], self.poses[which], self.slacks[which])


_TREES: WeakKeyDictionary[Mesh, FaceTree] = WeakKeyDictionary()


def face_tree(mesh: Mesh) -> FaceTree:
    if mesh not in _TREES:
        _TREES[mesh] = _build_tree(mesh)
    return _TREES[mesh]


def _build_tree(mesh: Mesh) -> FaceTree:
    # SciPy's k-d tree splits at the median, as `starts` does below, but only if no two centres tie.
    jitter = np.random.default_rng(0).random((len(mesh.faces), 3)) * 1e-6 * mesh.diagonal
    order = cKDTree(mesh.face_centres - mesh.bounds[0] + jitter, leafsize=1).indices
    starts = np.array([0, len(order)])
    while 2 * (len(starts) - 1) <= len(order):
        starts = np.insert(starts, np.arange(1, len(starts)), (starts[:-1] + starts[1:]) // 2)
    leaves = len(starts) - 1
    spans = np.zeros((2 * leaves, 2), dtype=np.int64)
    spans[leaves:] = np.column_stack([starts[:-1], starts[1:]])
    corners = (mesh.vertices - mesh.bounds.mean(axis=0))[mesh.faces[order]].reshape(-1, 3)
    boxes = np.zeros((2 * leaves, 5, 3))
    _fit_boxes(corners, starts, boxes)
    return FaceTree(order, boxes, spans)


@kernel
def _fit_boxes(corners: Floats, starts: Ints, boxes: Floats) -> None:
    level = 1
    while level < len(starts):
        stride = (len(starts) - 1) // level
        for k in range(level):
            _fit_box(corners[3 * starts[k * stride] : 3 * starts[(k + 1) * stride]], boxes[level + k])
        level *= 2


@inner
def _fit_box(corners: Floats, box: Floats) -> None:
    """Fit a box around triangles, given as consecutive corners.

    If they face roughly one way, the box lies flat on them and along their longest edge. Otherwise it is
    axis-aligned.
    """
    normal, longest, area = (0.0, 0.0, 0.0), (0.0, 0.0, 0.0), 0.0
    for first in range(0, len(corners), 3):
        a, b, c = row(corners, first), row(corners, first + 1), row(corners, first + 2)
        across = cross(minus(b, a), minus(c, a))
        normal, area = plus(normal, across), area + math.sqrt(dot(across, across))
        for edge in (minus(b, a), minus(c, b), minus(a, c)):
            longest = edge if dot(edge, edge) > dot(longest, longest) else longest
    axes, side = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), cross(normal, longest)
    if dot(side, side) > 0.25 * area**2 * dot(longest, longest):
        normal, side = (
            times(normal, 1 / math.sqrt(dot(normal, normal))),
            times(side, 1 / math.sqrt(dot(side, side))),
        )
        axes = (cross(side, normal), side, normal)
    for k, axis in enumerate(axes):
        low, high = math.inf, -math.inf
        for index in range(len(corners)):
            along = dot(row(corners, index), axis)
            low, high = min(low, along), max(high, along)
        box[4, k] = (high - low) / 2
        for j in range(3):
            box[k, j] = axis[j]
            box[3, j] += axis[j] * (high + low) / 2


def joined(meshes: Sequence[Mesh]) -> Forest:
    """Return the forest of these meshes."""
    trees = [face_tree(mesh) for mesh in meshes]
    nodes, faces, vertices = np.cumsum(
        [
            (0, 0, 0),
            *((len(t.boxes), len(t.order), len(m.vertices)) for t, m in zip(trees, meshes, strict=True)),
        ],
        axis=0,
    ).T
    return Forest(
        nodes[:-1].copy(),
        np.concatenate([tree.boxes for tree in trees]),
        np.concatenate([tree.spans + faces[k] for k, tree in enumerate(trees)]),
        np.concatenate([m.welded_faces[trees[k].order] + vertices[k] for k, m in enumerate(meshes)]),
        np.concatenate([mesh.vertices - mesh.bounds.mean(axis=0) for mesh in meshes]),
    )


def centred_pose(mesh: Mesh, matrix: Floats) -> Floats:
    """Convert a (4, 4) matrix of the mesh to the (3, 4) pose of the centred mesh."""
    return np.column_stack([matrix[:3, :3], matrix[:3, :3] @ mesh.bounds.mean(axis=0) + matrix[:3, 3]])


def forest_of(meshes: Sequence[Mesh], matrices: Sequence[Floats]) -> tuple[Forest, Bodies]:
    """Return a forest, and a body for each mesh at its (4, 4) matrix. A mesh may appear more than once."""
    numbers = {mesh: number for number, mesh in enumerate(dict.fromkeys(meshes))}
    return joined(list(numbers)), Bodies(
        np.array([numbers[mesh] for mesh in meshes]),
        np.array([centred_pose(mesh, matrix) for mesh, matrix in zip(meshes, matrices, strict=True)]),
        CONTACT * np.array([mesh.diagonal for mesh in meshes]),
    )
