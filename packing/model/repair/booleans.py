"""Unions and differences of closed surfaces, computed by manifold3d in double precision."""

import numpy as np

from packing.model.surface import Surface


def combine(solids: list[Surface], negatives: list[Surface]) -> tuple[Surface, float] | None:
    """Return the union of the solids minus the negatives, and its volume, or None unless all are closed."""
    from manifold3d import Error, Manifold, ManifoldError, Mesh64, OpType

    surfaces = []
    for vertices, faces in solids + negatives:
        used, corners = np.unique(faces, return_inverse=True)
        surfaces.append(Surface(vertices[used], corners.reshape(-1, 3)))
    points = np.concatenate([surface.vertices for surface in surfaces])
    # Manifold's tolerance grows with the coordinates, so distant meshes are moved to the origin. At this
    # distance the subtraction is exact.
    origin = np.where(np.abs(points).min(axis=0) > 2 * np.ptp(points, axis=0), points[0], 0.0)
    try:
        operands = [Manifold(Mesh64(s.vertices - origin, s.faces.astype(np.uint64))) for s in surfaces]
    except ManifoldError:
        return None
    if any(operand.status() != Error.NoError or operand.is_empty() for operand in operands):
        return None
    union = Manifold.batch_boolean(operands[: len(solids)], OpType.Add)
    result = Manifold.batch_boolean([union, *operands[len(solids) :]], OpType.Subtract)
    if result.status() != Error.NoError:
        return None
    mesh = result.to_mesh64()
    vertices = np.asarray(mesh.vert_properties)[:, :3] + origin
    return Surface(vertices, np.asarray(mesh.tri_verts).astype(np.int64)), float(result.volume())
