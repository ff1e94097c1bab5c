"""Builds the mesh of a cage, and measures one.

In a cage's own coordinates, the space for its contents is a box with its lowest corner at the origin. All
sizes are multiples of `bar`, the thickness of the bars, so that a cage can be made in any unit.
"""

import itertools
import math
from weakref import WeakKeyDictionary

import numpy as np
import shapely
from manifold3d import Manifold, Mesh64

from packing.arrays import Flags, Floats, Ints
from packing.cages.lettering import CELL, outline, wrapped
from packing.model.mesh import Mesh
from packing.model.surface import Flaws

RIM = 0.5  # The width of the solid border around each wall, in bars.
RELIEF = 0.6  # How far the letters stand out from their plate, in bars.
LETTER_SCALE = 0.45  # One step of a glyph's coordinates, in bars.

_OPENINGS: WeakKeyDictionary[Mesh, float] = WeakKeyDictionary()


def cage_mesh(inside: Floats, opening: float, bar: float, label: str) -> Mesh:
    """Return a cage around a box of size `inside`, with openings whose sides are at most `opening`.

    The cage is made larger if the label would not fit on its lid.
    """
    scale = LETTER_SCALE * bar
    lines = wrapped(label, inside[0] / scale)
    width, depth = CELL * (max(map(len, lines)), len(lines)) * scale
    inside = np.maximum(inside, (width, depth, (2 * RIM + 1) * bar))
    planes = [_planes(length, opening, bar) for length in inside.tolist()]
    is_wall = np.ones([len(each) - 1 for each in planes], dtype=bool)
    is_wall[1:-1, 1:-1, 1:-1] = False
    x, y, z = np.ix_(*(_is_bar(len(each) - 1).astype(int) for each in planes))
    is_solid = is_wall & (x + y + z >= 2)
    plate = np.s_[: np.searchsorted(planes[0], width), : np.searchsorted(planes[1], depth), -1]
    is_solid[plate] = True
    letters = Manifold.extrude(outline(lines), 1).scale((scale, scale, (0.5 + RELIEF) * bar))

    vertices, faces = _surface(is_solid, planes)
    cage = Manifold(Mesh64(vertices, faces.astype(np.uint64))) + letters.translate(
        (0, 0, inside[2] + bar / 2)
    )
    mesh = cage.to_mesh64()
    return Mesh.checked("a cage", mesh.vert_properties, mesh.tri_verts.astype(np.int64), Flaws(False, False))


def inside_of(cage: Mesh) -> Floats:
    """Return the size of the space for a cage's contents, leaving out the letters on its lid."""
    bar = -cage.bounds[0, 0]
    top = cage.vertices[cage.vertices[:, 0] < -bar / 2, 2].max(initial=0.0)
    return np.array([*cage.bounds[1, :2], top]) - bar


def widest_opening(cage: Mesh) -> float:
    """Return the longest diagonal of any opening, measured on the triangles that face the contents.

    It is infinite if a wall's border is not closed, because openings could then join around an edge.
    """
    if cage not in _OPENINGS:
        try:
            _OPENINGS[cage] = _widest_opening(cage)
        except shapely.errors.GEOSException:  # The triangles overlap, so this is not a generated cage.
            return math.inf
    return _OPENINGS[cage]


def _widest_opening(cage: Mesh) -> float:
    inside, triangles, widest = inside_of(cage), cage.vertices[cage.faces], 0.0
    tolerance = 1e-6 * cage.diagonal
    for axis, side in itertools.product(range(3), range(2)):
        in_wall = (np.abs(triangles[..., axis] - side * inside[axis]) < tolerance).all(axis=1)
        wall = shapely.coverage_union_all(shapely.polygons(np.delete(triangles[in_wall], axis, axis=2)))
        whole = shapely.box(tolerance, tolerance, *np.delete(inside, axis) - tolerance)
        openings = whole.difference(wall)
        if (inside <= 0).any() or openings.intersects(whole.exterior):
            return math.inf
        corners = np.nan_to_num(shapely.bounds(shapely.get_parts(openings)))
        widest = max(widest, np.hypot(*(corners[:, 2:] - corners[:, :2]).T).max(initial=0.0))
    return float(widest)


def _planes(length: float, opening: float, bar: float) -> Floats:
    """Return the coordinates that divide one axis into a wall, a rim, openings and bars, a rim and a wall."""
    span = length - 2 * RIM * bar + bar
    count = math.ceil(span / (opening + bar))
    starts = RIM * bar + np.arange(count) * span / count
    return np.r_[
        -bar, 0, np.column_stack([starts, starts + span / count - bar]).ravel(), length, length + bar
    ]


def _is_bar(cells: int) -> Flags:
    """Return which of the intervals between `_planes` are not openings."""
    is_bar = np.ones(cells, dtype=bool)
    is_bar[2:-2:2] = False
    return is_bar


def _surface(is_solid: Flags, planes: list[Floats]) -> tuple[Floats, Ints]:
    """Return the vertices and the outward triangles of the solid cells of a rectilinear grid."""
    quads = []
    for axis in range(3):
        u, v = np.eye(3, dtype=int)[[(axis + 1) % 3, (axis + 2) % 3]]
        steps = np.diff(is_solid.astype(np.int8), axis=axis, prepend=0, append=0)
        quads.append(np.argwhere(steps < 0)[:, None] + [0 * u, u, u + v, v])
        quads.append(np.argwhere(steps > 0)[:, None] + [0 * u, v, u + v, u])
    nodes, corners = np.unique(np.concatenate(quads).reshape(-1, 3), axis=0, return_inverse=True)
    vertices = np.column_stack([planes[axis][nodes[:, axis]] for axis in range(3)])
    return vertices, corners.reshape(-1, 4)[:, [0, 1, 2, 0, 2, 3]].reshape(-1, 3)
