"""Finds the empty spaces in a container of any shape, around keep-out zones and parts that stay."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np

from packing.arrays import Floats
from packing.geometry.blocks.cover import covering_boxes
from packing.geometry.blocks.spaces import Spaces, cut_all
from packing.geometry.exact.solid import Solid
from packing.model.container import Container
from packing.model.mesh import Mesh
from packing.model.placement import Placement
from packing.model.problem import Problem

CAPACITY = 20_000  # The most spaces that are kept.
SIMPLE = 100  # Parts that stay count as their bounding boxes, unless they have at most this many faces
FEW = 8  # and there are at most this many such parts.


class Room:
    """The spaces that each container of a problem offers to boxes no smaller than `least`."""

    def __init__(self, problem: Problem, bounds: Floats, least: Floats, tolerance: float) -> None:
        self.problem, self.bounds, self.least, self.tolerance = problem, bounds, least, tolerance

    def spaces(self, rows: Floats, capacity: int = CAPACITY) -> Spaces:
        """Return the kernels' list of the (n, 13) spaces, with room for more."""
        supported = self.problem.needs_stacking
        return Spaces.of(rows, min(capacity, CAPACITY), self.least, self.tolerance, supported)

    @cached_property
    def empty(self) -> Floats:
        """The (n, 13) spaces of a container that holds no parts."""
        problem, container = self.problem, self.problem.container
        margin, widest = problem.wall_clearance, problem.clearances[1]
        boxes = [_solid_boxes(Placement(zone, np.eye(4))) for zone in problem.keep_out]
        if container is not None and not container.is_box:
            boxes.append(_wall_boxes(container.closed_at(float(self.bounds[1, 2]))))
        # Walls and zones ask for no more than the wall clearance, even of the part with the widest clearance.
        whole = np.append(_grown(self.bounds[None], -margin, widest - margin), 0.0)[None]
        return self._without(whole, [_grown(each, margin, margin - widest) for each in boxes])

    def beside(self, held: Sequence[Placement]) -> Floats:
        """Return the (n, 13) spaces of a container that holds these placements."""
        problem, obstacles = self.problem, []
        shaped = {p for p in held if len(p.part.mesh.faces) <= SIMPLE and not _is_box(p)}
        for placement in held:
            is_shaped = len(shaped) <= FEW and placement in shaped
            boxes = _solid_boxes(placement) if is_shaped else placement.bounds[None].copy()
            if problem.removable:  # Whatever went under them might not come out.
                boxes[:, 0, 2] = -np.inf
            obstacles.append(_grown(boxes, problem.clearance_of(placement.part), 0.0))
        return self._without(self.empty, obstacles)

    def _without(self, rows: Floats, obstacles: list[Floats]) -> Floats:
        """Cut arrays of (n, 12) obstacles out of the spaces, from the floor up."""
        if not obstacles:
            return rows
        every = np.concatenate(obstacles)
        cut_all(spaces := self.spaces(rows), every[np.argsort(every[:, 2], kind="stable")])
        return spaces.rows[: spaces.used[0]].copy()


def _wall_boxes(container: Container) -> Floats:
    """Return (n, 2, 3) boxes that cover all of a closed container's bounds that is outside it."""
    walls = container.walls(0.0)
    corners = np.eye(4)[:, 1:] * 1e-5 * np.ptp(container.bounds, axis=0).min()
    speck = Mesh.checked("", corners, [[0, 2, 1], [0, 1, 3], [0, 3, 2], [1, 2, 3]])

    def is_outside(point: Floats) -> bool:
        matrix = np.eye(4)
        matrix[:3, 3] = point
        return not container.holds(Solid(speck, matrix), 0.0)

    return covering_boxes(walls.vertices[walls.faces], is_outside)


def _solid_boxes(placement: Placement) -> Floats:
    """Return (n, 2, 3) boxes that cover a placed solid."""
    mesh, matrix = placement.part.mesh, placement.matrix
    if _is_box(placement) or (solid := Solid(mesh, matrix)).exact.is_open:
        return placement.bounds[None].copy()
    vertices = mesh.vertices @ matrix[:3, :3].T + matrix[:3, 3]
    return covering_boxes(vertices[mesh.faces], lambda point: solid.encloses(point[None]))


def _is_box(placement: Placement) -> bool:
    return bool(placement.part.volume >= 0.99 * np.ptp(placement.bounds, axis=0).prod())


def _grown(boxes: Floats, inner: float, outer: float) -> Floats:
    """Return (n, 12) pairs of boxes: each of the (n, 2, 3) boxes, grown by two margins."""
    low, high = boxes[:, 0], boxes[:, 1]
    return np.hstack([low - inner, high + inner, low - outer, high + outer])
