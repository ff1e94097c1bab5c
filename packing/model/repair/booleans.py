"""Unions, differences, hulls and sums of closed surfaces, computed by manifold3d in double precision."""

from typing import Any

import numpy as np

from packing.arrays import Floats
from packing.model.surface import Surface


def combine(solids: list[Surface], negatives: list[Surface]) -> tuple[Surface, float] | None:
    """Return the union of the solids minus the negatives, and its volume, or None unless all are closed."""
    from manifold3d import Error, Manifold, OpType

    surfaces = []
    for vertices, faces in solids + negatives:
        used, corners = np.unique(faces, return_inverse=True)
        surfaces.append(Surface(vertices[used], corners.reshape(-1, 3)))
    points = np.concatenate([surface.vertices for surface in surfaces])
    # Manifold's tolerance grows with the coordinates, so distant meshes are moved to the origin. At this
    # distance the subtraction is exact.
    origin = np.where(np.abs(points).min(axis=0) > 2 * np.ptp(points, axis=0), points[0], 0.0)
    operands = [_manifold(Surface(s.vertices - origin, s.faces)) for s in surfaces]
    if any(operand is None for operand in operands):
        return None
    union = Manifold.batch_boolean(operands[: len(solids)], OpType.Add)
    result = Manifold.batch_boolean([union, *operands[len(solids) :]], OpType.Subtract)
    if result.status() != Error.NoError:
        return None
    vertices, faces = _surface(result)
    return Surface(vertices + origin, faces), float(result.volume())


def convex_hull(points: Floats) -> Surface:
    """Return the convex hull of (k, 3) points near the origin, with its faces turned outward."""
    from manifold3d import Manifold

    return _surface(Manifold.hull_points(points))


def extruded(rings: list[Floats], height: float) -> Surface:
    """Return the prism from z = 0 to `height` over an anticlockwise (k, 2) ring and its clockwise holes."""
    from manifold3d import CrossSection

    return _surface(CrossSection(rings).extrude(height))


def minkowski_sum(solid: Surface, points: Floats) -> Surface | None:
    """Return the Minkowski sum of a solid and the convex hull of some points, or None unless it is closed."""
    from manifold3d import Manifold

    manifold = _manifold(solid)
    return None if manifold is None else _surface(manifold.minkowski_sum(Manifold.hull_points(points)))


def is_closed(surface: Surface) -> bool:
    """Return whether `combine` accepts the surface as a solid."""
    return _manifold(surface) is not None


def _manifold(surface: Surface) -> Any:
    """Convert a surface for manifold3d, or return None if it is not a closed manifold."""
    from manifold3d import Error, Manifold, ManifoldError, Mesh64

    try:
        manifold = Manifold(
            Mesh64(np.ascontiguousarray(surface.vertices), surface.faces.astype(np.uint64, order="C"))
        )
    except ManifoldError:
        return None
    return manifold if manifold.status() == Error.NoError and not manifold.is_empty() else None


def _surface(manifold: Any) -> Surface:
    mesh = manifold.to_mesh64()
    return Surface(np.array(mesh.vert_properties)[:, :3], np.asarray(mesh.tri_verts).astype(np.int64))
