"""Finding the rims of open surfaces, and matching their corners by distance."""

import numpy as np
from scipy.spatial import KDTree

from packing.arrays import Flags, Floats, Ints
from packing.toolkit import components, first_equals
from scenes.meshes.contents import Surface

ROUNDING = 3e-7  # The relative rounding error of single precision.
_MIXER = np.uint64(0x9E3779B97F4A7C15)


def rim(surface: Surface) -> Floats:
    """Return the (e, 2, 3) end points of the edges that belong to an odd number of faces.

    Edges are identified by a hash of their end points, so a closed surface needs no welding or sorting.
    """
    x, y, z = surface.vertices.astype(np.float64, copy=False).T
    hashes = (x * 0.7548776662466927 + y * 0.5698402909980532 + z * 0.4301597090019468 + 0.0).view(np.uint64)
    hashes = (hashes ^ hashes >> np.uint64(32)) * _MIXER | np.uint64(1)
    tails = hashes[surface.faces]
    heads = np.roll(tails, -1, axis=1)
    keys = (tails * heads * (tails != heads)).ravel()
    if not np.bitwise_xor.reduce(keys):
        return np.empty((0, 2, 3))
    order = np.argsort(keys)
    keys = keys[order]
    starts = np.flatnonzero(np.r_[True, keys[1:] != keys[:-1]])
    odd = (np.diff(np.r_[starts, len(keys)]) % 2 == 1) & (keys[starts] != 0)
    face, corner = np.divmod(order[starts[odd]], 3)
    ends = np.column_stack([surface.faces[face, corner], surface.faces[face, (corner + 1) % 3]])
    edges = surface.vertices[ends].astype(np.float64)
    return edges[(np.abs(edges) < 1e100).all(axis=(1, 2))]  # The others are rejected later.


def corners_of(edges: Floats, reach: float) -> Ints:
    """Return an (e, 2) label for each end of the edges. Ends within `reach` of each other share a label."""
    firsts, numbers = np.unique(first_equals(edges.reshape(-1, 3)), return_inverse=True)
    points = edges.reshape(-1, 3)[firsts]
    near = KDTree(points).query(points, k=4, distance_upper_bound=reach)[1]
    left, column = np.nonzero(near < len(points))
    return components(len(points), left, near[left, column])[numbers].reshape(-1, 2)


def still_open(corners: Ints, owners: Ints) -> Flags:
    """Return a mask of the edges that are not paired with another edge of the same owner."""
    rows = first_equals(np.column_stack([np.sort(corners, axis=1), owners]))
    return np.asarray((np.bincount(rows)[rows] % 2 == 1) & (corners[:, 0] != corners[:, 1]))


def widest_hole(surface: Surface) -> float:
    """Return the width of a surface's widest hole, relative to the surface's diagonal.

    A hole's width is its area divided by the length of its rim.
    """
    edges = rim(surface)
    if not len(edges):
        return 0.0
    corners = corners_of(edges, ROUNDING * np.abs(edges).max())
    kept = still_open(corners, np.zeros(len(edges), dtype=np.int64))
    if not kept.any():
        return 0.0
    loops = components(corners.max() + 1, *corners[kept].T)[corners[kept, 0]]
    _, firsts, loops = np.unique(loops, return_index=True, return_inverse=True)
    tails, heads = (edges[kept] - edges[kept][firsts, :1][loops]).transpose(1, 0, 2)
    areas = np.linalg.norm([np.bincount(loops, axis) for axis in np.cross(tails, heads).T], axis=0) / 2
    lengths = np.bincount(loops, np.linalg.norm(heads - tails, axis=1))
    return float((areas / lengths).max() / np.linalg.norm(np.ptp(surface.vertices, axis=0)))
