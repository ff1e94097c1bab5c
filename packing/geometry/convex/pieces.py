"""Covers a mesh with a few convex pieces. The cover is exact for simple polyhedra, and never too small."""

import itertools
from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from packing.arrays import Flags, Floats
from packing.geometry.exact.winding import measure_windings
from packing.model.mesh import Mesh

MOST_PIECES = 12
MOST_CURVED_PIECES = 8
FLAT = 2e-7  # Points within this share of a chunk's size lie in a plane.
EXACT = 1e-5  # A piece is convex if its hull adds less than this share of the mesh's volume.
CUTS = 12  # The faces whose planes are tried for each cut.
FEATURES = 48  # The most faces and edges that are kept for a piece.
SIMPLE = 200  # A piece with more faces is curved, and is cut along the axes too.


class Piece(NamedTuple):
    """A convex polytope."""

    vertices: Floats  # (v, 3)
    normals: Floats  # (f, 3) The outward normals of its largest faces.
    edges: Floats  # (e, 2, 3) The ends of its longest edges.


class Cover(NamedTuple):
    pieces: list[Piece]
    excess: float  # The volume that the pieces add to the mesh, as a share of the mesh's.


_COVERS: WeakKeyDictionary[Mesh, Cover] = WeakKeyDictionary()


def convex_cover(mesh: Mesh) -> Cover:
    """Return convex pieces that contain a mesh, with the middle of its bounds as their origin."""
    if mesh not in _COVERS:
        hulls = [ConvexHull(points) for points in _cut_up(mesh)]
        _COVERS[mesh] = Cover(list(map(_piece, hulls)), sum(hull.volume for hull in hulls) / mesh.volume - 1)
    return _COVERS[mesh]


class _Chunk(NamedTuple):
    """The material of a mesh within a convex region."""

    triangles: Floats  # (f, 3, 3) The mesh's surface in that region.
    hull: Any
    concavity: float  # The surface's depth in the hull, times its area. It is zero if the chunk is convex.


def _cut_up(mesh: Mesh) -> list[Floats]:
    """Return the points of each piece. The most concave chunk is cut in two, again and again."""
    vertices, least = mesh.vertices - mesh.bounds.mean(axis=0), EXACT * mesh.volume
    faces = np.array(mesh.outer_faces, dtype=np.int64)

    def is_inside(points: Floats) -> Flags:
        measure_windings(vertices, faces, points, windings := np.empty(len(points)))
        return np.abs(windings) > 0.5

    chunks = [_chunk(vertices[faces], np.empty((0, 3)))]
    while len(chunks) < (MOST_PIECES if len(faces) <= SIMPLE else MOST_CURVED_PIECES):
        chunks.sort(key=lambda chunk: chunk.concavity)
        if chunks[-1].concavity <= least:
            break
        chunk, options = chunks.pop(), []
        for plane in _planes(chunk):
            with suppress(QhullError):  # One side is flat.
                options.append([_behind(chunk, side, is_inside) for side in (plane, -plane)])
        uncut = [chunk._replace(concavity=0.0)]
        chunks += min(options, key=lambda o: sum(c.hull.volume + c.concavity / 3 for c in o), default=uncut)
    return _merged([chunk.hull.points[chunk.hull.vertices] for chunk in chunks], least)


def _area_vectors(triangles: Floats) -> Floats:
    return np.cross(triangles[:, 1] - triangles[:, 0], triangles[:, 2] - triangles[:, 0]) / 2


