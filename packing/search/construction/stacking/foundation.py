"""A container prepared for piling parts in: its exact meshes, and the grid of its height map."""

import math
from collections.abc import Sequence

import numpy as np
import shapely
from scipy import ndimage

from packing.arrays import Floats
from packing.constraints.stable.contacts import resting_contacts
from packing.constraints.stable.enclosure import SAG, enclosure, ground
from packing.containers import Prism
from packing.geometry.exact.features import features_of
from packing.geometry.exact.forest import Bodies, centred_pose, forest_of
from packing.geometry.exact.forest import joined as joined_meshes
from packing.geometry.exact.solid import CONTACT, Solid
from packing.geometry.exact.touch import Contacts
from packing.geometry.grids.height_map import cover, widen
from packing.model.container import Container
from packing.model.mesh import Mesh
from packing.model.placement import Placement
from packing.search.construction.stacking.coats import coated_part
from packing.search.construction.stacking.inventory import Inventory

WALL = 1e6  # The height of the map outside the container, in cells.
CELL = 1 / 64  # The side of a cell, in typical diagonals.
MOST_CELLS = 1.2e5  # A larger floor gets larger cells.
TIP_RADIUS = 0.14  # No part gets into a crevice that excludes a tip of this radius, in typical diagonals.


def joined(first: Bodies, second: Bodies) -> Bodies:
    return Bodies._make(np.concatenate(pair) for pair in zip(first, second, strict=True))


def _widened(container: Container, distance: float) -> Prism:
    """Move an upright container's walls and lid outward, so that coats may stick out of it."""
    floor, top = container.section(0.0).buffer(distance, join_style="mitre"), container.bounds[1, 2]
    outer, *holes = (shapely.get_coordinates(ring)[:-1].tolist() for ring in shapely.get_rings(floor))
    return Prism(outer, holes, None if container.is_open else float(top + distance))


