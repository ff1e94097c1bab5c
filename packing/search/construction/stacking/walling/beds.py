"""The beds on which each stone can be laid: the facets of its broad sides on which it sits most firmly."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial import ConvexHull, QhullError, cKDTree
from scipy.spatial.distance import cdist
from scipy.spatial.transform import Rotation

from packing.arrays import Floats, Ints
from packing.geometry.grids.bedding import Beds
from packing.kernels.lanes import WIDTH
from packing.model.mesh import Mesh
from packing.search.construction.stacking.inventory import Inventory, in_blocks, surface_points
from packing.search.construction.stacking.margins import around

MOST_BEDS = 4  # A stone has at most this many beds.
STEEPEST = 0.4  # A bed is within this many radians of a broad side.
BROAD = 1.2  # A side is broad if the stone, lying on it, is within this factor of its least thickness.
DISTINCT = 0.2  # Two beds differ by at least this many radians.
TOP_SPREAD = 0.35  # A facet within about this many radians of a stone's top is part of it.
SURFACE_POINTS = 1024  # The points of an underside are chosen from this many.
RING_GAPS = (0.04, 0.12)  # Neighbours are probed for at these distances from a stone, in typical diagonals.


class _Sampling(NamedTuple):
    """How many points represent a stone on its bed."""

    corners: int  # The corners of its hull on the underside.
    points: int  # Further points on the underside. With the corners, they are a multiple of 16.
    rim: int  # The outermost points around its sides. A third as many are added on top.


ROUGH, FINE = _Sampling(24, 56, 12), _Sampling(64, 320, 30)


class Stock(NamedTuple):
    """All beds of all stones."""

    rough: Beds  # These have few points, for exploring.
    fine: Beds
    types: Ints  # (k,) The part type of each bed.
    turns: Floats  # (k, 3, 3) The rotation that lays the part on that bed.


class _Lying(NamedTuple):
    """A stone on one of its beds. Coordinates are in cells, from its centre of mass."""

    hull: Floats  # (h, 3)
    points: Floats  # (n, 3) Evenly spread points on its surface.
    normals: Floats  # (n, 3) Their normals, slightly smoothed.
    area: float  # The area that each point represents.
    side: Floats  # (3, 3) The axes of the smallest box around it.
    volume: float


def stock_of(inventory: Inventory, cell: float, is_upright: bool) -> Stock:
    """Sample every bed. Unless the outline `is_upright` all the way, the rims include low corners too."""
    types, turns, stones = [], [], []
    for part_type, part in enumerate(inventory.parts):
        mesh = part.mesh
        points, areas = np.hsplit(surface_points(mesh, SURFACE_POINTS) / cell, 2)
        normals = areas[cKDTree(points).query(points, 3)[1]].sum(axis=1) + areas
        normals /= np.linalg.norm(normals, axis=1, keepdims=True) + 1e-300
        hull, area = (mesh.hull - mesh.centre_of_mass) / cell, mesh.areas.sum() / len(points) / cell**2
        for turn, side in _beds(mesh, inventory.squares[part_type], inventory.turning[part_type]):
            types.append(part_type)
            turns.append(turn)
            lay, volume = turn.T, mesh.volume / cell**3
            stones.append(_Lying(hull @ lay, points @ lay, normals @ lay, area, side @ lay, volume))
    gaps = np.multiply(RING_GAPS, inventory.unit / cell)
    rings = in_blocks(np.concatenate([_rings(stone, gaps) for stone in stones]))
    axes, sizes = map(np.array, zip(*map(_measures, stones), strict=True))
    freedom = np.ascontiguousarray(inventory.turning[types][:, 1:])
    rough, fine = (
        Beds(
            in_blocks(np.concatenate([_underside(stone, sampling) for stone in stones])),
            rings,
            np.array([_rim(stone, sampling.rim, is_upright) for stone in stones]),
            axes,
            sizes,
            freedom,
        )
        for sampling in (ROUGH, FINE)
    )
    return Stock(rough, fine, np.array(types), np.array(turns))


def _beds(mesh: Mesh, squares: Floats, turning: Floats) -> Iterator[tuple[Floats, Floats]]:
    """Yield the rotation of each bed, and that of the broad side to which it belongs."""
    squares = squares[:24]  # These are the orientations of the smallest box.
    heights = np.ptp(squares[:, 2] @ mesh.hull.T, axis=1)
    broad = squares[heights <= BROAD * heights.min()]
    if not turning[2]:
        yield from ((square, square) for square in broad)
        return
    sides = broad[np.unique(broad[:, 2].round(6) + 0.0, axis=0, return_index=True)[1]]
    normals, margins = _facets(mesh) if turning[0] else (np.zeros((0, 3)), np.zeros(0))
    for side in sides:
        open_to = normals @ -side[2] > math.cos(STEEPEST)
        if not open_to.any():
            yield side, side
        for _ in range(max(1, MOST_BEDS // len(sides))):
            if open_to.any():
                normal = normals[np.where(open_to, margins, -np.inf).argmax()]
                open_to &= (normals @ normal < math.cos(DISTINCT)) & (margins > 0)
                yield Rotation.align_vectors([[0, 0, -1]], [side @ normal])[0].as_matrix() @ side, side


def _facets(mesh: Mesh) -> tuple[Floats, Floats]:
    """Return each hull facet's normal, and the tangent of the tilt at which the stone tips off it."""
    try:
        hull = ConvexHull(mesh.hull - mesh.centre_of_mass)
    except QhullError:
        return np.zeros((0, 3)), np.zeros(0)
    corners, normals, heights = hull.points[hull.simplices], hull.equations[:, :3], -hull.equations[:, 3]
    inward = np.cross(normals[:, None], np.roll(corners, -1, axis=1) - corners)
    inward *= np.sign((inward * (np.roll(corners, 1, axis=1) - corners)).sum(axis=2, keepdims=True))
    margins = -(corners * inward).sum(axis=2) / (np.linalg.norm(inward, axis=2) + 1e-300)
    is_seam = (normals[hull.neighbors[:, [2, 0, 1]]] * normals[:, None]).sum(axis=2) > 1 - 1e-9
    margins = np.where(is_seam & (margins > -1e-9 * mesh.diagonal), mesh.diagonal, margins)
    return normals, margins.min(axis=1) / heights


