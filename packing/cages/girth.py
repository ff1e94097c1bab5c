"""Finds a size of opening that a part cannot pass through, however it is turned or threaded.

While a closed loop passes through an opening, the points of it that are in the opening sweep over the whole
loop. If the loop goes around a circle of radius r, then at some moment two of those points are at least
√3 r apart, the side of the circle's inscribed triangle. The outline of any cross-section of a part is such
a loop. This holds for hooks and clips too, which can be threaded through far less than their bounding box.
"""

import itertools
import math
from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from packing.arrays import Floats
from packing.geometry.exact.solid import Solid, close_pairs
from packing.geometry.orientations import square_frames
from packing.model.mesh import Mesh

LEVELS = (0.07, 0.51, 0.93)  # Where a body is cut along each of its axes, as shares of its length.
DEBRIS = 0.01  # A loose body under this share of the largest one's volume is a sliver or a support.

_GIRTHS: WeakKeyDictionary[Mesh, float] = WeakKeyDictionary()


def girth(mesh: Mesh) -> float:
    """Return a length such that no loose body of the mesh passes an opening with a shorter diagonal."""
    if mesh not in _GIRTHS:
        every = list(_bodies(mesh))
        bodies = [body for body in every if body.volume >= DEBRIS * max(each.volume for each in every)]
        _GIRTHS[mesh] = math.sqrt(3) * min(map(_widest_circle, bodies))
    return _GIRTHS[mesh]


def _bodies(mesh: Mesh) -> Iterator[Mesh]:
    """Yield the groups of shells that touch one another. Sealed cavities are left out."""
    outer = Mesh(mesh.vertices, mesh.outer_faces)
    if not outer.shells.any():
        yield _only(outer, outer.shells == 0)
        return
    solids = [
        Solid(_only(outer, outer.shells == shell), np.eye(4)) for shell in range(outer.shells.max() + 1)
    ]
    pairs = close_pairs(np.array([solid.bounds for solid in solids]), 0.0)
    touching = [solids[a].meets(solids[b]) for a, b in pairs.tolist()]
    graph = coo_array((np.ones(sum(touching)), tuple(pairs[touching].T)), shape=(len(solids),) * 2)
    count, bodies = connected_components(graph, directed=False)
    yield from (_only(outer, bodies[outer.shells] == body) for body in range(count))


def _only(mesh: Mesh, is_kept: np.ndarray) -> Mesh:
    used, faces = np.unique(mesh.faces[is_kept], return_inverse=True)
    return Mesh(mesh.vertices[used], faces.reshape(-1, 3))


def _widest_circle(body: Mesh) -> float:
    """Return the radius of the widest circle found inside the outline of a cross-section, holes included."""
    points = (body.vertices - body.bounds[0]) @ square_frames(body)[0].T
    edges = points[body.faces[:, [[0, 1], [1, 2], [2, 0]]]]
    outlines = [
        outline
        for axis, share in itertools.product(range(3), LEVELS)
        for outline in _outlines(edges, axis, points[:, axis].min() + share * np.ptp(points[:, axis]))
    ]
    radius = 0.0
    for outline in sorted(outlines, key=lambda outline: -outline.area):
        if outline.area > math.pi * radius**2:
            radius = max(radius, shapely.maximum_inscribed_circle(outline, body.diagonal / 100).length)
    return radius


def _outlines(edges: Floats, axis: int, level: float) -> list[shapely.Polygon]:
    """Return the filled contours in which a plane cuts triangles, given as their (f, 3, 2, 3) edges."""
    is_above = edges[..., axis] > level
    cut = edges[is_above[..., 0] != is_above[..., 1]]
    # Both faces of an edge must give the very same point, so it is always measured from the lower end.
    low, high = np.where(cut[:, :1, axis, None] > level, cut[:, ::-1], cut).transpose(1, 0, 2)
    points = low + (high - low) * ((level - low[:, axis]) / (high[:, axis] - low[:, axis]))[:, None]
    faces = shapely.polygonize(shapely.linestrings(np.delete(points, axis, axis=1).reshape(-1, 2, 2)))
    return [shapely.Polygon(face.exterior) for face in faces.geoms]
