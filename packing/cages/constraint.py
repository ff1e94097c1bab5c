"""Says which parts belong in a cage, and checks that each cage really holds its contents."""

import math
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from packing.cages.girth import girth
from packing.cages.lattice import inside_of, widest_opening
from packing.errors import InputError, check_length
from packing.model.constraint import Constraint
from packing.model.finding import Finding
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.problem import METRES, Problem

DEFAULT_BAR = 1.5e-3  # The thickness of the bars in metres, unless the job gives another.
NARROWEST, WIDEST = 0.6, 6.0  # The range of an opening's side, in bars.
MARGIN = 0.9  # Openings are made this much smaller than they could be, to allow for printing errors.


@dataclass(frozen=True)
class Caged(Constraint):
    cage_under: float | None = None
    cage_bar: float | None = None

    holds_when_repeated = True

    @property
    def applies(self) -> bool:
        """Return True, since any part may name a cage."""
        return True

    def check(self, problem: Problem) -> None:
        if self.cage_bar is not None:
            check_length("the cage bar", self.cage_bar)
        if self.cage_under is not None:
            check_length("the size under which parts are caged", self.cage_under, zero=True)
        named = [part for part in problem.parts if part.cage]
        if problem.needs_stacking and (named or self.cage_under):
            raise InputError("a stable layout cannot have cages, since their contents hang in the powder")
        if problem.balance is not None and (named or self.cage_under):
            raise InputError("a balanced load cannot have cages: do without one of the two")
        if endless := [part.name for part in named if part.count == "max"]:
            raise InputError(f"{endless[0]} has both a cage and the count max: give a number, or no cage")

    def faults(self, layout: Layout) -> Iterator[Finding]:
        problem, cages = layout.problem, layout.cages
        wanted = {part for part in problem.parts if needs_cage(problem, part)}
        for index, placement in enumerate(layout.packed, len(problem.fixed)):
            if placement.cage not in cages and (placement.cage is not None or placement.part in wanted):
                yield Finding("cage", (index,), f"{layout.label(index)} belongs in a cage, but is in none")
        for cage, contents in cages.items():
            for rank, index in enumerate(contents, 1):
                if fault := _fault(layout, cage, index, rank):
                    yield Finding(
                        "cage", (index, cage), f"{layout.label(index)} {fault} {layout.label(cage)}"
                    )


def bar_of(problem: Problem) -> float:
    """Return the thickness of the bars, in the job's unit."""
    return float(problem.cage_bar or DEFAULT_BAR / METRES[problem.units])


def asks_for_cage(problem: Problem, part: Part) -> bool:
    """Return whether the part names a cage, or is smaller than the job's `cage_under`."""
    under = problem.cage_under
    is_small = under and part.count != "max" and np.ptp(part.mesh.bounds, axis=0).max() < under
    return bool(part.cage or is_small)


def needs_cage(problem: Problem, part: Part) -> bool:
    """Return whether the part asks for a cage, and is thick enough for one to hold it."""
    return asks_for_cage(problem, part) and opening_for(problem, part) >= NARROWEST * bar_of(problem)


def opening_for(problem: Problem, part: Part) -> float:
    """Return the side of the square openings that a cage for this part gets."""
    return float(min(MARGIN * girth(part.mesh) / math.sqrt(2), WIDEST * bar_of(problem)))


def _fault(layout: Layout, cage: int, index: int, rank: int) -> str | None:
    """Return what is wrong with one of a cage's contents, as the words between the two names."""
    outer, inner = layout.placements[cage], layout.placements[index]
    points = inner.part.mesh.hull @ inner.matrix[:3, :3].T + inner.matrix[:3, 3]
    points, slack = (points - outer.matrix[:3, 3]) @ outer.matrix[:3, :3], 1e-6 * outer.part.mesh.diagonal
    is_inside = (points >= -slack).all() and (points <= inside_of(outer.part.mesh) + slack).all()
    if not is_inside or inner.container != outer.container:
        return "is not inside"
    if widest_opening(outer.part.mesh) >= girth(inner.part.mesh):
        return "may pass through the openings of"
    if inner.part.customer != outer.part.customer:
        return "belongs to another customer than"
    if index != cage + rank or inner.moves != outer.moves:
        return "does not go in and come out together with"
    return None
