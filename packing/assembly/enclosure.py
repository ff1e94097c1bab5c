"""A container's floor and walls as a mesh that faces inward and is open at the top."""

import math

import numpy as np
import shapely

from packing.arrays import Floats, Ints
from packing.assembly.contacts import TOUCH
from packing.model.containers import Container, Cylinder, MeshContainer, Prism
from packing.model.mesh import Mesh

SAG = 0.15 * TOUCH  # of the smallest part's diagonal, by which a cylinder's flat sides stand off it


def enclosure(container: Container, smallest: float) -> Mesh:
    """Of a closed container, for parts whose diagonals are `smallest` or more."""
    if isinstance(container, MeshContainer):
        return _padded(container.mesh.vertices, container.mesh.faces[~container.lid, ::-1])
    outline = shapely.orient_polygons(footprint(container, smallest))
    floor = _ring(shapely.orient_polygons(outline.envelope).exterior, 0.0)
    vertices, faces = [floor], [np.array([(0, 1, 2), (0, 2, 3)])]
    for ring in (outline.exterior, *outline.interiors):
        foot = _ring(ring, 0.0)
        this = np.arange(len(foot)) + sum(map(len, vertices))
        following, up = np.roll(this, -1), len(foot)
        vertices += [foot, _ring(ring, container.bounds[1, 2])]
        faces += [np.column_stack([this, this + up, following])]
        faces += [np.column_stack([following, this + up, following + up])]
    return _padded(np.concatenate(vertices), np.concatenate(faces))


def _padded(vertices: Floats, faces: Ints) -> Mesh:
    """Among a power of two of faces each gets its own leaf. One across a corner would meet every part."""
    spare = 2 ** math.ceil(math.log2(len(faces))) - len(faces)
    return Mesh(vertices, np.concatenate([faces, faces[:spare, [0, 0, 0]]]))


def footprint(container: Container, smallest: float) -> shapely.Polygon:
    """The floor between upright walls. A cylinder's is a polygon around its circle."""
    if isinstance(container, Prism):
        return container.floor
    if isinstance(container, Cylinder):
        radius, sag = container.diameter / 2, SAG * smallest
        sides = math.ceil(math.pi / math.acos(radius / (radius + sag)))
        return shapely.Point(0, 0).buffer(radius + sag, quad_segs=sides // 4 + 1)
    return shapely.box(*container.bounds[:, :2].ravel())


def _ring(ring: shapely.LinearRing, height: float) -> Floats:
    corners = shapely.get_coordinates(ring)[:-1]
    return np.column_stack([corners, np.full(len(corners), height)])
