"""Testing whether two meshes touch or overlap, without building a tree over all of their faces."""

from collections.abc import Iterator
from typing import NamedTuple

import fcl
import numpy as np

from packing.arrays import Floats, Ints
from packing.model import Mesh
from packing.toolkit import windings
from scenes.meshes import limits

REACH = 1e-4  # A gap under this share of the smaller diagonal counts as contact.
BATCH_FACES = 1000  # The number of faces that are passed to FCL at once.
PROBES = 8  # The number of vertices that are tested for lying inside the other mesh.
SLIDING_STEPS = 150  # Positions tested along a move. Each is about 5% further than the one before.
FCL_SIZE = 1000.0  # Meshes are scaled to this size for FCL, which measures tiny triangles wrongly.


class Body(NamedTuple):
    """A mesh at a translated position."""

    mesh: Mesh
    shift: Floats

    @property
    def bounds(self) -> Floats:
        return self.mesh.bounds + self.shift

    def triangles(self, faces: Ints) -> Floats:
        return self.mesh.vertices[self.mesh.faces[faces]] + self.shift


def neighbours(bounds: Floats) -> Ints:
    """Return the (k, 2) pairs of the (n, 2, 3) boxes that touch or overlap."""
    reach = REACH * np.linalg.norm(bounds[:, 1] - bounds[:, 0], axis=1, keepdims=True)
    axis = np.ptp(bounds[:, 0], axis=0).argmax()
    order = np.argsort(bounds[:, 0, axis], kind="stable")
    low, high = (bounds[:, 0] - reach)[order], (bounds[:, 1] + reach)[order]
    ends = np.searchsorted(bounds[order, 0, axis], (high + reach)[:, axis], side="right")
    pairs, count = [np.empty((0, 2), dtype=np.int64)], 0
    for first in np.flatnonzero(ends > np.arange(len(ends)) + 1):
        later = slice(first + 1, ends[first])
        others = order[later][((low[later] <= high[first]) & (high[later] >= low[first])).all(axis=1)]
        limits.NEIGHBOURS.check(count := count + len(others))
        pairs.append(np.column_stack([np.full(len(others), order[first]), others]))
    return np.concatenate(pairs)


class Touching:
    """Tests pairs of bodies. After examining `most_faces` faces, it reports all surfaces as apart."""

    def __init__(self, most_faces: float = np.inf) -> None:
        self._left = most_faces
        self._boxes: dict[Mesh, tuple[Floats, Floats]] = {}

    def touch(self, a: Body, b: Body) -> bool:
        return self.surfaces_meet(a, b) or _contains(a, b) or _contains(b, a)

    def surfaces_meet(self, a: Body, b: Body) -> bool:
        reach = REACH * min(a.mesh.diagonal, b.mesh.diagonal)
        for mine, theirs in self._near_faces(a, b, reach):
            self._left -= len(mine) + len(theirs)
            if _meet(a.triangles(mine), b.triangles(theirs), reach):
                return True
        return False

    def _near_faces(self, a: Body, b: Body, reach: float) -> Iterator[tuple[Ints, Ints]]:
        """Yield small sets of faces of the two bodies that may meet.

        The box that both bodies share is halved until it holds few faces, or until halving no longer helps.
        """
        box = np.array([np.maximum(a.bounds[0], b.bounds[0]), np.minimum(a.bounds[1], b.bounds[1])])
        faces = np.arange(len(a.mesh.faces)), np.arange(len(b.mesh.faces))
        stack: list[tuple[Floats, Ints, Ints, float]] = [(box, *faces, 2.0 * sum(map(len, faces)))]
        while stack and self._left > 0:
            box, mine, theirs, most = stack.pop()
            wider = box + np.array([[-reach], [reach]])
            mine, theirs = self._within(a, mine, wider), self._within(b, theirs, wider)
            if not (len(mine) and len(theirs)):
                continue
            if not BATCH_FACES < len(mine) + len(theirs) <= most:
                yield mine, theirs
                continue
            axis = (box[1] - box[0]).argmax()
            for side in (0, 1):
                half = box.copy()
                half[side, axis] = box[:, axis].mean()
                stack.append((half, mine, theirs, 0.75 * most))

    def _within(self, body: Body, faces: Ints, box: Floats) -> Ints:
        if body.mesh not in self._boxes:
            corners = np.ascontiguousarray(body.mesh.vertices.T).take(body.mesh.faces.T, axis=1)
            self._boxes[body.mesh] = corners.min(axis=1), corners.max(axis=1)
        low, high = self._boxes[body.mesh]
        for axis, (start, end) in enumerate((box - body.shift).T):
            faces = faces[(low[axis].take(faces) <= end) & (high[axis].take(faces) >= start)]
        return faces


def _meet(mine: Floats, theirs: Floats, reach: float) -> bool:
    """Return whether two sets of (f, 3, 3) triangles come within `reach` of each other."""
    origin = mine[0, 0]
    scale = FCL_SIZE / (max(np.abs(mine - origin).max(), np.abs(theirs - origin).max()) or 1.0)
    objects = [_fcl_object((triangles - origin) * scale) for triangles in (mine, theirs)]
    return bool(fcl.collide(*objects) or fcl.distance(*objects) <= reach * scale)


def _fcl_object(triangles: Floats) -> fcl.CollisionObject:
    model = fcl.BVHModel()
    model.beginModel(triangles.size // 3, len(triangles))
    model.addSubModel(triangles.reshape(-1, 3), np.arange(triangles.size // 3).reshape(-1, 3))
    model.endModel()
    return fcl.CollisionObject(model)


def count_sliding(bodies: list[Floats]) -> int:
    """Count the bodies that can slide out from among the others along an axis. Each is (f, 3, 3) triangles.

    The move is tested in steps, so the answer serves only as a hint. `locks.py` has the exact test, whose
    kernel takes seconds to compile.
    """
    points = np.concatenate(bodies).reshape(-1, 3)
    size = np.ptp(points, axis=0)
    objects = [_fcl_object((body - points[0]) * FCL_SIZE / size.max()) for body in bodies]
    distances = np.geomspace(1e-3, 1, SLIDING_STEPS)[:, None] * size * FCL_SIZE / size.max()

    def is_clear(moving: fcl.CollisionObject, shift: Floats) -> bool:
        moving.setTranslation(shift)
        collides = any(fcl.collide(moving, other) for other in objects if other is not moving)
        moving.setTranslation(np.zeros(3))
        return not collides

    directions = [*np.eye(3), *-np.eye(3)]
    return sum(
        any(all(is_clear(moving, shift) for shift in distances * direction) for direction in directions)
        for moving in objects
    )


def _contains(outer: Body, inner: Body) -> bool:
    """Return whether sampled vertices of one body lie inside the other."""
    if (inner.bounds[0] < outer.bounds[0]).any() or (inner.bounds[1] > outer.bounds[1]).any():
        return False
    probes = inner.mesh.vertices[:: -(-len(inner.mesh.vertices) // PROBES)] + (inner.shift - outer.shift)
    one_body = np.zeros(len(outer.mesh.faces), dtype=np.int64)
    found = windings(outer.mesh.vertices, outer.mesh.faces, one_body, probes)
    return found is not None and len(found.points) > 0
