"""The interface of a container's shape. The shapes themselves are in `packing.containers`."""

import math
from abc import ABC, abstractmethod
from dataclasses import replace
from typing import TYPE_CHECKING, Any, ClassVar, Self

import shapely

from packing.arrays import Flags, Floats
from packing.model.mesh import Mesh

if TYPE_CHECKING:
    from packing.geometry.exact.solid import Solid
    from packing.geometry.fields.field import Field
    from packing.settings.geometry import WallDetail


class Container(ABC):
    """The space that parts are packed into. The z axis points up."""

    is_upright: ClassVar[bool] = False  # It is true if the walls are vertical, on a level floor at z = 0.

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """Return the (2, 3) lowest and highest corner. The top is infinite if the container is open."""

    @property
    @abstractmethod
    def volume(self) -> float:
        """Return the volume, which is infinite if the container is open."""

    @abstractmethod
    def within_walls(self, solid: "Solid", margin: float) -> bool:
        """Test exactly whether a solid that is within the bounds stays `margin` inside the walls.

        A negative margin is the depth to which the solid may press into a wall that it touches.
        """

    @abstractmethod
    def has_walls_of(self, other: "Container") -> bool:
        """Return whether the two containers differ in nothing but the height of the lid."""

    @abstractmethod
    def wall_field(self, unit: float, detail: "WallDetail") -> "Field | None":
        """Return the distance to the walls as a field that steers the search, or None for a plain box.

        The distance is positive inside. Lengths are in multiples of `unit`, from the lowest corner.
        """

    @abstractmethod
    def walls(self, tolerance: float) -> Mesh:
        """Return the floor and walls of a closed container, as a mesh that faces inward and has no lid.

        Flat faces may stand outside a curved wall by `tolerance`.
        """

    def level_floor(self, x: Floats, y: Floats, tolerance: float) -> Flags | None:
        """Return which points lie on the floor, or None if the floor may not be level."""
        return None

    def section(self, z: float) -> shapely.Geometry:
        """Return the area that is inside the container at this height."""
        return shapely.box(*self.bounds[:, :2].ravel())

    def enclosing_floor(self) -> shapely.Polygon:
        """Return a polygon that contains all of the container, seen from above."""
        return shapely.box(*self.bounds[:, :2].ravel())

    def rims(self) -> list[Floats]:
        """Return the (k, 2) corners of each upright wall, for drawing. Other containers have none."""
        return []

    def describe(self) -> str:
        """Return the shape and its size in words, without a unit, as in "box 80 x 60"."""
        return f"shape within {self._size_words()}"

    def _size_words(self, first_axis: int = 0) -> str:
        size = (self.bounds[1] - self.bounds[0])[first_axis : 2 if self.is_open else 3]
        return " x ".join(f"{length:.6g}" for length in size)

    @property
    def boundary(self) -> Mesh | None:
        """Return the closed mesh that defines the container, or None if dimensions define it."""
        return None

    @property
    def is_box(self) -> bool:
        """Return whether the container fills its bounds."""
        return False

    @property
    def has_opening(self) -> bool:
        """Return whether parts can be lowered in from above."""
        return True

    @property
    def has_flat_bottom(self) -> bool:
        """Return whether the lowest part of the container is a level face."""
        return True

    @property
    def is_open(self) -> bool:
        """Return whether the container has no lid, and so no limit on its height."""
        return math.isinf(self.bounds[1, 2])

    def volume_below(self, height: float) -> float:
        """Return the volume up to this height. A container whose walls are not upright overrides this."""
        closed = self.closed_at(height)
        low, high = closed.bounds[:, 2].tolist()
        return closed.volume * min(1.0, (height - low) / (high - low))

    def closed_at(self, height: float) -> Self:
        """Return this container with a lid at `height` if it is open, or else unchanged."""
        upright: Any = self
        return replace(upright, height=height) if self.is_open else self

    def opened(self) -> Self | None:
        """Return the same walls without a lid, or None if they are not upright."""
        upright: Any = self
        return replace(upright, height=None) if self.is_upright else None

    def holds(self, solid: "Solid", clearance: float) -> bool:
        """Return whether all of `solid` is inside, at least `clearance` from the floor, walls and lid."""
        margin = clearance - solid.slack
        low, high = self.bounds
        in_bounds = (solid.bounds[0] >= low + margin).all() and (solid.bounds[1] <= high - margin).all()
        return bool(in_bounds) and self.within_walls(solid, margin)
