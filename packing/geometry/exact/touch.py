"""The contacts and near contacts of a mesh with others: a vertex on a face, or an edge across an edge.

The normal comes from the face or the two edges, so it is accurate even when the gap is zero. A contact counts
only if the surfaces around both features slope away from it, so that a seam in a flat face does not act as a
ledge.
"""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.features import Features
from packing.geometry.exact.forest import Bodies, Forest
from packing.geometry.exact.traversal import Triangle, Walk, enter, int64, next_leaves, triangle_at, vertex_at
from packing.kernels.compiled import inline, inner, kernel
from packing.kernels.vectors import Vector, column, cross, dot, minus, plus, times

OVERHANG = 0.3  # A vertex may lie beyond a face's border by this fraction of its gap.


class Reach(NamedTuple):
    """The tolerances within which two features are in contact."""

    gap: float
    depth: float  # The deepest overlap.
    tilt: float  # The error allowed in a normal, in radians.
    shadows: bool = False  # Whether to report the horizontal gaps to bodies that overhang the mesh, too.


class Contacts(NamedTuple):
    points: Floats  # (k, 3)
    normals: Floats  # (k, 3) The directions in which the mesh is pushed.
    gaps: Floats  # (k,)
    others: Ints  # (k,) The body that pushes, or -1 for a gap to an overhanging body.

    def taken(self, which: np.ndarray) -> "Contacts":
        return Contacts(self.points[which], self.normals[which], self.gaps[which], self.others[which])


class _Probe(NamedTuple):
    """The arguments and output of the contact kernel."""

    forest: Forest
    features: Features
    reach: Reach
    walk: Walk
    rows: Floats  # (k, 8) The output: each contact's point, normal, gap and body.
    counters: Ints  # (2,) The number of contacts found, which may exceed k, and the current other body.


def touch(forest: Forest, features: Features, mover: Bodies, others: Bodies, reach: Reach) -> Contacts:
    """Return the contacts of the single body of `mover` with `others`."""
    count = 256
    while True:
        probe = _Probe(forest, features, reach, Walk.new(), np.empty((count, 8)), np.zeros(2, dtype=np.int64))
        _touch(probe, mover, others)
        if (count := probe.counters[0]) <= len(probe.rows):
            rows = probe.rows[:count]
            return Contacts(
                rows[:, :3] + mover.poses[0, :, 3], rows[:, 3:6], rows[:, 6], rows[:, 7].astype(int)
            )


@kernel
def _touch(probe: _Probe, mover: Bodies, others: Bodies) -> None:
    forest, walk, reach = probe.forest, probe.walk, probe.reach
    frame, origin = ((1.0, 0.0, 0.0), (0.0, 1.0, 0.0), (0.0, 0.0, 1.0)), column(mover.poses[0], 3)
    enter(walk, int64(0), forest.roots[mover.meshes[0]], mover.poses[0], frame, origin)
    for other in range(len(others.meshes)):
        enter(walk, int64(1), forest.roots[others.meshes[other]], others.poses[other], frame, origin)
        probe.counters[1], size = other, int64(1)
        while True:
            size, a, b = next_leaves(forest, walk, size, reach.gap, 1e300 if reach.shadows else 0.0)
            if size < 0:
                break
            for mine in range(forest.spans[a, 0], forest.spans[a, 1]):
                near = triangle_at(forest, walk.poses[0], mine)
                for theirs in range(forest.spans[b, 0], forest.spans[b, 1]):
                    far = triangle_at(forest, walk.poses[1], theirs)
                    if max(_axis_gap(near, far, 0), _axis_gap(near, far, 1)) <= reach.gap:
                        _test_faces(probe, (mine, theirs), (near, far))


@inline
def _axis_gap(a: Triangle, b: Triangle, axis: int) -> float:
    return max(
        min(a[0][axis], min(a[1][axis], a[2][axis])) - max(b[0][axis], max(b[1][axis], b[2][axis])),
        min(b[0][axis], min(b[1][axis], b[2][axis])) - max(a[0][axis], max(a[1][axis], a[2][axis])),
    )


@inline
def _unit(a: Vector) -> Vector:
    return times(a, 1 / math.sqrt(dot(a, a) + 1e-300))


@inner
def _test_faces(probe: _Probe, faces: tuple[int, int], triangles: tuple[Triangle, Triangle]) -> None:
    """Record the contacts between the vertices and edges that are assigned to two faces."""
    wings, close = probe.features.wings, _axis_gap(triangles[0], triangles[1], 2) <= probe.reach.gap
    for side in range(2):
        face, other, opposite = faces[side], faces[1 - side], triangles[1 - side]
        for corner in range(3):
            if not probe.features.corners[face, corner]:
                continue
            vertex, point = probe.forest.faces[face, corner], _starting_at(triangles[side], corner)[0]
            if close:
                _vertex_on_face(probe, side, vertex, point, opposite)
            for edge in range(3):
                if probe.reach.shadows and wings[other, edge] >= 0:
                    _vertex_by_outline(
                        probe, side, vertex, point, _starting_at(opposite, edge), wings[other, edge]
                    )
    for mine in range(3):
        for theirs in range(3):
            my_wing, their_wing = wings[faces[0], mine], wings[faces[1], theirs]
            if close and my_wing >= 0 and their_wing >= 0:
                _edge_on_edge(
                    probe,
                    _starting_at(triangles[0], mine),
                    my_wing,
                    _starting_at(triangles[1], theirs),
                    their_wing,
                )


