"""Packs copies into containers of one type, either as bounding boxes or by their true shapes."""

import math
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import ClassVar, Protocol

import numpy as np

from packing.arrays import Floats
from packing.choosing.few_boxes import FewBoxes
from packing.constraints.shipping import is_within, mass_of_copies
from packing.containers import Box, ContainerType
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.blocks.packer import block_layouts
from packing.search.blocks.units import square_poses
from packing.search.construction.quick import without_offenders
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent, by_container
from packing.settings import Settings

SLACK = 1 + 1e-6
FEW_BOXES = 10  # If the block packer fails with at most this many copies, an exhaustive search tries.
STEPS = 2000  # It gets this many steps more with each try, which count as one move,
MOST_STEPS = 20_000  # up to this many.


class Solve(Protocol):
    """The search for containers of one size."""

    def __call__(self, incumbent: Incumbent, *, seed: int) -> Layout: ...


@dataclass(frozen=True, eq=False)
class Filled:
    """One container and its contents, numbered as if it were the only container of a layout."""

    kind: ContainerType
    placements: tuple[Placement, ...]
    is_verified: bool = True

    @cached_property
    def copies(self) -> Counter[Part]:
        return Counter(placement.part for placement in self.placements)

    @cached_property
    def fullness(self) -> float:
        return sum(placement.part.volume for placement in self.placements) / self.kind.volume


def renumbered(placement: Placement, container: int, shift: int) -> Placement:
    """Return the placement in another container, with the indices of its supports shifted."""
    supports = tuple(each + shift if isinstance(each, int) else each for each in placement.rests_on)
    return replace(placement, container=container, rests_on=supports)


def contents_of(layout: Layout) -> list[tuple[Placement, ...]]:
    """Return the placements of each container, numbered as if it were the only one."""
    return [
        tuple(renumbered(layout.placements[k], 0, position - k) for position, k in enumerate(indices))
        for indices in layout.by_container()
    ]


@dataclass
class Loader(ABC):
    """A way to pack one type of container. It sees that type as the container of a job of its own."""

    problem: Problem
    budget: Budget
    settings: Settings
    rng: np.random.Generator

    steepness: ClassVar[float]  # The logarithm of the tries that a set needs grows so fast with its fullness.

    @abstractmethod
    def may_fit(self, part: Part, kind: ContainerType) -> bool:
        """Return False if this loader cannot get even one copy of the part into this type."""

    @abstractmethod
    def fill(
        self, kind: ContainerType, copies: Counter[Part], priorities: Mapping[Part, int], tries: int
    ) -> Filled:
        """Return one container with as much of the copies as possible. Earlier `tries` raise the effort."""

    @abstractmethod
    def fill_several(self, kind: ContainerType, copies: Counter[Part]) -> list[Filled]:
        """Return as few containers of this type as will hold the copies."""

    def payload(self, kind: ContainerType) -> float:
        limits = (self.problem.max_load, kind.max_load) if self.problem.has_masses else ()
        return min(filter(None, limits), default=math.inf)

    def can_carry(self, part: Part, kind: ContainerType) -> bool:
        return is_within(self.problem.mass_of(part) or 0.0, self.payload(kind))

    def verified(self, filled: Filled) -> Filled | None:
        """Return the container in build order and with its moves, or None if it fails the exact check."""
        if filled.is_verified:
            return filled
        incumbent, originals = self._job(filled.kind, filled.copies, "fill")
        own = {original: part for part, original in originals.items()}
        incumbent.offer([replace(p, part=own[p.part]) for p in filled.placements])
        return self._taken(filled.kind, incumbent.layout, originals)[0] if incumbent.is_result else None

    def _job(
        self,
        kind: ContainerType,
        copies: Counter[Part],
        goal: str,
        priorities: Mapping[Part, int] | None = None,
        amount: float = 0.0,
    ) -> tuple[Incumbent, dict[Part, Part]]:
        """Return the incumbent of a job for these copies, and the original of each of that job's parts."""
        originals = {
            part.changed(count=count, priority=(priorities or {}).get(part, part.priority)): part
            for part, count in copies.items()
        }
        payload = self.payload(kind)
        problem = replace(
            self.problem,
            parts=tuple(originals),
            container=Box(kind.width, kind.depth, kind.height),
            goal=goal,
            rules={
                **self.problem.rules,
                "containers": None,
                "max_load": payload if payload < math.inf else None,
            },
        )
        budget = Budget.of(amount, self.budget.repeatable, self.budget.stop)
        return Incumbent(problem, budget, None, self.settings, is_silent=True), originals

    @staticmethod
    def _taken(kind: ContainerType, layout: Layout, originals: Mapping[Part, Part]) -> list[Filled]:
        return [
            Filled(kind, tuple(replace(p, part=originals[p.part]) for p in placements))
            for placements in contents_of(layout)
        ]


