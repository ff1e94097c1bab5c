"""The answer: where each part goes, and what was left out."""

from dataclasses import dataclass, field
from typing import NamedTuple

from packing.model.container import Container
from packing.model.goal import goal_of
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem

NO_FOOTING = "no place was found where it rests"  # why a stable layout leaves a part out


@dataclass(frozen=True)
class Unplaced:
    """Copies of a part that are not in the layout, and why."""

    part: Part
    count: int
    reason: str


class Milestone(NamedTuple):
    """A new best layout, found so many seconds into the search."""

    seconds: float
    height: float
    density: float


class PatternRecord(NamedTuple):
    """A lattice or chains that the layout was built on, and each generation of the PSS run that found it."""

    part: str
    copies: int
    cell: int  # the copies that repeat together: 1, or 2 with a mate
    domain_widths: tuple[float, ...]  # of the prominent domain, as a mean share of each variable's range
    costs: tuple[float, ...]  # the best so far: about the logarithm of the room that a copy takes
    chains: int = (
        0  # if the copies nest in so many: then they include like parts, and a cost is a copy's rise
    )


@dataclass(frozen=True)
class Record:
    """How the search went, for reports."""

    milestones: tuple[Milestone, ...] = ()
    domain_shares: tuple[float, ...] = ()  # of the search domain left at each placement of a construction
    poses: int = 0  # that PSS proposed
    patterns: tuple[PatternRecord, ...] = ()
    bound: str | None = None  # why no layout can be better, if that is known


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
        """Notebooks ask the object itself, so this one call goes up to `scenes`, and only when they do."""
        from scenes.report.notebook import notebook_html

        return notebook_html(self)

    @property
    def packed(self) -> tuple[Placement, ...]:
        """The placements without the fixed parts."""
        return self.placements[len(self.problem.fixed) :]

    def label(self, index: int) -> str:
        """How a fault names a placement."""
        return f"{self.placements[index].part.name} (#{index})"

    def by_container(self) -> list[list[int]]:
        """The indices of the placements in each container, less those that are no rigid motion."""
        groups: list[list[int]] = [[] for _ in self.containers]
        for index, placement in enumerate(self.placements):
            if placement.is_rigid and placement.container in range(len(groups)):
                groups[placement.container].append(index)
        return groups

    @property
    def height(self) -> float:
        """The highest point of any part."""
        return max((float(placement.bounds[1, 2]) for placement in self.placements), default=0.0)

    @property
    def density(self) -> float:
        """The placed parts' volume over the containers'."""
        room = sum(container.volume for container in self.containers)
        return sum(placement.part.volume for placement in self.placements) / room if room else 0.0

    @property
    def heights(self) -> list[float]:
        """The highest point of any part in each container, or its floor if it is empty."""
        return [
            max(
                (float(self.placements[k].bounds[1, 2]) for k in indices),
                default=float(container.bounds[0, 2]),
            )
            for container, indices in zip(self.containers, self.by_container(), strict=True)
        ]

    @property
    def build_density(self) -> float:
        """The placed parts' volume over the containers' up to the highest part of each."""
        builds = zip(self.containers, self.heights, strict=True)
        room = sum(each.volume_below(height) for each, height in builds if height > each.bounds[0, 2])
        return sum(placement.part.volume for placement in self.placements) / room if room else 0.0

    @property
    def comes_apart(self) -> bool:
        """True if every part that is not fixed has its moves. Otherwise some may be locked together."""
        return all(placement.moves for placement in self.packed)

    @property
    def is_complete(self) -> bool:
        """True unless parts that the goal needs are left out. The goal `fill` needs just one part."""
        if not goal_of(self.problem).needs_every_part:
            return len(self.placements) > len(self.problem.fixed)
        return not self.unplaced
