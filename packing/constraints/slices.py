"""No horizontal slice is more solid than a share of the container's cross-section."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError
from packing.geometry.exact.slices import ROUNDING, Profile, Shadows
from packing.model.constraint import Constraint
from packing.model.container import Container
from packing.model.finding import Finding
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.settings import Settings
from packing.stopping import Stop

NEAR_ENOUGH = (
    5e-4  # share of the cross-section by which a slice that is reported may fall short of the fullest
)


@dataclass(frozen=True)
class SliceLimit(Constraint):
    max_slice: float | None = None  # percent

    suits_patterns = False  # a lattice's layers are all as solid as they can be

    @property
    def applies(self) -> bool:
        return self.max_slice is not None

    def check(self, problem: Problem) -> None:
        if (percent := self.max_slice) is None:
            return
        if isinstance(percent, bool) or not isinstance(percent, Real) or not 1 <= percent <= 100:
            raise InputError(f"the max slice is {percent!r}: give a percentage from 1 to 100, such as 30")
        if problem.container is None:
            raise InputError("a max slice is a share of the container's cross-section: give a container")
        if problem.needs_stacking:
            raise InputError("a stable layout cannot keep to a max slice: do without one of the two")

    def faults(self, layout: Layout) -> Iterator[Finding]:
        for number, indices in enumerate(layout.by_container()):
            container, placements = layout.containers[number], [layout.placements[k] for k in indices]
            if found := self.breach(container, placements):
                heights = [placement.bounds[:, 2] for placement in placements]
                cut = (k for k, (low, high) in zip(indices, heights, strict=True) if low <= found[1] <= high)
                message = (
                    f"the slice of container {number} at a height of {found[1]:.6g} is {found[0]:.2%} solid, "
                    f"over the limit of {self.max_slice:g}%"
                )
                yield Finding("slice", tuple(cut), message)

    def allows_alone(self, problem: Problem, placement: Placement) -> bool:
        return problem.container is None or self.breach(problem.container, [placement]) is None

    def breach(self, container: Container, placements: Sequence[Placement]) -> tuple[float, float] | None:
        """The solid share and the height of the slice that is furthest over the limit, if one is over."""
        if not placements or self.max_slice is None:
            return None
        profile, allowed = excess_profile(container, self.max_slice, placements)
        if not (found := profile.fullest(allowed, NEAR_ENOUGH * _widest(container))):
            return None
        area = sum(solid.area_at(found[1]) for solid in profile.solids[: len(placements)])
        return area / max(allowed_areas(container, 100, np.array(found[1:]))[0], area / 100), found[1]

    def offenders(
        self, problem: Problem, placements: Sequence[Placement], stop: Stop, settings: Settings
    ) -> list[int] | None:
        """From each slice that is too solid: of the lowest priority, the part widest for its volume."""
        kept = dict(enumerate(placements))
        for number in sorted({placement.container for placement in placements}):
            fixed = problem.fixed if number == 0 else ()
            while problem.container and (inside := {k: p for k, p in kept.items() if p.container == number}):
                if stop():
                    return None
                if not (found := self.breach(problem.container, [*fixed, *inside.values()])):
                    break
                areas = {k: Shadows.of(p.part.mesh, p.matrix).area_at(found[1]) for k, p in inside.items()}
                cut = [k for k, p in inside.items() if p.bounds[0, 2] < found[1] < p.bounds[1, 2]] or inside
                del kept[min(cut, key=lambda k: (kept[k].part.priority, -areas[k] / kept[k].part.volume))]
        return [index for index in range(len(placements)) if index not in kept]


def excess_profile(
    container: Container, percent: float, placements: Sequence[Placement]
) -> tuple[Profile, float]:
    """A profile of one container's parts, and the area that it must not exceed.

    Where the cross-section varies with height, what is allowed has been taken off the profile.
    """
    solids = [Shadows.of(placement.part.mesh, placement.matrix) for placement in placements]
    low, high = min(s.heights.min() for s in solids), max(s.heights.max() for s in solids)
    if container.boundary is None:
        return Profile(solids, low, high), (percent / 100 + ROUNDING) * _widest(container)
    walls = Shadows.of(container.boundary, np.eye(4)).allowing(percent / 100)
    low, high = min(low, container.bounds[0, 2]), max(high, container.bounds[1, 2])
    return Profile([*solids, walls], low, high), ROUNDING * _widest(container)


def allowed_areas(container: Container, percent: float, heights: Floats) -> Floats:
    if container.boundary is None:
        return np.full(len(heights), percent / 100 * _widest(container))
    walls = Shadows.of(container.boundary, np.eye(4))
    return percent / 100 * np.array([walls.area_at(height) for height in heights.tolist()])


def fullest_slice(container: Container, placements: Sequence[Placement]) -> float | None:
    """The greatest solid share of a slice. None unless there are parts, between upright walls."""
    if not placements or container.boundary is not None:
        return None
    found = excess_profile(container, 100, placements)[0].fullest(-math.inf, NEAR_ENOUGH * _widest(container))
    return found[0] / _widest(container) if found else None


def _widest(container: Container) -> float:
    """The area of the floor between upright walls; of other containers, that of their bounds."""
    if container.boundary is not None:
        return float(np.ptp(container.bounds[:, :2], axis=0).prod())
    closed = container.closed_at(1.0)
    return closed.volume / float(np.ptp(closed.bounds[:, 2]))
