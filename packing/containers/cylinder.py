"""A container in the shape of an upright cylinder."""

import math
from dataclasses import dataclass

import numpy as np
import shapely

from packing.arrays import Floats
from packing.containers.upright import Upright
from packing.errors import check_length
from packing.geometry.exact.solid import Solid
from packing.model.container import Container

DRAWN_SIDES = 96
ENCLOSING_SIDES = 64  # A polygon with this many sides is at most 0.12% wider than the circle inside it.


@dataclass(frozen=True)
class Cylinder(Upright):
    """A cylinder around the z axis, standing on z = 0. Without a height it is open at the top."""

    diameter: float
    height: float | None = None

    def __post_init__(self) -> None:
        check_length("the cylinder's diameter", self.diameter)
        if self.height is not None:
            check_length("the cylinder's height", self.height)

    def footprint(self, tolerance: float = 0.0) -> shapely.Polygon:
        radius = self.diameter / 2
        sides = (
            math.ceil(math.pi / math.acos(radius / (radius + tolerance))) if tolerance else DRAWN_SIDES - 1
        )
        return shapely.Point(0, 0).buffer(radius + tolerance, quad_segs=sides // 4 + 1)

    @property
    def bounds(self) -> Floats:
        radius = self.diameter / 2
        return np.array([[-radius, -radius, 0.0], [radius, radius, self.top]])

    @property
    def volume(self) -> float:
        return math.pi * self.diameter**2 / 4 * self.top

    def enclosing_floor(self) -> shapely.Polygon:
        turns = np.exp(2j * np.pi * (np.arange(ENCLOSING_SIDES) + 0.5) / ENCLOSING_SIDES)
        corners = turns * self.diameter / 2 / np.cos(np.pi / ENCLOSING_SIDES)
        return shapely.Polygon(np.column_stack([corners.real, corners.imag]))

    def describe(self) -> str:
        return f"cylinder {self._size_words(first_axis=1)}"

    def has_walls_of(self, other: Container) -> bool:
        return isinstance(other, Cylinder) and math.isclose(other.diameter, self.diameter, rel_tol=1e-9)

    def within_walls(self, solid: Solid, margin: float) -> bool:
        shadow = solid.placed(solid.exact.hull.T)[:, :2]
        return bool(np.linalg.norm(shadow, axis=1).max() <= self.diameter / 2 - margin)

    def wall_distances(self, x: Floats, y: Floats) -> Floats:
        return self.diameter / 2 - np.hypot(x, y)
