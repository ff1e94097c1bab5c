"""The mortar of a wall: its shape, and the thickness of its joints."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.spatial import KDTree

from packing.arrays import Floats, Ints
from packing.geometry.exact.solid import close_pairs
from packing.masonry.views import corners_of
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.model.repair import booleans
from packing.model.surface import Surface

POINTS = 256  # The joint is measured at this many points of each stone.
TARGETS = 2048  # The nearest faces of a neighbour are found through this many points on it.
FACING = math.cos(math.radians(45))  # A point is in a joint if the nearest stone lies this squarely ahead.
WIDEST = 0.25  # A gap wider than the joint plus this share of the stone's diagonal is a cavity, not a joint.


class Joints(NamedTuple):
    """Measurements of the joints between stones, in ascending order of thickness."""

    thicknesses: Floats
    shares: Floats  # The share of the joints' area that each measurement represents.

    def percentile(self, percent: float) -> float:
        """Return the thickness that this percentage of the joints' area does not exceed."""
        return float(np.interp(percent / 100, self.shares.cumsum(), self.thicknesses))


_JOINTS: WeakKeyDictionary[Layout, Joints | None] = WeakKeyDictionary()


def joints_of(layout: Layout) -> Joints | None:
    """Measure the joints of a mortared wall. Returns None for other layouts, and if there are no joints."""
    if layout not in _JOINTS:
        rows: list[Floats] = [np.empty((0, 2))]
        for indices in layout.by_container() if layout.problem.joint else ():
            fixed = sum(index < len(layout.problem.fixed) for index in indices)
            rows += _measured([layout.placements[index] for index in indices], fixed, layout.problem.joint)
        thicknesses, areas = np.concatenate(rows).T
        order = np.argsort(thicknesses)
        _JOINTS[layout] = Joints(thicknesses[order], areas[order] / areas.sum()) if len(order) else None
    return _JOINTS[layout]


def _measured(stones: list[Placement], fixed: int, joint: float) -> list[Floats]:
    """Return rows of thickness and area for each stone after the `fixed` ones."""
    triangles = [corners_of(stone)[stone.part.mesh.faces] for stone in stones]
    targets = [_spread(stone, corners, TARGETS) for stone, corners in zip(stones, triangles, strict=True)]
    trees = [KDTree(points) for points, _ in targets]
    reaches = [joint + WIDEST * stone.part.mesh.diagonal for stone in stones]
    pairs = close_pairs(np.array([stone.bounds for stone in stones]), max(reaches[fixed:], default=0.0))
    rows = []
    for index in range(fixed, len(stones)):
        mesh = stones[index].part.mesh
        points, faces = _spread(stones[index], triangles[index], POINTS)
        normals = mesh.area_vectors[faces] / mesh.areas[faces, None] @ stones[index].matrix[:3, :3].T
        offsets = -reaches[index] * normals  # These point inward, so they count as no joint.
        for other in pairs[:, ::-1][pairs == index].tolist():
            low, high = stones[other].bounds
            near = np.flatnonzero(np.linalg.norm(points.clip(low, high) - points, axis=1) < reaches[index])
            for faces in targets[other][1][trees[other].query(points[near], 3)[1]].T:
                found = _offsets(points[near], triangles[other][faces])
                is_nearer = np.linalg.norm(found, axis=1) < np.linalg.norm(offsets[near], axis=1)
                offsets[near[is_nearer]] = found[is_nearer]
        gaps = np.linalg.norm(offsets, axis=1)
        gaps = gaps[(offsets * normals).sum(axis=1) > FACING * gaps]
        rows.append(np.column_stack([gaps, np.full(len(gaps), mesh.areas.sum())]))
    return rows


def _spread(stone: Placement, triangles: Floats, count: int) -> tuple[Floats, Ints]:
    """Return points spread over a stone's triangles in proportion to area, and the face of each."""
    areas = stone.part.mesh.areas.cumsum()
    faces = np.searchsorted(areas, (np.arange(count) + 0.5) / count * areas[-1])
    u, v = np.sort(np.outer([0.7548776662, 0.5698402910], np.arange(1, count + 1)) % 1, axis=0)
    return np.einsum("ji,ijk->ik", np.array([u, v - u, 1 - v]), triangles[faces]), faces


def _offsets(points: Floats, triangles: Floats) -> Floats:
    """Return the vector from each of (k, 3) points to the nearest point of its (k, 3, 3) triangle."""
    corners = triangles - points[:, None]
    edges = np.roll(corners, -1, axis=1) - corners
    shares = (-(corners * edges).sum(axis=2) / (edges * edges).sum(axis=2)).clip(0, 1)
    to_edges = corners + shares[..., None] * edges
    to_edge = to_edges[np.arange(len(points)), (to_edges * to_edges).sum(axis=2).argmin(axis=1)]
    normals = np.cross(edges[:, 0], edges[:, 1])
    to_plane = normals * ((normals * corners[:, 0]).sum(axis=1) / (normals * normals).sum(axis=1))[:, None]
    is_over = ((np.cross(corners, edges) * normals[:, None]).sum(axis=2) >= 0).all(axis=1)
    return np.where(is_over[:, None], to_plane, to_edge)


def mortar_of(layout: Layout, number: int) -> Surface:
    """Return the closed surface of the mortar in one container, which must hold some stones.

    The mortar fills the outline up to half a joint above the highest stone, except for the stones and the
    openings. A mesh that is not closed is replaced by its convex hull.
    """
    container, stones = (
        layout.containers[number],
        [layout.placements[k] for k in layout.by_container()[number]],
    )
    (low, high), top = container.bounds, layout.heights[number] + layout.problem.joint / 2
    hollows = [*stones, *(Placement(zone, np.eye(4)) for zone in layout.problem.keep_out)]
    negatives = [_closed(placement) for placement in hollows]
    if (mesh := container.boundary) is None:
        outline = _prism(container.section(low[2]), low[2], min(top, high[2]))
    else:
        outline = Surface(mesh.vertices, mesh.welded_faces)
        negatives.append(
            _prism(
                shapely.box(*container.bounds[:, :2].ravel()).buffer(mesh.diagonal, 1),
                top,
                top + mesh.diagonal,
            )
        )
    if (mortar := booleans.combine([outline], negatives)) is None:
        raise ValueError("the mesh of the outline is not manifold")
    return mortar[0]


def _closed(placement: Placement) -> Surface:
    corners = corners_of(placement)
    if booleans.is_closed(surface := Surface(corners, placement.part.mesh.welded_faces)):
        return surface
    hull = booleans.convex_hull(corners - corners[0])
    return Surface(hull.vertices + corners[0], hull.faces)


def _prism(floor: shapely.Polygon, bottom: float, top: float) -> Surface:
    rings = [shapely.get_coordinates(ring)[:-1] for ring in shapely.get_rings(shapely.orient_polygons(floor))]
    vertices, faces = booleans.extruded([ring - rings[0][0] for ring in rings], top - bottom)
    return Surface(vertices + np.append(rings[0][0], bottom), faces)