def _chunk(triangles: Floats, corners: Floats) -> _Chunk:
    hull = ConvexHull(np.concatenate([triangles.reshape(-1, 3), corners]))
    sample = triangles[:: 1 + len(triangles) // SIMPLE]
    depths = -(sample.mean(axis=1) @ hull.equations[:, :3].T + hull.equations[:, 3]).max(axis=1)
    concavity = np.linalg.norm(_area_vectors(sample), axis=1) @ depths * len(triangles) / max(len(sample), 1)
    return _Chunk(triangles, hull, float(concavity))


def _behind(chunk: _Chunk, plane: Floats, is_inside: Callable[[Floats], Flags]) -> _Chunk:
    """Return the part of a chunk behind a plane. Its hull has the surface and the region's inner corners."""
    flat = FLAT * np.ptp(chunk.hull.points, axis=0).max()
    corners = _clipped(chunk.hull.points[chunk.hull.simplices], plane, flat).reshape(-1, 3)
    corners = corners[ConvexHull(corners).vertices]
    is_kept = corners @ plane[:3] - plane[3] < -flat
    fresh = corners[~is_kept]
    is_kept[~is_kept] = is_inside(fresh + 10 * FLAT * (corners.mean(axis=0) - fresh))
    return _chunk(_clipped(chunk.triangles, plane, flat), corners[is_kept])


def _clipped(triangles: Floats, plane: Floats, flat: float) -> Floats:
    """Return what lies behind a plane of (f, 3, 3) triangles, and those in it whose material is behind."""
    heights = triangles @ plane[:3] - plane[3]
    heights[np.abs(heights) <= flat] = 0
    behind, is_ahead = (heights < 0).sum(axis=1), (heights > 0).any(axis=1)
    kept = [triangles[~is_ahead & ((behind > 0) | (_area_vectors(triangles) @ plane[:3] > 0))]]
    for count, lone in ((1, heights.argmin(axis=1)), (2, heights.argmax(axis=1))):
        which = np.flatnonzero(is_ahead & (behind == count))[:, None]
        order = (lone[which] + np.arange(3)) % 3
        (a, b, c), (ha, hb, hc) = triangles[which, order].swapaxes(0, 1), heights[which, order].T[:, :, None]
        ab, ac = a + (b - a) * ha / (ha - hb), a + (c - a) * ha / (ha - hc)
        kept += [
            np.stack(each, axis=1) for each in ([(a, ab, ac)] if count == 1 else [(ab, b, c), (ab, c, ac)])
        ]
    return np.concatenate(kept)


def _planes(chunk: _Chunk) -> Floats:
    """Return (k, 4) planes to cut along: those of large faces inside the hull, or else square ones."""
    points, normals = chunk.hull.points[chunk.hull.vertices], _area_vectors(chunk.triangles)
    areas, size = np.linalg.norm(normals, axis=1), np.ptp(points, axis=0)
    order = np.argsort(-areas)[: min(SIMPLE, (areas > 1e-9 * areas.max()).sum())]
    normals = normals[order] / areas[order, None]
    planes = np.column_stack([normals, (normals * chunk.triangles[order, 0]).sum(axis=1)])
    planes = planes[(points @ normals.T).max(axis=0) - planes[:, 3] > 1e-4 * size.max()]
    firsts = np.unique((planes / (1, 1, 1, size.max())).round(4) + 0.0, axis=0, return_index=True)[1]
    if len(areas) <= SIMPLE:
        return planes[np.sort(firsts)[:CUTS]]
    levels = [(axis, 0.5) for axis in range(3)] + [(size.argmax(), share) for share in (0.15, 0.3, 0.7, 0.85)]
    square = [[*np.eye(3)[axis], points[:, axis].min() + share * size[axis]] for axis, share in levels]
    return np.array([*planes[:1], *square])


def _merged(pieces: list[Floats], least: float) -> list[Floats]:
    """Join pieces for as long as two together are convex."""
    volumes = [ConvexHull(points).volume for points in pieces]
    for first, second in itertools.combinations(range(len(pieces)), 2):
        both = np.concatenate([pieces[first], pieces[second]])
        if ConvexHull(both).volume <= volumes[first] + volumes[second] + least:
            return _merged(
                [both, *(each for k, each in enumerate(pieces) if k not in (first, second))], least
            )
    return pieces


def _piece(hull: Any) -> Piece:
    points, normals = hull.points, hull.equations[:, :3]
    a, b, c = points[hull.simplices.T]
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    faces, corners = np.nonzero(hull.neighbors > np.arange(len(areas))[:, None])
    is_sharp = np.abs(normals[faces] - normals[hull.neighbors[faces, corners]]).max(axis=1) > 1e-5
    edges = points[hull.simplices[faces[:, None], (corners[:, None] + (1, 2)) % 3]][is_sharp]
    edges = edges[np.argsort(-np.linalg.norm(edges[:, 0] - edges[:, 1], axis=1))[:FEATURES]]
    normals = normals[np.argsort(-areas)]
    normals = normals[np.sort(np.unique(normals.round(5) + 0.0, axis=0, return_index=True)[1])]
    kept = list(range(min(len(normals), FEATURES // 4)))
    nearest = (normals @ normals[kept].T).max(axis=1)
    while len(kept) < min(len(normals), FEATURES):  # Of a curved piece, keep normals in all directions.
        kept.append(int(nearest.argmin()))
        nearest = np.maximum(nearest, normals @ normals[kept[-1]])
    return Piece(points[hull.vertices], normals[kept], edges)
