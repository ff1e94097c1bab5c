"""The constraint that the parts can be taken out one by one, by straight moves."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from packing.arrays import Flags, Floats
from packing.constraints.removable.order import build_order, locking
from packing.errors import check_flag
from packing.model.constraint import Constraint, Proposals
from packing.model.finding import Finding
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.settings import Settings
from packing.stopping import Stop

LIFT_COST = 1e-5  # A pose that had to be lifted out of a trap costs this much energy.


@dataclass(frozen=True)
class Removable(Constraint):
    removable: bool = False

    @property
    def applies(self) -> bool:
        return self.removable

    def check(self, problem: Problem) -> None:
        check_flag("removable", self.removable)

    def faults(self, layout: Layout) -> Iterator[Finding]:
        """Yield a finding for each part without moves. `verify` itself replays the moves that exist."""
        for index, placement in enumerate(layout.packed, len(layout.problem.fixed)):
            if not placement.moves:
                yield Finding("removable", (index,), f"{layout.label(index)} has no moves that take it out")

    def forbidden(self, proposals: Proposals) -> Flags:
        return proposals.trapped()

    def costs(self, proposals: Proposals, settings: Settings) -> Floats:
        proposals.lift(trapped := proposals.trapped())
        return LIFT_COST * trapped

    def offenders(
        self, problem: Problem, placements: Sequence[Placement], stop: Stop, settings: Settings
    ) -> list[int] | None:
        return locking(problem.fixed, placements, stop)

    def recorded(self, layout: Layout, stop: Stop, settings: Settings) -> Layout:
        """Put the parts in an order in which they come apart, with their moves. Stuck ones get none."""
        fixed = layout.problem.fixed
        ordered = build_order(fixed, layout.packed, stop, partial=True)
        return (
            layout
            if layout.comes_apart or ordered is None
            else replace(layout, placements=(*fixed, *ordered))
        )
