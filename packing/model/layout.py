"""The result of packing: where each part goes, and what was left out."""

from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

from packing.model.container import Container
from packing.model.goal import goal_of
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem

NO_FOOTING = "no place was found where it rests"  # This is why a stable layout leaves a part out.


@dataclass(frozen=True)
class Unplaced:
    """Copies of a part that are not in the layout, and why."""

    part: Part
    count: int
    reason: str


class Milestone(NamedTuple):
    """The figures of a new best layout, and how many seconds into the search it was found."""

    seconds: float
    height: float
    density: float


class PatternRecord(NamedTuple):
    """A lattice or a set of chains that the layout was built on, and the PSS run that found it.

    Attributes:
        part: the name of the repeated part.
        copies: the number of copies in the pattern. In chains, this includes parts of similar shapes.
        cell: the number of copies that repeat together, which is 1, or 2 with a mate.
        domain_widths: the prominent domain's width in each generation, as a mean share of the ranges.
        costs: the best cost up to each generation. In a lattice, it is about the logarithm of the volume that
            a copy takes. In a chain, it is the height that a copy adds.
        chains: the number of chains in which the copies nest, or 0 for a lattice.
    """

    part: str
    copies: int
    cell: int
    domain_widths: tuple[float, ...]
    costs: tuple[float, ...]
    chains: int = 0


@dataclass(frozen=True)
class Record:
    """Statistics of the search, for reports."""

    milestones: tuple[Milestone, ...] = ()
    domain_shares: tuple[float, ...] = ()  # The share of the domain that was left as each part was placed.
    poses: int = 0  # The number of poses that PSS proposed.
    patterns: tuple[PatternRecord, ...] = ()
    bound: str | None = None  # The reason why no layout can be better, if one is known.


@dataclass(frozen=True, eq=False, repr=False)
class Layout:
    """Placements in build order, the fixed parts first, in containers that are all closed.

    `locked_containers` holds the numbers of the containers in which nothing may move, enter or leave.
    """

    problem: Problem
    containers: tuple[Container, ...]
    placements: tuple[Placement, ...]
    unplaced: tuple[Unplaced, ...] = ()
    record: Record = field(default_factory=Record)
    locked_containers: frozenset[int] = frozenset()

    def __repr__(self) -> str:
        return f"Layout({len(self.placements)} parts, height {self.height:.6g}, density {self.density:.1%})"

    def _repr_html_(self) -> str:
        """Return a 3D view for notebooks. They ask the object itself, so this imports `scenes` on demand."""
        from scenes.report.notebook import notebook_html

        return notebook_html(self)

    @property
    def packed(self) -> tuple[Placement, ...]:
        """Return the placements without the fixed parts."""
        return self.placements[len(self.problem.fixed) :]

    @cached_property
    def cages(self) -> dict[int, list[int]]:
        """Return the indices of the placements in each cage, by the index of the cage's own placement.

        A cage is a generated part that the problem does not list. Its contents follow it in build order.
        """
        cages: dict[int, list[int]] = {}
        every, packed = self.placements, range(len(self.problem.fixed), len(self.placements))
        for index in packed:
            if (cage := every[index].cage) is not None and cage in packed and every[cage].cage is None:
                cages.setdefault(cage, []).append(index)
        return cages

    def rearranged(self, indices: Iterable[int]) -> tuple[Placement, ...]:
        """Return the placements with these indices, in that order and with their `cage` renumbered.

        A cage is dropped if none of its contents is kept, and its contents are dropped if it is.
        """
        every, chosen = self.placements, dict.fromkeys(indices)
        kept = [k for k in chosen if every[k].cage is None or every[k].cage in chosen]
        kept = [k for k in kept if k not in self.cages or any(each in chosen for each in self.cages[k])]
        numbers: dict[int | None, int] = {old: new for new, old in enumerate(kept)}
        return tuple(
            p if p.cage is None else replace(p, cage=numbers[p.cage]) for p in (every[k] for k in kept)
        )

    def label(self, index: int) -> str:
        """Return the name of a placement in messages."""
        return f"{self.placements[index].part.name} (#{index})"

    def by_container(self) -> list[list[int]]:
        """Return the indices of the placements in each container, omitting any whose matrix is not rigid."""
        groups: list[list[int]] = [[] for _ in self.containers]
        for index, placement in enumerate(self.placements):
            if placement.is_rigid and placement.container in range(len(groups)):
                groups[placement.container].append(index)
        return groups

    @property
    def height(self) -> float:
        """Return the height of the highest point of any part."""
        return max((float(placement.bounds[1, 2]) for placement in self.placements), default=0.0)

    @property
    def density(self) -> float:
        """Return the volume of the placed parts divided by that of the containers."""
        room = sum(container.volume for container in self.containers)
        return sum(placement.part.volume for placement in self.placements) / room if room else 0.0

    @property
    def heights(self) -> list[float]:
        """Return the height of the highest part in each container, or that of its floor if it is empty."""
        return [
            max(
                (float(self.placements[k].bounds[1, 2]) for k in indices),
                default=float(container.bounds[0, 2]),
            )
            for container, indices in zip(self.containers, self.by_container(), strict=True)
        ]

    @property
    def build_density(self) -> float:
        """Return the density when each container is counted only up to its highest part."""
        builds = zip(self.containers, self.heights, strict=True)
        room = sum(each.volume_below(height) for each, height in builds if height > each.bounds[0, 2])
        return sum(placement.part.volume for placement in self.placements) / room if room else 0.0

    @property
    def comes_apart(self) -> bool:
        """Return whether every packed part has its moves. If not, some parts may be interlocked."""
        return all(placement.moves for placement in self.packed)

    @property
    def is_complete(self) -> bool:
        """Return whether all parts that the goal needs are placed. The goal `fill` needs just one part."""
        if not goal_of(self.problem).needs_every_part:
            return len(self.placements) > len(self.problem.fixed)
        return not self.unplaced
