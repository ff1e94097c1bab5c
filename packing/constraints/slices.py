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

NEAR_ENOUGH = 5e-4  # A reported slice may be this share of the cross-section short of the fullest one.


@dataclass(frozen=True)
class SliceLimit(Constraint):
    max_slice: float | None = None  # This is a percentage.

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

    def allowed_areas(self, problem: Problem, heights: Floats) -> Floats | None:
        if self.max_slice is None or self.max_slice >= 100 or problem.container is None:
            return None
        return allowed_areas(problem.container, self.max_slice, heights)

    def breach(self, container: Container, placements: Sequence[Placement]) -> tuple[float, float] | None:
        """Return the solid share and the height of the slice that is furthest over the limit, if any is."""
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
        """Take the least urgent parts from each slice that is too solid, small ones before large."""
        offenders: list[int] = []
        if problem.container is None or self.max_slice is None:
            return offenders
        for number in sorted({placement.container for placement in placements}):
            inside = [k for k, placement in enumerate(placements) if placement.container == number]
            every = [*(placements[k] for k in inside), *(problem.fixed if number == 0 else ())]
            profile, allowed = excess_profile(problem.container, self.max_slice, every)
            solids = dict(zip(inside, profile.solids, strict=False))
            while solids and (found := profile.fullest(allowed, math.inf)):
                if stop():
                    return None
                excess, height = found[0] - allowed, found[1]
                cut = [k for k in solids if placements[k].bounds[0, 2] < height < placements[k].bounds[1, 2]]
                areas = {k: solids[k].area_at(height) for k in cut or solids}
                while excess > 0 and areas:
                    costs = {k: _cost(placements[k], area, excess) for k, area in areas.items()}
                    offenders.append(index := min(costs, key=costs.__getitem__))
                    profile.remove(solids.pop(index))
                    excess -= areas.pop(index)
        return offenders


def _cost(placement: Placement, area: float, excess: float) -> tuple[float, ...]:
    """Return a sort key that is lowest for the part to take out of a slice, in which it has this area."""
    return placement.locked, placement.part.priority, -min(area, excess) / placement.part.mesh.diagonal**3


def excess_profile(
    container: Container, percent: float, placements: Sequence[Placement]
) -> tuple[Profile, float]:
    """Return a profile of one container's parts, and the area that it must not exceed.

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
    """Return the greatest solid share of a slice, or None unless there are parts between upright walls."""
    if not placements or container.boundary is not None:
        return None
    found = excess_profile(container, 100, placements)[0].fullest(-math.inf, NEAR_ENOUGH * _widest(container))
    return found[0] / _widest(container) if found else None


def _widest(container: Container) -> float:
    """Return the area of the floor between upright walls, or else that of the container's bounds."""
    if container.boundary is not None:
        return float(np.ptp(container.bounds[:, :2], axis=0).prod())
    closed = container.closed_at(1.0)
    return closed.volume / float(np.ptp(closed.bounds[:, 2]))
