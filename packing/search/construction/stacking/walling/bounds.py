"""The outline of a wall, sampled on a grid for the kernels."""

from collections.abc import Sequence

import numpy as np
import shapely

from packing.arrays import Flags, Floats
from packing.geometry.grids.bedding import Bounds
from packing.masonry.outline import Outline, section_of
from packing.model.placement import Placement

CELL = 0.08  # The side of the grid's cells, in typical diagonals.
LEVELS = 40  # An outline with sloping sides is sampled at this many heights.
LEVELS_WITH_OPENINGS = 160  # Sills and heads are rounded to a level, so they need more.


def bounds_of(
    outline: Outline, openings: Sequence[Placement], cell: float, unit: float
) -> tuple[Bounds, Flags]:
    """Return the outline less its openings, and which positions along the faces are clear of their ends.

    `cell` is that of the height map, and `unit` is the diagonal of a typical stone.
    """
    coarse = max(CELL * unit, 4 * cell)
    container = outline.container
    origin, size = container.bounds[0], np.ptp(container.bounds, axis=0)
    x, y = np.meshgrid(
        *(np.arange(coarse / 2, side + coarse / 2, coarse) for side in size[:2]), indexing="ij"
    )
    places = np.column_stack([x.ravel(), y.ravel()])
    count = LEVELS_WITH_OPENINGS if openings else 1 if container.is_upright else LEVELS
    heights = origin[2] + np.linspace(0, size[2], count + 1)
    if container.is_upright:
        shapes = [outline.foot] * count
    else:  # Each level keeps only what is inside both at its bottom and at its top.
        cuts = [container.section(z) for z in heights]
        shapes = list(shapely.intersection(cuts[:-1], cuts[1:]))
    for opening in openings:
        for level in np.flatnonzero(
            (heights[1:] > opening.bounds[0, 2]) & (heights[1:] < opening.bounds[1, 2])
        ):
            shapes[level] = shapes[level].difference(section_of(opening, heights[level + 1]))
    planes = {shape: _planes(shape, places, origin[:2]) for shape in set(shapes)}
    walls = np.array([planes[shape] for shape in shapes]) / (cell, 1, 1)
    stations, is_clear = _stations(outline, places + origin[:2], cell)
    bounds = Bounds(
        walls.reshape(len(shapes), *x.shape, 3),
        stations.reshape(*x.shape, 3),
        (float(cell / coarse), float(len(shapes) * cell / size[2])),
        outline.depth / cell,
    )
    return bounds, is_clear


def _planes(shape: shapely.Geometry, places: Floats, origin: Floats) -> Floats:
    """Return (n, 3) rows that, dotted with (1, x, y), give the distance inside the shape near each place."""
    if not shape.area:
        return np.tile([-1e30, 0.0, 0.0], (len(places), 1))
    shape = shapely.multipolygons([part for part in shapely.get_parts(shape) if part.area])
    lines = shapely.shortest_line(shape.boundary, shapely.points(places + origin))
    nearest = shapely.get_coordinates(lines)[::2] - origin
    normals = (places - nearest) / (np.linalg.norm(places - nearest, axis=1, keepdims=True) + 1e-300)
    normals *= np.where(shapely.contains_xy(shape, places + origin), 1, -1)[:, None]
    return np.column_stack([-(nearest * normals).sum(axis=1), normals])


def _stations(outline: Outline, places: Floats, cell: float) -> tuple[Floats, Flags]:
    """Return each place's position along the faces, which are laid end to end with gaps between them."""
    points, stations = shapely.points(places), np.tile([-1.0, 0.0, 0.0], (len(places), 1))
    clear: list[bool] = []
    nearest = shapely.distance(outline.foot.boundary, points) + outline.depth / 2
    for face in outline.faces:
        distances = shapely.distance(shapely.linestrings(face.corners), points)
        mine, nearest = distances < nearest, np.minimum(distances, nearest)
        along = face.located(places[mine])[0].clip(0, face.length)
        forward = face.points(along + cell, 0 * along) - face.points(along, 0 * along)
        stations[mine] = np.column_stack([along / cell + len(clear), forward / cell])
        steps = np.arange(0, face.length + 4 * outline.stone, cell)
        clear += ((steps > outline.depth) & (steps < face.length - outline.depth)).tolist()
    return stations, np.array(clear)
