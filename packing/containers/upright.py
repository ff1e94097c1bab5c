"""The base class of containers with upright walls, which derives everything from the floor's polygon."""

import math
from abc import abstractmethod

import numpy as np
import shapely

from packing.arrays import Flags, Floats
from packing.geometry.exact.solid import Solid
from packing.geometry.fields.field import Field
from packing.model.container import Container
from packing.model.mesh import Mesh
from packing.settings.geometry import WallDetail


class Upright(Container):
    """Upright walls on a floor at z = 0. A subclass is a frozen dataclass whose `height` is None if open."""

    height: float | None
    is_upright = True

    @abstractmethod
    def footprint(self, tolerance: float = 0.0) -> shapely.Polygon:
        """Return the floor as a new polygon.

        Do not cache it. Shapely indexes a polygon in place when it is queried, and two threads that share
        such a polygon can crash the process.

        The polygon may lie up to `tolerance` outside a curved wall. A container with curved walls must also
        override the methods that have to be exact, as `Cylinder` does.
        """

    def section(self, z: float) -> shapely.Geometry:
        return self.footprint()

    def enclosing_floor(self) -> shapely.Polygon:
        return self.footprint()

    @property
    def top(self) -> float:
        return math.inf if self.height is None else self.height

    @property
    def bounds(self) -> Floats:
        left, front, right, back = self.footprint().bounds
        return np.array([[left, front, 0.0], [right, back, self.top]])

    @property
    def volume(self) -> float:
        return float(self.footprint().area) * self.top

    @property
    def is_box(self) -> bool:
        return bool(self.footprint().equals(self.footprint().envelope))

    def has_walls_of(self, other: Container) -> bool:
        return isinstance(other, type(self)) and bool(self.footprint().equals(other.footprint()))

    def within_walls(self, solid: Solid, margin: float) -> bool:
        floor = self.footprint() if margin >= 0 else self.footprint().buffer(-margin)
        walls = floor.boundary
        shapely.prepare([floor, walls])

        def clear(shadows: shapely.Geometry) -> bool:
            inside = shapely.covers(floor, shadows).all()
            return bool(inside and (margin <= 0 or not shapely.dwithin(walls, shadows, margin).any()))

        if clear(shapely.convex_hull(shapely.linestrings(solid.placed(solid.exact.hull.T)[:, :2]))):
            return True
        corners = solid.placed(solid.exact.vertices)[solid.exact.faces, :2]
        return clear(shapely.convex_hull(shapely.linestrings(corners)))

    def wall_distances(self, x: Floats, y: Floats) -> Floats:
        """Return the distance from points in the floor's plane to the walls. It is positive inside."""
        floor = self.footprint()
        distances = shapely.distance(floor.boundary, shapely.points(x, y))
        return np.where(shapely.contains_xy(floor, x, y), distances, -distances)

    def wall_field(self, unit: float, detail: WallDetail) -> Field | None:
        """Return a field of two equal layers, which is enough because a field extends its border values."""
        low, high = self.bounds[:, :2]
        size = (high - low) / unit
        cell = max(detail.finest_cell, float(np.sqrt(size.prod() / detail.floor_cells)))
        steps = (np.arange(-4, np.ceil(length / cell) + 5) * cell for length in size)
        x, y = np.meshgrid(*steps, indexing="ij")
        layer = self.wall_distances(low[0] + unit * x, low[1] + unit * y) / unit
        return Field(np.dstack([layer, layer]).astype(np.float32), np.array([-4, -4, 0]) * cell, cell)

    def level_floor(self, x: Floats, y: Floats, tolerance: float) -> Flags:
        return np.asarray(shapely.contains_xy(self.footprint(tolerance), x, y))

    def rims(self) -> list[Floats]:
        floor = self.footprint()
        return [shapely.get_coordinates(ring)[:-1] for ring in (floor.exterior, *floor.interiors)]

    def walls(self, tolerance: float) -> Mesh:
        outline = shapely.orient_polygons(self.footprint(tolerance))
        floor = _ring(shapely.orient_polygons(outline.envelope).exterior, 0.0)
        vertices, faces = [floor], [np.array([(0, 1, 2), (0, 2, 3)])]
        for ring in (outline.exterior, *outline.interiors):
            foot = _ring(ring, 0.0)
            this = np.arange(len(foot)) + sum(map(len, vertices))
            following, up = np.roll(this, -1), len(foot)
            vertices += [foot, _ring(ring, self.top)]
            faces += [np.column_stack([this, this + up, following])]
            faces += [np.column_stack([following, this + up, following + up])]
        return Mesh(np.concatenate(vertices), np.concatenate(faces))


def _ring(ring: shapely.LinearRing, height: float) -> Floats:
    corners = shapely.get_coordinates(ring)[:-1]
    return np.column_stack([corners, np.full(len(corners), height)])
