"""A container prepared for piling parts in: its exact meshes, and the grid of its height map."""

import math
from collections.abc import Sequence

import numpy as np
from scipy import ndimage

from packing.arrays import Floats
from packing.constraints.stable.enclosure import SAG, enclosure, ground
from packing.geometry.exact.features import features_of
from packing.geometry.exact.forest import Bodies, centred_pose, forest_of
from packing.geometry.exact.solid import CONTACT, Solid
from packing.geometry.grids.height_map import cover, widen
from packing.model.container import Container
from packing.model.mesh import Mesh
from packing.model.placement import Placement
from packing.search.construction.stacking.inventory import Inventory

WALL = 1e6  # The height of the map outside the container, in cells.
CELL = 1 / 64  # The side of a cell, in typical diagonals.
MOST_CELLS = 1.2e5  # A larger floor gets larger cells.
TIP_RADIUS = 0.14  # No part gets into a crevice that excludes a tip of this radius, in typical diagonals.


def joined(first: Bodies, second: Bodies) -> Bodies:
    return Bodies._make(np.concatenate(pair) for pair in zip(first, second, strict=True))


class Foundation:
    """Everything about a pile that does not change as it grows. Height maps are in cells.

    The bodies of `ground` are the container, the keep-out zones and the fixed parts. In a freestanding
    layout, the first is the ground instead, and the container is only an outline: a sliding part is kept
    within it, but it neither carries parts nor blocks their way down.
    """

    def __init__(self, inventory: Inventory, container: Container, fixed: Sequence[Placement]) -> None:
        self.inventory, self.zones, self.fixed = inventory, inventory.problem.keep_out, fixed
        self.origin, top = container.bounds
        self.lid, size = float(top[2]), (top - self.origin)[:2]
        self.cell = max(CELL * inventory.unit, math.sqrt(size.prod() / MOST_CELLS))
        self.size, self.area = size / self.cell, float(size.prod())
        self.surfaces = inventory.surfaces(self.cell)
        standing = [*(Placement(zone, np.eye(4)) for zone in self.zones), *fixed]
        reach = max([0.0, *(p.bounds[1, 2] for p in standing)]) + inventory.diagonals @ (inventory.counts + 1)
        self.container = container.closed_at(float(reach))
        self.is_freestanding = inventory.problem.freestanding
        walls = enclosure(self.container, min(p.mesh.diagonal for p in inventory.problem.parts))
        first = ground(container) if self.is_freestanding else walls
        meshes = [first, *(p.part.mesh for p in standing), *(part.mesh for part in inventory.parts), walls]
        matrices = [np.eye(4), *(p.matrix for p in standing), *[np.eye(4)] * (len(inventory.parts) + 1)]
        self.forest, bodies = forest_of(meshes, matrices)
        bodies.slacks[: 1 + len(self.zones)] = 0
        self.features = features_of(self.forest)
        self.ground = bodies.taken(np.arange(1 + len(standing)))
        self._copies = [bodies.taken([body]) for body in range(1 + len(standing), len(meshes) - 1)]
        self._walls = bodies.taken([-1])
        self._ends = np.cumsum([0, *(len(mesh.faces) for mesh in dict.fromkeys(meshes))])
        radius = TIP_RADIUS * inventory.unit / self.cell
        self._sags = (np.arange(math.ceil(radius) + 1) ** 2 / (2 * radius)).astype(np.float32)
        self.heights = self._empty_map(container)
        self.inside = self.heights < WALL
        for body in range(1, len(self.ground.meshes)):
            self.cover(self.heights, self.ground.taken([body]))

    def mover(self, part_type: int, matrix: Floats) -> Bodies:
        """Return a single body for a part at a (4, 4) matrix."""
        return self._copies[part_type]._replace(poses=centred_pose(self.mesh(part_type), matrix)[None])

    def with_outline(self, bodies: Bodies) -> Bodies:
        return joined(bodies, self._walls) if self.is_freestanding else bodies

    def is_within_outline(self, placement: Placement) -> bool:
        if not self.is_freestanding:
            return True
        if self.container.is_box:
            low, high = self.container.bounds
            slack = CONTACT * placement.part.mesh.diagonal / 2
            return bool(
                (placement.bounds[0] >= low - slack).all() and (placement.bounds[1] <= high + slack).all()
            )
        return self.container.holds(Solid(placement.part.mesh, placement.matrix), 0.0)

    def mesh(self, part_type: int) -> Mesh:
        return self.inventory.parts[part_type].mesh

    def cover(self, heights: Floats, body: Bodies) -> None:
        """Raise a height map, in place, to the top of a single body."""
        pose = (body.poses[0] - np.outer(self.origin, (0, 0, 0, 1))) / self.cell
        cover(self.forest, self._ends[body.meshes[0]], self._ends[body.meshes[0] + 1], pose, heights)

    def bridged(self, heights: Floats) -> Floats:
        """Fill the crevices that no part can get into, by a morphological closing of the height map."""
        rim = len(self._sags) - 1
        reached = self._dilated(heights)
        reached[:rim] = reached[-rim:] = reached[:, :rim] = reached[:, -rim:] = WALL
        closed = -self._dilated(-reached)
        return np.where(closed < WALL / 2, closed, heights)

    def rebridged(self, bridged: Floats, heights: Floats, bounds: Floats) -> Floats:
        """Update the result of `bridged` after the heights have changed only within (2, 3) bounds."""
        low, high = ((bounds[:, :2] - self.origin[:2]) / self.cell).astype(int)
        reach, bridged = 2 * len(self._sags), bridged.copy()
        (i, j), (m, n) = (low - 2 * reach).clip(min=0), high + 2 * reach
        (left, front), (right, back) = (low - reach).clip(min=0), high + reach
        window = self.bridged(heights[i:m, j:n].copy())
        bridged[left:right, front:back] = window[left - i : right - i, front - j : back - j]
        return bridged

    def _dilated(self, heights: Floats) -> Floats:
        for _ in range(2):
            wider = np.empty_like(heights)
            widen(heights, self._sags, wider)
            heights = wider.T.copy()
        return heights

    def _empty_map(self, container: Container) -> Floats:
        """Return the height map of the container with nothing in it."""
        x, y = (
            self.origin[k] + np.minimum(np.arange(0.5, n + 0.5), n - 1e-3) * self.cell
            for k, n in enumerate(self.size)
        )
        if (inside := container.level_floor(x[:, None], y, SAG * self.inventory.unit)) is None:
            heights = np.full((len(x), len(y)), -1.0, dtype=np.float32)
            self.cover(heights, self._walls)
            is_floor = heights > -0.5
            if self.is_freestanding:  # The sloping sides of an outline are neither roof nor floor.
                heights[:] = 0
            return np.where(is_floor, heights, WALL).astype(np.float32)
        return np.where(ndimage.binary_erosion(inside, border_value=1), 0, WALL).astype(np.float32)
