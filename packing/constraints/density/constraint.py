"""No container's build density is above a limit, as Multi Jet Fusion printers require.

The search packs as densely as usual, and each layout that it offers is then spread out to the limit.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from numbers import Real

import numpy as np

from packing.constraints.density.spreading import spread
from packing.errors import InputError
from packing.model.constraint import Constraint
from packing.model.container import Container
from packing.model.finding import Finding
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.stopping import Stop

AIM = 0.99  # Builds are spread to this share of the limit, which leaves room for later edits.
REACHED = 0.98  # A build whose density is above this share of the limit is not worth lowering further.
FULL = 0.97  # Nor is it worth filling further once it is this share of the container's height.

SPARSE = 0.15  # A build under the limit is evened out too, unless it is denser and has no room for that.


@dataclass(frozen=True)
class DensityLimit(Constraint):
    max_density: float | None = None  # In percent.

    suits_patterns = False

    @property
    def applies(self) -> bool:
        return self.max_density is not None

    @property
    def _share(self) -> float:
        return (self.max_density or 100) / 100

    def check(self, problem: Problem) -> None:
        if (percent := self.max_density) is None:
            return
        if isinstance(percent, bool) or not isinstance(percent, Real) or not 1 <= percent <= 100:
            raise InputError(f"the max density is {percent!r}: give a percentage from 1 to 100, such as 10")
        if problem.container is None or not problem.container.is_upright:
            raise InputError("a max density needs a container with upright walls, such as a box or a printer")
        if problem.needs_stacking or problem.balance is not None:
            raise InputError(
                "a stable or balanced layout cannot keep to a max density: do without one of them"
            )

    def faults(self, layout: Layout) -> Iterator[Finding]:
        for number, (indices, density) in enumerate(
            zip(layout.by_container(), _densities(layout), strict=True)
        ):
            # Fixed parts alone are the user's own doing, and the search must be able to start from them.
            if density > self._share * (1 + 1e-9) and indices[-1] >= len(layout.problem.fixed):
                message = f"container {number} has a build density of {density:.2%}"
                yield Finding(
                    "density", tuple(indices), f"{message}, over the limit of {self.max_density:g}%"
                )

    def admits(self, problem: Problem, counts: Mapping[Part, int]) -> bool:
        return sum(part.volume * count for part, count in counts.items()) <= self._capacity(problem)

    def allows_alone(self, problem: Problem, placement: Placement) -> bool:
        return self.admits(problem, {placement.part: 1})

    def adjusted(self, problem: Problem, placements: Sequence[Placement], stop: Stop) -> Sequence[Placement]:
        assert problem.container is not None
        every = [*placements, *(problem.fixed if placements[0].container == 0 else ())]
        volume, top = sum(p.part.volume for p in every), max(p.bounds[1, 2] for p in every)
        solid = volume / _floor_area(problem.container)  # The height that the parts would have if melted.
        if SPARSE < solid / top < REACHED * self._share or volume > self._capacity(problem):
            return placements
        top = max(top, min(solid / (AIM * self._share), _lid(problem)))
        movable = [index for index, placement in enumerate(placements) if not placement.locked]
        rng = np.random.default_rng(len(placements))
        return spread(problem, problem.container, every, movable, top, rng, stop)[: len(placements)]

    def bound(self, layout: Layout) -> str | None:
        builds = (
            density for k, density in enumerate(_densities(layout)) if k not in layout.locked_containers
        )
        if not layout.packed:
            return None
        is_full = not layout.unplaced or (
            len(layout.containers) == 1 and layout.height >= FULL * _lid(layout.problem)
        )
        if is_full and all(density >= REACHED * self._share for density in builds):
            return f"the build density has reached its limit of {self.max_density:g}%"
        return None

    def _capacity(self, problem: Problem) -> float:
        """Return the most part volume that a container may hold."""
        assert problem.container is not None
        return self._share * _floor_area(problem.container) * _lid(problem)


def _lid(problem: Problem) -> float:
    """Return the greatest height that a part may reach."""
    return math.inf if problem.container is None else problem.container.bounds[1, 2] - problem.wall_clearance


def _floor_area(container: Container) -> float:
    closed = container.closed_at(1.0)
    return float(closed.volume / closed.bounds[1, 2])


def _densities(layout: Layout) -> list[float]:
    builds = zip(layout.containers, layout.by_container(), layout.heights, strict=True)
    return [
        sum(layout.placements[k].part.volume for k in indices) / (_floor_area(container) * height)
        if height > 0
        else 0.0
        for container, indices, height in builds
    ]
