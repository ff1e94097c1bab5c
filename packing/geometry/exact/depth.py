"""A test of whether any point of a surface lies deeper in a solid than the contact tolerance, or slack.

The skins of the solid's faces (see `skin`) are cut out of each face of the surface. Every remaining piece is
clear of the solid's surface, so it is entirely inside or outside, and testing one of its points is enough.
"""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.exact.forest import Forest
from packing.geometry.exact.skin import PLANES, clip, middle_of, normal_of, pierces, put, set_planes
from packing.geometry.exact.traversal import Triangle, int64, triangle_at, triangle_of
from packing.geometry.exact.winding import closed_winding, winding
from packing.kernels.compiled import inner, kernel
from packing.kernels.vectors import Vector, column, dot, minus, plus, row, times, turned, turned_back

CUT = 1.01  # This many slacks are cut out around a face, so that the rest is clear of its skin.
# Where two faces coincide, a point this many slacks below them shows whether both are solid there.
UNDER = 2.5
# A ball that misses an open mesh's faces and is smaller than this fraction of the mesh is taken to be
# entirely inside or outside.
HOLE = 0.05
CORNERS = 64  # The most corners that a piece can have.
_CLEAR, _SUNK, _OUT_OF_MEMORY = range(3)


class Material(NamedTuple):
    """The region of space that a mesh fills."""

    tree: Forest  # It holds a single mesh.
    is_open: bool
    is_room: bool  # If true, the mesh is a container, and the material is everything outside it.


class _Work(NamedTuple):
    """Working memory for the kernel."""

    pieces: Floats  # (k, CORNERS, 3) A stack of convex polygons, in the solid's frame.
    counts: Ints  # (k,) The number of corners of each polygon.
    spare: Floats  # (3, CORNERS, 3)
    planes: Floats  # (PLANES, 4)
    nodes: Ints  # (2, 128) One stack for walking the surface's tree, and one for all other searches.


def sinks_into(surface: Material, pose: Floats, solid: Material, slack: float) -> bool:
    """Return whether the surface lies deeper than `slack` in the solid anywhere.

    The (3, 4) `pose` maps the centred surface into the frame of the centred solid.
    """
    room, found = 64, _OUT_OF_MEMORY
    while found == _OUT_OF_MEMORY:
        pieces, nodes = np.empty((room + 3, CORNERS, 3)), np.empty((2, 128), dtype=np.int64)
        work = _Work(pieces[3:], np.empty(room, dtype=np.int64), pieces[:3], np.empty((PLANES, 4)), nodes)
        found, room = _search(surface, np.ascontiguousarray(pose), solid, float(slack), work), 8 * room
    return found == _SUNK


@kernel
def _search(surface: Material, pose: Floats, solid: Material, slack: float, work: _Work) -> int:
    tree, nodes = surface.tree, work.nodes[0]
    size, nodes[0] = 1, 1
    while size:
        size -= 1
        node = nodes[size]
        centre, half = plus(turned(pose, row(tree.boxes[node], 3)), column(pose, 3)), row(tree.boxes[node], 4)
        if _is_all_on_one_side(solid, centre, math.sqrt(dot(half, half)) + 2 * slack, work.nodes[1]):
            if _contains(solid, centre, work.nodes[1]):
                return _SUNK
            continue
        if tree.spans[node, 0] == tree.spans[node, 1]:
            nodes[size], nodes[size + 1] = 2 * node, 2 * node + 1
            size += 2
        for face in range(tree.spans[node, 0], tree.spans[node, 1]):
            found = _test_face(surface, pose, triangle_at(tree, pose, face), solid, slack, work)
            if found != _CLEAR:
                return found
    return _CLEAR


@inner
def _test_face(
    surface: Material, pose: Floats, face: Triangle, solid: Material, slack: float, work: _Work
) -> int:
    """Return _SUNK or _CLEAR for one face, or _OUT_OF_MEMORY if the stack of pieces is full."""
    pieces, counts, nodes = work.pieces, work.counts, work.nodes[1]
    inward = times(normal_of(face), 2.0 * surface.is_room - 1.0)
    for corner in range(3):
        put(pieces[0], corner, face[corner])
    size, counts[0] = 1, 3
    while size:
        size -= 1
        count = counts[size]
        touched = _touched_face(solid.tree, pieces[size], count, inward, slack, work)
        if touched < 0:
            if _contains(solid, middle_of(pieces[size], count), nodes):
                return _SUNK
            continue
        other = triangle_of(solid.tree, touched)
        if not (surface.is_room or solid.is_room) and pierces(face, other, 2 * slack):
            return _SUNK
        if size + PLANES > len(pieces):
            return _OUT_OF_MEMORY
        _copy(pieces[size], count, work.spare[0])
        for plane in range(PLANES):  # `_touched_face` left that face's planes in `work.planes`.
            normal, offset = row(work.planes, plane), work.planes[plane, 3] + CUT * slack
            rest = work.spare[plane % 2]
            if dot(normal, normal) > 0:
                counts[size] = clip(rest, count, times(normal, -1.0), -offset, pieces[size])
                size += 1 if counts[size] else 0
            count = clip(rest, count, normal, offset, work.spare[1 - plane % 2])
        # Coincident surfaces lie entirely in each other's skin, so test a point beneath them.
        if count and dot(inward, normal_of(other)) * (2.0 * solid.is_room - 1.0) > 0.9:
            under = plus(middle_of(work.spare[0], count), times(inward, UNDER * slack))
            own = turned_back(pose, minus(under, column(pose, 3)))
            if _contains_deeply(solid, under, slack, work) and _contains_deeply(surface, own, slack, work):
                return _SUNK
    return _CLEAR


