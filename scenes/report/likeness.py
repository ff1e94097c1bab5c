"""Finds the shapes that a person could mix up at the sorting table: look-alikes and mirror images."""

import itertools
from collections.abc import Sequence

import numpy as np
from scipy.spatial import KDTree

from packing.arrays import Floats
from packing.model import Mesh
from scenes.report.pictures import portrait

SIZE_TOLERANCE = 0.05  # Look-alikes differ by less than this share in each side of their smallest box,
VOLUME_TOLERANCE = 0.2  # and by less than this share in volume.
MATCH = 0.005  # Matching vertices are closer than this share of the part's diagonal.
MOST_POINTS = 2000  # The most vertices of a mesh that are compared.
FLIPS = np.array(list(itertools.product((1.0, -1.0), repeat=3)))


def look_alikes(meshes: Sequence[Mesh]) -> dict[Mesh, list[Mesh]]:
    """Return for each mesh the others of nearly the same size and volume."""
    if not meshes:
        return {}
    figures = np.log([[*portrait(mesh)[0], mesh.volume] for mesh in meshes])
    figures /= [SIZE_TOLERANCE] * 3 + [VOLUME_TOLERANCE]
    near = KDTree(figures).query_ball_point(figures, 1.0, p=np.inf, return_sorted=True)
    return {mesh: [meshes[k] for k in near[n] if k != n] for n, mesh in enumerate(meshes)}


def are_mirrored(a: Mesh, b: Mesh) -> bool:
    """Return whether a reflection takes one mesh onto the other, while no rotation does.

    The meshes are aligned by their principal axes. Where those are ambiguous, as for a left-handed and a
    right-handed screw, the answer may be False although they are mirror images.
    """
    if abs(a.volume - b.volume) > MATCH * a.volume:
        return False
    mine, theirs = _aligned(a), KDTree(_aligned(b))
    mine = mine[:: len(mine) // MOST_POINTS + 1]
    reach = MATCH * a.diagonal
    matches = [
        flip for flip in FLIPS if theirs.query(mine * flip, distance_upper_bound=reach)[0].max() < reach
    ]
    return bool(matches) and all(flip.prod() < 0 for flip in matches)


def _aligned(mesh: Mesh) -> Floats:
    """Return the vertices in the right-handed frame of the surface's principal axes."""
    centre = np.average(mesh.face_centres, axis=0, weights=mesh.areas)
    corners = mesh.vertices[mesh.faces] - centre
    # The midpoints of a triangle's edges integrate its second moments exactly, however it is tessellated.
    midpoints = (corners + corners[:, [1, 2, 0]]) / 2 * np.sqrt(mesh.areas)[:, None, None]
    axes = np.linalg.eigh(midpoints.reshape(-1, 3).T @ midpoints.reshape(-1, 3))[1]
    return (mesh.vertices - centre) @ (axes * np.linalg.det(axes))
