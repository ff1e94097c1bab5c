"""The rotations that each rotation limit allows, and those that align a shape with the axes."""

import itertools
import math
from typing import Literal
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.spatial import ConvexHull, QhullError

from packing.arrays import Floats
from packing.model.mesh import Mesh
from packing.model.part import Direction, Rotation

_SIGNED = np.array(
    [
        np.eye(3)[list(order)] * signs
        for order in itertools.permutations(range(3))
        for signs in itertools.product((1.0, -1.0), repeat=3)
    ]
)
RIGHT_ANGLES: Floats = _SIGNED[np.linalg.det(_SIGNED) > 0] + 0.0  # (24, 3, 3), the identity first
QUARTER_TURNS: Floats = RIGHT_ANGLES[RIGHT_ANGLES[:, 2, 2] == 1]  # (4, 3, 3) about z
UPSIDE_DOWN: Floats = np.diag([1.0, -1.0, -1.0])
# For the limits that allow continuous rotation, this holds 1 for each axis that a part may turn about.
TURNING = {"free": (1.0, 1.0, 1.0), "z": (0.0, 0.0, 1.0), "flat": (0.0, 0.0, 1.0)}
RESTING_FACES = 6  # This many of the convex hull's largest faces are tried as the underside.


def allows(rotation: Rotation, turn: Floats) -> bool:
    """Return whether the rotation limit allows a (3, 3) rotation matrix."""
    if rotation == "free":
        return True
    if rotation == "z":
        return bool(np.abs(turn[2] - (0, 0, 1)).max() <= 1e-8)
    if rotation == "flat":
        return allows("z", turn) or allows("z", UPSIDE_DOWN @ turn)
    allowed = RIGHT_ANGLES if rotation == "right-angles" else RIGHT_ANGLES[:1]
    return bool(np.abs(allowed - turn).max(axis=(1, 2)).min() <= 1e-8)


def upright(up: Direction | None) -> Floats:
    """Return the smallest (3, 3) rotation that takes a direction to +z. With none, return the identity."""
    x, y, z = np.divide(up, math.hypot(*up)) if up else (0.0, 0.0, 1.0)
    sine = math.hypot(x, y)
    u, v = (y / sine, -x / sine) if sine else (1.0, 0.0)  # This is the axis, which is horizontal.
    return (
        np.array(
            [
                [z + u * u * (1 - z), u * v * (1 - z), -x],
                [u * v * (1 - z), z + v * v * (1 - z), -y],
                [x, y, z],
            ]
        )
        + 0.0
    )


_FRAMES: WeakKeyDictionary[Mesh, Floats] = WeakKeyDictionary()


def square_frames(mesh: Mesh) -> Floats:
    """Return (k, 3, 3) rotations that align the mesh with the axes, smallest bounding box first."""
    if mesh not in _FRAMES:
        _FRAMES[mesh] = _square_frames(mesh)
    return _FRAMES[mesh].copy()


def _square_frames(mesh: Mesh) -> Floats:
    hull = mesh.hull - mesh.hull.mean(axis=0)
    principal = np.linalg.eigh(hull.T @ hull)[1][:, 0]
    frames: list[Floats] = [np.eye(3)]
    for up in (*_resting_normals(hull), principal):
        frame = _frame_around(hull, up)
        if all(np.abs(frame @ known.T).max(axis=1).min() < 1 - 1e-9 for known in frames):
            frames.append(frame)
    volumes = np.array([np.ptp(hull @ frame.T, axis=0).prod() for frame in frames])
    return np.array(frames)[np.argsort(np.round(volumes / volumes.min(), 6), kind="stable")]


def square_turns(mesh: Mesh, frames: Floats, rotation: Rotation) -> Floats:
    """Return the (k, 3, 3) allowed rotations that align the mesh with the walls, most compact first."""
    if rotation == "none":
        return RIGHT_ANGLES[:1]
    if rotation == "right-angles":
        return RIGHT_ANGLES
    if rotation == "z":
        upright = _frame_around(mesh.hull - mesh.hull.mean(axis=0), np.array([0.0, 0.0, 1.0]))
        return np.concatenate([QUARTER_TURNS @ upright, QUARTER_TURNS])
    if rotation == "flat":
        upright = square_turns(mesh, frames, "z")
        return np.stack([upright, UPSIDE_DOWN @ upright], axis=1).reshape(-1, 3, 3)
    return (RIGHT_ANGLES @ frames[:, None]).reshape(-1, 3, 3)


def random_turns(rng: np.random.Generator, count: int, rotation: Literal["free", "z"]) -> Floats:
    """Return (count, 3, 3) uniformly random rotations, about any axis or about the vertical only."""
    quaternions = rng.standard_normal((4, count))
    if rotation == "z":
        quaternions[1:3] = 0
    w, x, y, z = quaternions * np.sqrt(2 / (quaternions**2).sum(axis=0))
    entries = [
        *(1 - y * y - z * z, x * y - z * w, x * z + y * w),
        *(x * y + z * w, 1 - x * x - z * z, y * z - x * w),
        *(x * z - y * w, y * z + x * w, 1 - x * x - y * y),
    ]
    return np.array(entries).T.reshape(count, 3, 3)


def _resting_normals(points: Floats) -> Floats:
    """Return the outward normals of the largest faces of the points' convex hull."""
    try:
        hull = ConvexHull(points)
    except QhullError:
        return np.empty((0, 3))
    a, b, c = (points[corner] for corner in hull.simplices.T)
    areas = np.linalg.norm(np.cross(b - a, c - a), axis=1)
    normals = hull.equations[:, :3]
    _, firsts, facets = np.unique(normals.round(4) + 0.0, axis=0, return_index=True, return_inverse=True)
    shares = np.round(np.bincount(facets.ravel(), areas) / areas.sum(), 6)
    return normals[firsts[np.argsort(-shares, kind="stable")[:RESTING_FACES]]]


def _frame_around(points: Floats, up: Floats) -> Floats:
    """Return the rotation that takes `up` to z, and the smallest rectangle around the plan to x and y."""
    first = np.cross(up, np.eye(3)[np.abs(up).argmin()])
    first /= np.linalg.norm(first)
    plane = np.array([first, np.cross(up, first)])
    rectangle = shapely.get_coordinates(shapely.oriented_envelope(shapely.linestrings(points @ plane.T)))
    side = (rectangle[1] - rectangle[0]) @ plane
    side /= np.linalg.norm(side)
    return np.array([side, np.cross(up, side), up])
