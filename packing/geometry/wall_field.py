"""The distance to a container's walls, where its bounding box does not say it all. It is positive inside."""

from collections.abc import Callable
from functools import singledispatch

import numpy as np
import shapely

from packing.arrays import Floats
from packing.geometry.field import Field, mesh_field
from packing.model.containers import Container, Cylinder, MeshContainer, Prism

FINEST_CELL = 1 / 100  # units
FLOOR_CELLS = 100_000
SOLID_CELLS = 2_000_000


@singledispatch
def wall_field(container: Container, unit: float) -> Field | None:
    """The field in lengths of `unit`, measured from the container's lowest corner. A box needs none."""
    return None


@wall_field.register
def _(container: Cylinder, unit: float) -> Field:
    return _upright(container, unit, lambda x, y: container.diameter / 2 - np.hypot(x, y))


@wall_field.register
def _(container: Prism, unit: float) -> Field:
    def signed(x: Floats, y: Floats) -> Floats:
        distances = shapely.distance(container.floor.boundary, shapely.points(x, y))
        return np.where(shapely.contains_xy(container.floor, x, y), distances, -distances)

    return _upright(container, unit, signed)


@wall_field.register
def _(container: MeshContainer, unit: float) -> Field:
    vertices = (container.mesh.vertices - container.bounds[0]) / unit
    cell = FINEST_CELL
    while np.prod(vertices.max(axis=0) / cell + 8) > SOLID_CELLS:
        cell *= 1.05
    field = mesh_field(vertices[container.mesh.faces], cell, 2 * cell)
    return Field(-field.values, field.origin, cell)


def _upright(container: Container, unit: float, signed: Callable[[Floats, Floats], Floats]) -> Field:
    """Two equal layers, since a field goes on beyond its border as it is there."""
    low, high = container.bounds[:, :2]
    size = (high - low) / unit
    cell = max(FINEST_CELL, float(np.sqrt(size.prod() / FLOOR_CELLS)))
    steps = (np.arange(-4, np.ceil(length / cell) + 5) * cell for length in size)
    x, y = np.meshgrid(*steps, indexing="ij")
    layer = signed(low[0] + unit * x, low[1] + unit * y) / unit
    return Field(np.dstack([layer, layer]).astype(np.float32), np.array([-4, -4, 0]) * cell, cell)