@inner
def _contains(material: Material, point: Vector, nodes: Ints) -> bool:
    tree = material.tree
    if _gap_squared(tree.boxes[1], point) > 0:
        return material.is_room
    turns = (
        winding(tree.vertices, tree.faces, point) if material.is_open else closed_winding(tree, point, nodes)
    )
    return turns < 0.5 if material.is_room else abs(turns) > 0.5


@inner
def _contains_deeply(material: Material, point: Vector, slack: float, work: _Work) -> bool:
    """Return whether a point is in the material and outside the skin of every face."""
    put(work.spare[2], int64(0), point)
    is_clear = _touched_face(material.tree, work.spare[2], int64(1), (0.0, 0.0, 0.0), slack, work) < 0
    return is_clear and _contains(material, point, work.nodes[1])


@inner
def _is_all_on_one_side(solid: Material, centre: Vector, radius: float, nodes: Ints) -> bool:
    """Return whether a ball is certainly all inside or all outside, because it meets no leaf's box.

    A large ball could pass through a hole in an open mesh, so it has to miss the root's box.
    """
    tree = solid.tree
    if solid.is_open and radius**2 > HOLE**2 * dot(row(tree.boxes[1], 4), row(tree.boxes[1], 4)):
        return _gap_squared(tree.boxes[1], centre) > radius**2
    size, nodes[0] = 1, 1
    while size:
        size -= 1
        node = nodes[size]
        if _gap_squared(tree.boxes[node], centre) <= radius**2:
            if tree.spans[node, 0] < tree.spans[node, 1]:
                return False
            nodes[size], nodes[size + 1] = 2 * node, 2 * node + 1
            size += 2
    return True


@inner
def _touched_face(tree: Forest, piece: Floats, count: int, normal: Vector, slack: float, work: _Work) -> int:
    """Return a face whose skin the piece reaches, or -1.

    Faces near the middle of the piece are tried first, because cutting there halves the remaining work.
    """
    nodes, middle = work.nodes[1], middle_of(piece, count)
    size, nodes[0] = 1, 1
    while size:
        size -= 1
        node = nodes[size]
        if _are_apart(tree.boxes[node], piece, count, normal, 2 * slack):
            continue
        if tree.spans[node, 0] == tree.spans[node, 1]:
            left, right = (
                _gap_squared(tree.boxes[2 * node], middle),
                _gap_squared(tree.boxes[2 * node + 1], middle),
            )
            nearer = 2 * node + (1 if right < left else 0)
            nodes[size], nodes[size + 1] = nearer ^ 1, nearer
            size += 2
        for face in range(tree.spans[node, 0], tree.spans[node, 1]):
            set_planes(triangle_of(tree, face), work.planes)
            _copy(piece, count, work.spare[0])
            corners = count
            for plane in range(PLANES):
                rest, kept = work.spare[plane % 2], work.spare[1 - plane % 2]
                corners = clip(rest, corners, row(work.planes, plane), work.planes[plane, 3] + slack, kept)
            if corners:
                return face
    return -1


@inner
def _are_apart(box: Floats, piece: Floats, count: int, normal: Vector, reach: float) -> bool:
    """Return whether one of the box's axes, or the piece's normal, separates them by more than `reach`."""
    centre, extent = row(box, 3), reach
    for axis in range(3):
        low, high = math.inf, -math.inf
        for corner in range(count):
            along = dot(minus(row(piece, corner), centre), row(box, axis))
            low, high = min(low, along), max(high, along)
        if max(low, -high) > box[4, axis] + reach:
            return True
        extent += box[4, axis] * abs(dot(row(box, axis), normal))
    low, high = math.inf, -math.inf
    for corner in range(count):
        along = dot(minus(row(piece, corner), centre), normal)
        low, high = min(low, along), max(high, along)
    return max(low, -high) > extent


@inner
def _gap_squared(box: Floats, point: Vector) -> float:
    offset, squared = minus(point, row(box, 3)), 0.0
    for axis in range(3):
        squared += max(abs(dot(offset, row(box, axis))) - box[4, axis], 0.0) ** 2
    return squared


@inner
def _copy(polygon: Floats, count: int, target: Floats) -> None:
    for corner in range(count):
        put(target, corner, row(polygon, corner))