class Foundation:
    """Everything about a pile that does not change as it grows. Height maps are in cells.

    The bodies of `ground` are the container, the keep-out zones and the fixed parts. In a freestanding
    layout, the first is the ground instead, and the container is only an outline: a sliding part is kept
    within it, but it neither carries parts nor blocks their way down. The same holds for the `absent` bodies,
    which are the keep-out zones and any fixed parts that have room for a stone beneath them.
    """

    def __init__(self, inventory: Inventory, container: Container, fixed: Sequence[Placement]) -> None:
        self.inventory, self.zones, self.fixed = inventory, inventory.problem.keep_out, fixed
        problem, given = inventory.problem, container
        originals = [*(placement.part for placement in fixed), *inventory.originals]
        fixed = [Placement(coated_part(problem, p.part, is_fixed=True), p.matrix) for p in fixed]
        if problem.joint and container.is_upright:
            container = _widened(container, problem.joint / 2)
        self.origin, top = container.bounds
        self.lid, size = float(top[2]), (top - self.origin)[:2]
        self.cell = max(CELL * inventory.unit, math.sqrt(size.prod() / MOST_CELLS))
        self.size, self.area = size / self.cell, float(size.prod())
        self.surfaces = inventory.surfaces(self.cell)
        self.standing = standing = [*(Placement(zone, np.eye(4)) for zone in self.zones), *fixed]
        reach = max([0.0, *(p.bounds[1, 2] for p in standing)]) + inventory.diagonals @ (inventory.counts + 1)
        self.container, self._outline = container.closed_at(float(reach)), given.closed_at(float(reach))
        self.is_freestanding = inventory.problem.freestanding
        walls = enclosure(self.container, min(p.mesh.diagonal for p in inventory.problem.parts))
        first = ground(container) if self.is_freestanding else walls
        meshes = [first, *(p.part.mesh for p in standing), *(part.mesh for part in inventory.parts), walls]
        matrices = [np.eye(4), *(p.matrix for p in standing), *[np.eye(4)] * (len(inventory.parts) + 1)]
        self.forest, bodies = forest_of(meshes, matrices)
        bodies.slacks[: 1 + len(self.zones)] = 0
        self.features = features_of(self.forest)
        self._uncoated = self.forest, self.features
        if problem.joint:  # A coat has the same centre as its stone, so the bodies' poses suit both.
            inner = dict(
                zip(meshes[1 + len(self.zones) : -1], (part.mesh for part in originals), strict=True)
            )
            forest = joined_meshes([inner.get(mesh, mesh) for mesh in dict.fromkeys(meshes)])
            self._uncoated = forest, features_of(forest)
        self.ground = bodies.taken(np.arange(1 + len(standing)))
        self._copies = [bodies.taken([body]) for body in range(1 + len(standing), len(meshes) - 1)]
        self.walls = bodies.taken([-1])
        self._ends = np.cumsum([0, *(len(mesh.faces) for mesh in dict.fromkeys(meshes))])
        radius = TIP_RADIUS * inventory.unit / self.cell
        self._sags = (np.arange(math.ceil(radius) + 1) ** 2 / (2 * radius)).astype(np.float32)
        self.heights = self._empty_map(container)
        self.inside = self.heights < WALL
        self.absent: tuple[int, ...] = ()
        for body in sorted(range(1, len(standing) + 1), key=lambda body: standing[body - 1].bounds[0, 2]):
            if self.is_freestanding and (body <= len(self.zones) or self._has_room_under(body)):
                self.absent += (body,)
            else:
                self.cover(self.heights, self.ground.taken([body]))

    def _has_room_under(self, body: int) -> bool:
        """Return whether the thinnest part could lie under most of a fixed part."""
        bottoms, tops = self.extent(body)
        gaps = (bottoms - self.heights)[self.inside & (tops > 0)] * self.cell
        return len(gaps) > 0 and bool(np.median(gaps) > self.inventory.sides[:, 2].min())

    def extent(self, body: int) -> tuple[Floats, Floats]:
        """Return maps of the underside and the top of a body of `ground`. They are infinite beside it."""
        solid = self.ground.taken([body])
        mirrored = solid.poses * np.array([[1], [1], [-1]])
        mirrored[0, 2, 3] += 2 * self.origin[2]
        bottoms, tops = np.full((2, *self.heights.shape), -np.inf, dtype=np.float32)
        self.cover(bottoms, solid._replace(poses=mirrored))
        self.cover(tops, solid)
        return -bottoms, tops

    def mover(self, part_type: int, matrix: Floats) -> Bodies:
        """Return a single body for a part at a (4, 4) matrix."""
        return self._copies[part_type]._replace(poses=centred_pose(self.mesh(part_type), matrix)[None])

    def contacts(self, part_type: int, mover: Bodies, others: Bodies) -> Contacts:
        """Return the contacts that carry a part, as `verify` finds them: without any coats."""
        mesh, joint = self.inventory.originals[part_type].mesh, self.inventory.problem.joint
        return resting_contacts(*self._uncoated, mesh, mover, others, joint)

    def is_within_outline(self, part_type: int, placement: Placement, absent: Sequence[int]) -> bool:
        """Return whether a stone is inside a wall's outline, and clear of these absent bodies."""
        if not self.is_freestanding:
            return True
        for other in (self.standing[body - 1] for body in absent):
            if (placement.bounds[0] < other.bounds[1]).all() and (
                other.bounds[0] < placement.bounds[1]
            ).all():
                solid = Solid(placement.part.mesh, placement.matrix)
                if solid.overlaps(Solid(other.part.mesh, other.matrix), solid.slack / 2):
                    return False
        stone = Placement(self.inventory.originals[part_type], placement.matrix)
        if self._outline.is_box:
            (low, high), slack = self._outline.bounds, CONTACT * stone.part.mesh.diagonal / 2
            return bool((stone.bounds[0] >= low - slack).all() and (stone.bounds[1] <= high + slack).all())
        return self._outline.holds(Solid(stone.part.mesh, stone.matrix), 0.0)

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
            self.cover(heights, self.walls)
            is_floor = heights > -0.5
            if self.is_freestanding:  # The sloping sides of an outline are neither roof nor floor.
                heights[:] = 0
            return np.where(is_floor, heights, WALL).astype(np.float32)
        return np.where(ndimage.binary_erosion(inside, border_value=1), 0, WALL).astype(np.float32)
