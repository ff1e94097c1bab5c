"""The copies that the block packer has to place, the units that they make, and the room for them."""

import math
from collections import Counter, defaultdict
from collections.abc import Sequence

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.blocks.loading import Catalogue, Rules
from packing.model.goal import goal_of
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.blocks.composites import composite_units
from packing.search.blocks.room import Room
from packing.search.blocks.rows import row_units, rows_of
from packing.search.blocks.units import ROUNDING, Unit, catalogue_of, single_units, square_poses
from packing.stopping import Stop, until

MANY_SHAPES = 50  # With more, the quick layout does not look for each shape's tightest box.
MOST_COMPOSITES = 3000
PRIORITY_STEP = 1e-3  # The value of a volume, relative to the same volume of the next higher priority.


class Stock:
    """The parts with copies left to place whose boxes fit into the container. Arrays follow `parts`."""

    def __init__(self, problem: Problem, held: Sequence[Placement], *, quick: bool) -> None:
        self.problem, self.held = problem, defaultdict[int, list[Placement]](list)
        for placement in (*problem.fixed, *held):
            self.held[placement.container].append(placement)
        container, placed = problem.container, Counter(placement.part for placement in held)
        self.bounds = np.array([np.zeros(3), np.full(3, np.inf)]) if container is None else container.bounds
        self.inside = self.bounds[1] - self.bounds[0] - 2 * problem.wall_clearance
        self.is_rough = quick and len({part.mesh for part in problem.parts}) > MANY_SHAPES
        self.parts: list[Part] = []
        self.units: list[Unit] = []
        for part in sorted(problem.parts, key=problem.clearance_of):
            if problem.copies_of(part) > placed[part] and (units := self._singles(part)):
                self.parts.append(part)
                self.units += units
        self.counts = np.array([problem.copies_of(part) - placed[part] for part in self.parts], np.int64)
        self.clearances = np.array([problem.clearance_of(part) for part in self.parts], float)
        self.volumes = np.array([part.volume for part in self.parts])
        self.boxes = self._least(self.units, self.clearances)
        turns = [(-part.priority, part.count == "max") for part in self.parts]
        self.stages = _ranks(turns)
        self.values = self.volumes * PRIORITY_STEP ** _ranks([turn[:1] for turn in turns]).clip(max=4)
        self.tolerance = ROUNDING * min((math.hypot(*unit.size) for unit in self.units), default=0.0)
        self._spaces: dict[int, Floats] = {}
        self._room: Room | None = None

    def _singles(self, part: Part) -> list[Unit]:
        for quick in (True, False) if self.is_rough else (False,):
            poses = square_poses(part.mesh, self.problem.rotation_of(part), quick=quick)
            if units := single_units(len(self.parts), *poses, self.inside):
                return units
        return []

    def _least(self, units: Sequence[Unit], clearances: Floats) -> Floats:
        """Return the least room that a copy of each part takes in these units, with its clearance."""
        rooms = np.full(len(self.parts), np.inf)
        for size, parts, _ in units:
            rooms[parts[0]] = min(rooms[parts[0]], math.prod(size + clearances[parts[0]]) / len(parts))
        return rooms

    def add_rows(self, stop: Stop) -> None:
        """Add rows as units, except for a stable layout, in which they might not stand."""
        problem = self.problem
        for index, part in until(stop, enumerate(() if problem.needs_stacking else self.parts)):
            rotation, copies = problem.rotation_of(part), int(self.counts[index])
            for row in rows_of(problem, part):
                upright = problem.removable and not row.is_convex
                self.units += row_units(index, row, rotation, copies, self.inside, upright)

    def composites(self, fill: float, stop: Stop) -> list[Unit]:
        """Return units of several parts, which take at least the share `fill` of their boxes."""
        groups = _ranks(list(zip(self.stages.tolist(), self.clearances.tolist(), strict=True)))
        room = self.inside + self.tolerance
        return composite_units(
            self.units, self.counts, groups, self.clearances, room, fill, MOST_COMPOSITES, stop
        )

    def catalogue(self, units: Sequence[Unit]) -> Catalogue:
        """Tabulate units. Where parts may be left out, those that fill their boxes are preferred."""
        shares = 1.0 if goal_of(self.problem).needs_every_part else np.cbrt(self.volumes / self.boxes)
        return catalogue_of(units, self.clearances, self.boxes * shares)

    def rules(self, lid: float | None = None) -> Rules:
        """Return the rules for loading what fits, by priority, or else for loading everything under a lid."""
        corners = np.ascontiguousarray(self.bounds[:, :2])
        if lid is None:
            return Rules(self.values, self.stages, corners, np.inf)
        return Rules(self.boxes, np.zeros_like(self.stages), corners, float(lid))

    def room_within(self, bounds: Floats) -> Room:
        """Return the room within (2, 3) bounds. An open top is closed where all copies fit in one column."""
        problem, sizes = self.problem, np.array([unit.size for unit in self.units])
        if np.isinf(bounds[1, 2]):
            tops = [p.bounds[1, 2] for p in self.held[0]] + [
                zone.mesh.bounds[1, 2] for zone in problem.keep_out
            ]
            gap = problem.clearances[1] + problem.wall_clearance
            bounds = bounds.copy()
            bounds[1, 2] = max([0.0, *tops]) + (self.counts.sum() + 2) * (sizes[:, 2].max() + gap)
        return Room(problem, bounds, sizes.min(axis=0) - self.tolerance, self.tolerance)

    @property
    def room(self) -> Room:
        self._room = self._room or self.room_within(self.bounds)
        return self._room

    def spaces(self, number: int) -> Floats:
        """Return the (n, 13) empty spaces of one of the problem's containers."""
        if number not in self._spaces:
            self._spaces[number] = self.room.beside(self.held[number])
        return self._spaces[number]

    @property
    def floor_area(self) -> float:
        """The area that boxes may cover, if each is grown by half the least clearance."""
        container, margin = (
            self.problem.container,
            self.problem.clearances[0] / 2 - self.problem.wall_clearance,
        )
        if container is not None and container.is_upright:
            return float(container.section(0.0).buffer(margin, join_style="mitre").area)
        return float((self.inside[:2] + self.problem.clearances[0]).prod())

    def least_room(self, counts: Ints) -> float:
        """Return a lower bound on the volume of these copies' boxes, grown by half the least clearance."""
        return float(counts @ self._least(self.units, np.full(len(self.parts), self.problem.clearances[0])))

    def least_top(self, number: int, counts: Ints, area: float) -> float:
        """Return a height that these copies' boxes must reach in a container with this floor area."""
        problem, held = self.problem, self.held[number]
        lowest = np.full(len(self.parts), np.inf)
        np.minimum.at(lowest, [unit.parts[0] for unit in self.units], [unit.size[2] for unit in self.units])
        level = (self.least_room(counts) + sum(p.part.volume for p in held)) / area - problem.clearances[0]
        floor = self.bounds[0, 2] + problem.wall_clearance
        return float(max([floor + max(level, lowest[counts > 0].max()), *(p.bounds[1, 2] for p in held)]))

    def admitted(self, number: int, wishes: Sequence[Ints], order: Ints) -> Ints:
        """Return copies that may share a container, taking as many as possible of each wish in turn.

        The wishes are ever larger counts, and `order` says which parts come first within each.
        """
        taken = np.zeros_like(self.counts)
        held = Counter(placement.part for placement in self.held[number])

        def take(which: Ints, wish: Ints) -> None:
            trial = taken.copy()
            trial[which] = wish[which]
            if self.admits(trial, held):
                taken[:] = trial
            elif len(which) > 1:
                for half in np.array_split(which, 2):
                    take(half, wish)
            else:
                high = int(wish[part := which[0]])
                while taken[part] + 1 < high:
                    trial[part] = (taken[part] + high + 1) // 2 if taken[part] else 1
                    if self.admits(trial, held):
                        taken[part] = trial[part]
                    else:
                        high = int(trial[part])

        for stage in np.unique(self.stages):
            for wish in wishes:
                if len(which := order[(self.stages[order] == stage) & (wish[order] > taken[order])]):
                    take(which, wish)
        return taken

    def admits(self, counts: Ints, held: Counter[Part]) -> bool:
        together = held.copy()
        together.update(
            {part: count for part, count in zip(self.parts, counts.tolist(), strict=True) if count}
        )
        return all(constraint.admits(self.problem, together) for constraint in self.problem.constraints)


def _ranks(keys: Sequence[tuple[float, ...]]) -> Ints:
    """Return each key's place among the distinct keys, the least first."""
    places = {key: place for place, key in enumerate(sorted(set(keys)))}
    return np.array([places[key] for key in keys], dtype=np.int64)
