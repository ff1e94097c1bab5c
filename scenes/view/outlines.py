"""Outlines of containers and keep-out zones, as (k, 2, 3) line segments."""

import numpy as np

from packing.arrays import Floats
from packing.model import Container, Mesh
from scenes.view.cutting import contour

CREASE = np.cos(np.radians(25))  # An edge that bends more than this is drawn.
LEVEL = np.cos(np.radians(1))  # An edge that bends less than this lies in a flat face.
MOST_CREASES = 3000  # More creases than this are the noise of a scan, and would hide the parts.
HOOPS = 7  # The number of horizontal contours on a curved mesh.
POSTS = 4  # The number of vertical lines on a round wall.


def container_outline(container: Container) -> Floats:
    if container.is_upright:
        return np.concatenate([_wall(ring, container.bounds[1, 2]) for ring in container.rims()])
    if container.boundary is not None:
        return mesh_outline(container.boundary)
    return mesh_outline(container.walls(1e-3 * np.ptp(container.bounds, axis=0).max()))


def mesh_outline(mesh: Mesh) -> Floats:
    """Return a mesh's creases, and also some contours if its surface is curved."""
    ends, sides = mesh.neighbours
    normals = mesh.area_vectors / np.maximum(mesh.areas, np.finfo(float).tiny)[:, None]
    bends = (normals[sides[:, 0]] * normals[sides[:, 1]]).sum(axis=1)
    creases = mesh.vertices[ends[bends < CREASE]]
    is_rough = len(creases) > MOST_CREASES
    if not is_rough and not ((bends >= CREASE) & (bends < LEVEL)).any():
        return creases
    triangles, (low, high) = mesh.vertices[mesh.faces], mesh.bounds
    planes = [(2, z) for z in np.linspace(low[2], high[2], HOOPS + 2)[1:-1]]
    planes += [(axis, (low[axis] + high[axis]) / 2) for axis in (0, 1)]
    contours = [contour(triangles, axis, level) for axis, level in planes]
    return np.concatenate(contours if is_rough else [creases, *contours])


def zone_outline(mesh: Mesh, top: float) -> Floats:
    """Return a zone's outline, cut off at the container's top, since a zone may reach far above it."""
    segments = mesh_outline(mesh)
    segments = segments[segments[..., 2].min(axis=1) <= top]
    low, high = np.moveaxis(np.take_along_axis(segments, segments[..., 2:].argsort(axis=1), axis=1), 1, 0)
    rises = high[:, 2:] - low[:, 2:]
    shares = np.divide(top - low[:, 2:], rises, out=np.ones_like(rises), where=high[:, 2:] > top)
    kept = np.stack([low, low + shares * (high - low)], axis=1)
    return np.concatenate([kept, contour(mesh.vertices[mesh.faces], 2, top)])


def _wall(ring: Floats, top: float) -> Floats:
    floor, lid = (np.column_stack([ring, np.full(len(ring), z)]) for z in (0.0, top))
    onward = (np.roll(ring, -1, axis=0) - ring) @ [1, 1j]
    is_post = np.cos(np.angle(onward * np.roll(onward, 1).conj())) < CREASE
    if not is_post.any():
        is_post[:: max(1, len(ring) // POSTS)] = True
    rims = [np.stack([rim, np.roll(rim, -1, axis=0)], axis=1) for rim in (floor, lid)]
    return np.concatenate([*rims, np.stack([floor, lid], axis=1)[is_post]])