def _outermost(stone: _Lying, directions: Floats) -> Ints:
    return (stone.hull @ directions.T).argmax(axis=0)


def _underside(stone: _Lying, sampling: _Sampling) -> Floats:
    """Return the hull's low corners, and surface points that share the stone's area in plan."""
    order = [*np.argsort(stone.hull[:, 2])[:3]]
    for downward in (0.4, 1.5, 5.0):
        order += [*_outermost(stone, around(sampling.corners // 3) - (0, 0, downward))]
    order += [*np.argsort(stone.hull[:, 2])[: sampling.corners]]
    corners = stone.hull[np.resize(list(dict.fromkeys(order)), sampling.corners)]
    nearest = cdist(corners, stone.points).argmin(axis=1)
    down = np.maximum(-stone.normals[:, 2], 0.0) + 1e-9
    facing = np.flatnonzero(stone.normals[:, 2] <= max(0.0, stone.normals[:, 2].min()))
    chosen = facing[np.arange(sampling.points) * len(facing) // sampling.points]
    shares = down[chosen] / down[chosen].sum() * down.sum() * stone.area
    return np.column_stack(
        [
            np.vstack([corners, stone.points[chosen]]),
            np.append(np.zeros(len(corners)), shares),
            stone.normals[np.append(nearest, chosen)],
        ]
    )


def _rim(stone: _Lying, count: int, is_upright: bool) -> Floats:
    upward = around(count // 3) * np.resize([0.15, 0.45], (count // 3, 1)) + (0, 0, 1)
    upward[0] = 0, 0, 1
    downward = np.empty((0, 3)) if is_upright else around(2 * count // 3) - (0, 0, 1)
    return stone.hull[_outermost(stone, np.vstack([around(count), upward, downward]))]


def _rings(stone: _Lying, gaps: Floats) -> Floats:
    """Return points at these distances outside the hull in plan, near the height of the stone's top."""
    directions = around(4 * WIDTH)
    reaches, rings = (stone.hull @ directions.T).max(axis=0), []
    for number, gap in enumerate(gaps):
        rays = directions[2 * number :: 4]
        points = rays / (rays @ directions.T / (reaches + gap)).max(axis=1, keepdims=True)
        lengths = np.linalg.norm(np.roll(points, 1, axis=0) - np.roll(points, -1, axis=0), axis=1) / 2
        points[:, 2] = 0.8 * stone.hull[:, 2].max()
        rings.append(np.column_stack([points, lengths / len(gaps)]))
    return np.concatenate(rings)


def _measures(stone: _Lying) -> tuple[Floats, Floats]:
    """Return the `axes` and `sizes` of `Beds`. The top is the plane that fits most of the upper side."""
    top, upward = np.array([0.0, 0.0, 1.0]), np.maximum(stone.normals[:, 2], 0.0) + 1e-9
    for _ in range(3):
        likeness = np.exp((stone.normals @ top - 1) / TOP_SPREAD**2)
        top = (upward * likeness + 1e-300) @ stone.normals
        top /= np.linalg.norm(top) + 1e-300
    sizes = np.ptp(stone.hull @ stone.side.T, axis=0)
    along = stone.side[sizes[:2].argmax()] * math.sqrt(1 - sizes[:2].min() / sizes[:2].max())
    radius, uneven = np.linalg.norm(stone.hull[:, :2], axis=1).max(), 1 - np.average(likeness, weights=upward)
    return np.array([top, along]), np.array([stone.volume, radius, sizes[2], uneven])