@dataclass
class BlockLoader(Loader):
    """Packs the parts' bounding boxes. A container takes milliseconds, and is verified only when needed."""

    steepness = 3.0
    _poses: dict[Part, tuple[Floats, Floats]] = field(default_factory=dict)  # As `square_poses` gives them.
    _impossible: set[tuple[ContainerType, frozenset[tuple[Part, int]]]] = field(default_factory=set)

    def may_fit(self, part: Part, kind: ContainerType) -> bool:
        if part not in self._poses:
            matrices, sizes = square_poses(part.mesh, self.problem.rotation_of(part))
            distinct = np.unique(sizes, axis=0, return_index=True)[1]
            self._poses[part] = matrices[distinct], sizes[distinct]
        inside = kind.bounds[1] * SLACK - 2 * self.problem.wall_clearance
        return self.can_carry(part, kind) and bool((self._poses[part][1] <= inside).all(axis=1).any())

    def fill(
        self, kind: ContainerType, copies: Counter[Part], priorities: Mapping[Part, int], tries: int
    ) -> Filled:
        passes = min(16 * (1 + tries), 400)
        found = self._blocks(kind, *self._job(kind, copies, "fill", priorities), passes)
        filled = found[0] if found else Filled(kind, ())
        if len(filled.placements) < copies.total() <= FEW_BOXES and not self.problem.keep_out:
            return self._arranged(kind, copies, min(STEPS * (1 + tries), MOST_STEPS)) or filled
        return filled

    def _arranged(self, kind: ContainerType, copies: Counter[Part], steps: int) -> Filled | None:
        """Search exhaustively for a way to get all of a few copies in, and return it if it is valid."""
        problem, key = self.problem, (kind, frozenset(copies.items()))
        gap, margin = max(map(problem.clearance_of, copies)), problem.wall_clearance
        room = kind.bounds[1] + gap - 2 * margin
        parts = sorted(copies.elements(), key=lambda part: -self._poses[part][1][0].prod())
        sizes = [self._poses[part][1] + gap for part in parts]
        is_roomy = sum(each.prod(axis=1).min() for each in sizes) <= room.prod() * SLACK
        if (
            key in self._impossible
            or not is_roomy
            or not is_within(mass_of_copies(problem, copies), self.payload(kind))
        ):
            return None
        search = FewBoxes(
            [each.tolist() for each in sizes], room.tolist(), steps, int(self.rng.integers(2**31))
        )
        is_found = search.solve()
        self.budget.moves += (steps - search.steps_left) / STEPS
        if not is_found:
            self._impossible.update([key] if search.steps_left >= 0 else [])
            return None
        matrices = np.array(
            [self._poses[part][0][turn] for part, turn in zip(parts, search.turns, strict=True)]
        )
        matrices[:, :3, 3] += np.transpose(search.corners) + margin
        placements = sorted(map(Placement, parts, matrices), key=lambda placement: placement.bounds[0, 2])
        return self.verified(Filled(kind, tuple(placements), is_verified=False))

    def fill_several(self, kind: ContainerType, copies: Counter[Part]) -> list[Filled]:
        return self._blocks(kind, *self._job(kind, copies, "bins"), 0)

    def _blocks(
        self, kind: ContainerType, incumbent: Incumbent, originals: Mapping[Part, Part], passes: int
    ) -> list[Filled]:
        self.budget.moves += 1
        total, best = sum(map(incumbent.problem.copies_of, originals)), []
        for best in block_layouts(
            incumbent.problem, self.rng, lambda: not self.budget.left(), evaluations=passes
        ):
            if len(best) == total:
                break
        kept = without_offenders(incumbent, [], best)[0]
        return [
            Filled(kind, tuple(Placement(originals[p.part], p.matrix) for p in group), is_verified=False)
            for group in by_container(kept).values()
        ]


@dataclass
class ShapeLoader(Loader):
    """Packs the true shapes with the general search. A container takes seconds."""

    solve: Solve
    steepness = 20.0
    misfits: set[tuple[Part, ContainerType]] = field(default_factory=set)

    def may_fit(self, part: Part, kind: ContainerType) -> bool:
        is_small = part.volume <= kind.volume * SLACK
        is_short = np.ptp(part.mesh.bounds, axis=0).max() <= np.linalg.norm(kind.bounds[1])
        return bool(is_small and is_short) and self.can_carry(part, kind) and (part, kind) not in self.misfits

    def fill(
        self, kind: ContainerType, copies: Counter[Part], priorities: Mapping[Part, int], tries: int
    ) -> Filled:
        amount = min(self.budget.total / 40 * (1 + tries), self.budget.left() / 2)
        return self._searched(kind, *self._job(kind, copies, "fill", priorities, amount))[0]

    def fill_several(self, kind: ContainerType, copies: Counter[Part]) -> list[Filled]:
        found = self._searched(kind, *self._job(kind, copies, "bins", None, 0.4 * self.budget.left()))
        return [filled for filled in found if filled.placements]

    def topped_up(self, filled: Filled, copies: Counter[Part]) -> Filled:
        """Return the container with as many of these copies added as fit. Nothing in it moves."""
        incumbent, originals = self._job(filled.kind, filled.copies + copies, "fill")
        own = {original: part for part, original in originals.items()}
        held: Sequence[Placement] = [replace(p, part=own[p.part]) for p in filled.placements]
        incumbent.start_from(replace(incumbent.layout, placements=tuple(held)), hold=True)
        return self._searched(filled.kind, incumbent, originals)[0]

    def _searched(
        self, kind: ContainerType, incumbent: Incumbent, originals: Mapping[Part, Part]
    ) -> list[Filled]:
        layout = self.solve(incumbent, seed=int(self.rng.integers(2**31)))
        self.budget.moves += max(incumbent.budget.moves, 1)
        self.misfits.update((originals[part], kind) for part in incumbent.misfits)
        return self._taken(kind, layout, originals)
