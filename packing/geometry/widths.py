"""The least height of a mesh over its allowed rotations."""

from functools import lru_cache

import numpy as np
from scipy.spatial import ConvexHull, QhullError

from packing.geometry.orientations import random_turns
from packing.model.mesh import Mesh
from packing.model.part import Rotation

MOST_CORNERS = 120  # Larger hulls are subsampled, since the work grows with the square of their vertices.


@lru_cache(maxsize=64)
def least_height(mesh: Mesh, rotation: Rotation) -> float:
    """Return a lower bound on the mesh's height. It is exact unless the hull has to be subsampled."""
    sides = np.ptp(mesh.bounds, axis=0)
    if rotation != "free":
        return float(sides.min() if rotation == "right-angles" else sides[2])
    corners = mesh.hull - mesh.hull.mean(axis=0)
    if len(corners) > MOST_CORNERS:
        # The points are whitened, so that a thin plate is sampled as evenly as a ball.
        axes = np.linalg.svd(corners, full_matrices=False)[0]
        directions = random_turns(np.random.default_rng(0), MOST_CORNERS, "free")[:, 0]
        corners = corners[np.unique((axes @ directions.T).argmax(axis=0))]
    try:  # The width in a direction is how far the hull of all pairwise differences reaches in it.
        return float(-ConvexHull((corners[:, None] - corners).reshape(-1, 3)).equations[:, 3].max())
    except QhullError:
        return 0.0