@inline
def _starting_at(triangle: Triangle, corner: int) -> Triangle:
    """Return the triangle with its corners rotated to start at `corner`."""
    return triangle[corner], triangle[(corner + 1) % 3], triangle[(corner + 2) % 3]


@inner
def _vertex_on_face(probe: _Probe, side: int, vertex: int, point: Vector, face: Triangle) -> None:
    normal = _unit(cross(minus(face[1], face[0]), minus(face[2], face[0])))
    gap = dot(minus(point, face[0]), normal)
    if not -probe.reach.depth <= gap <= probe.reach.gap or dot(normal, normal) < 0.5:
        return
    spare = OVERHANG * max(gap, 0.0) + 0.01 * probe.reach.gap
    for corner in range(3):
        start, end, _ = _starting_at(face, corner)
        if dot(_unit(cross(normal, minus(end, start))), minus(point, start)) < -spare:
            return
    if _is_foremost(probe, side, vertex, point, normal, gap):
        _record(probe, point, times(normal, 1.0 - 2 * side), gap, probe.counters[1])


@inner
def _vertex_by_outline(
    probe: _Probe, side: int, vertex: int, point: Vector, face: Triangle, wing: int
) -> None:
    """Record the gap in plan between a vertex and the face's first edge, if that edge is a silhouette."""
    edge, offset = minus(face[1], face[0]), minus(point, face[0])
    share = (offset[0] * edge[0] + offset[1] * edge[1]) / (edge[0] ** 2 + edge[1] ** 2 + 1e-300)
    if not -0.1 <= share <= 1.1 or (share * edge[2] - offset[2]) * (1 - 2 * side) <= 0:
        return
    normal = _unit((-edge[1], edge[0], 0.0))
    near = dot(minus(face[2], face[0]), normal)
    far = dot(minus(vertex_at(probe.forest, probe.walk.poses[1 - side], wing), face[0]), normal)
    if near * far <= 0:
        return
    normal = times(normal, -1.0 if near > 0 else 1.0)
    gap = dot(offset, normal)
    if -probe.reach.depth <= gap <= probe.reach.gap and _is_foremost(probe, side, vertex, point, normal, gap):
        mine = plus(face[0], times(edge, share)) if side else point
        _record(probe, mine, times(normal, 1.0 - 2 * side), gap, int64(-1))


@inner
def _is_foremost(probe: _Probe, side: int, vertex: int, point: Vector, normal: Vector, gap: float) -> bool:
    """Return whether none of the vertex's edges passes through the contact plane."""
    for entry in range(probe.features.starts[vertex], probe.features.starts[vertex + 1]):
        edge = minus(vertex_at(probe.forest, probe.walk.poses[side], probe.features.rings[entry]), point)
        if dot(edge, normal) < -probe.reach.tilt * math.sqrt(dot(edge, edge)) - max(gap, 0.0):
            return False
    return True


@inner
def _edge_on_edge(probe: _Probe, a: Triangle, a_wing: int, b: Triangle, b_wing: int) -> None:
    """Record a contact between the first edges of two faces, if there is one."""
    mine, theirs, offset = minus(a[1], a[0]), minus(b[1], b[0]), minus(b[0], a[0])
    across = cross(mine, theirs)
    squared = dot(across, across)
    if squared <= 1e-8 * dot(mine, mine) * dot(theirs, theirs):
        return
    s, t = dot(cross(offset, theirs), across) / squared, dot(cross(offset, mine), across) / squared
    if min(s, t) < -1e-6 or max(s, t) > 1 + 1e-6:
        return
    normal = _unit(across)
    mine_rise = _rises(a, vertex_at(probe.forest, probe.walk.poses[0], a_wing), normal)
    theirs_rise = _rises(b, vertex_at(probe.forest, probe.walk.poses[1], b_wing), normal)
    sign = 1.0 if theirs_rise[0] + theirs_rise[1] < 0 else -1.0
    gap = -sign * dot(offset, normal)
    worst = max(
        max(sign * theirs_rise[0], sign * theirs_rise[1]), max(-sign * mine_rise[0], -sign * mine_rise[1])
    )
    if -probe.reach.depth <= gap <= probe.reach.gap and worst <= probe.reach.tilt:
        _record(probe, plus(a[0], times(mine, s)), times(normal, sign), gap, probe.counters[1])


@inner
def _rises(face: Triangle, wing: Vector, normal: Vector) -> tuple[float, float]:
    """Return the sines of the angles at which the two faces of the first edge rise along the normal."""
    edge = minus(face[1], face[0])
    near, far = (
        cross(cross(edge, minus(face[2], face[0])), edge),
        cross(cross(edge, minus(wing, face[0])), edge),
    )
    return dot(_unit(near), normal), dot(_unit(far), normal)


@inner
def _record(probe: _Probe, point: Vector, normal: Vector, gap: float, other: int) -> None:
    count, rows = probe.counters[0], probe.rows
    if count < len(rows):
        for axis in range(3):
            rows[count, axis], rows[count, 3 + axis] = point[axis], normal[axis]
        rows[count, 6], rows[count, 7] = gap, other
    probe.counters[0] = count + 1
