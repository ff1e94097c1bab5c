"""A rectangular container."""

from dataclasses import dataclass

import numpy as np
import shapely

from packing.arrays import Floats
from packing.containers.upright import Upright
from packing.errors import check_length
from packing.geometry.exact.solid import Solid
from packing.model.container import Container
from packing.settings.geometry import WallDetail


@dataclass(frozen=True)
class Box(Upright):
    """A box with a corner at the origin. Without a height it is open at the top."""

    width: float
    depth: float
    height: float | None = None

    def __post_init__(self) -> None:
        check_length("the box's width", self.width)
        check_length("the box's depth", self.depth)
        if self.height is not None:
            check_length("the box's height", self.height)

    def footprint(self, tolerance: float = 0.0) -> shapely.Polygon:
        return shapely.box(0.0, 0.0, self.width, self.depth)

    @property
    def bounds(self) -> Floats:
        return np.array([[0.0, 0.0, 0.0], [self.width, self.depth, self.top]])

    @property
    def volume(self) -> float:
        return self.width * self.depth * self.top

    def describe(self) -> str:
        return f"box {self._size_words()}"

    def has_walls_of(self, other: Container) -> bool:
        return isinstance(other, Box) and np.allclose(other.bounds[1, :2], self.bounds[1, :2], 1e-9, 0)

    def within_walls(self, solid: Solid, margin: float) -> bool:
        return True

    def wall_field(self, unit: float, detail: WallDetail) -> None:
        return None
