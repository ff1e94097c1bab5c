"""Parts that stand in one container. A pile never changes, so that many searches can build on it."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.constraints.stable.contacts import resting_contacts
from packing.constraints.stable.program import TiltedStatics
from packing.constraints.stable.statics import DOWN, Footing, Statics, footing, holding, weight_of
from packing.geometry.exact.forest import Bodies
from packing.geometry.exact.touch import Contacts
from packing.linear_programs import UndecidedError
from packing.model.placement import Placement
from packing.search.construction.stacking.foundation import Foundation, joined
from packing.search.construction.stacking.walling.stonework import Stonework


class Step(NamedTuple):
    """A part that has come to rest on a pile, which may yet fall under it."""

    part_type: int
    placement: Placement
    footing: Footing
    heights: Floats  # of the pile with it
    bridged: Floats
    contacts: Contacts  # `others` are numbered as in the footing
    price: float = 0.0  # by which a mason chooses it,
    loss: float = 0.0  # and what counts against the wall from then on
    stonework: Stonework | None = None  # with it, if the mason has worked that out


@dataclass(frozen=True, eq=False)
class Pile:
    foundation: Foundation
    left: Ints  # the copies of each part type that are not in it
    bodies: Bodies
    bounds: Floats  # (n, 2, 3) of the parts
    heights: Floats
    bridged: Floats
    statics: tuple[Statics | TiltedStatics, ...]  # it stands in each
    placements: tuple[Placement, ...] = ()
    volume: float = 0.0
    top: float = -np.inf
    earlier: tuple["Pile", ...] = ()  # the last few that it grew from
    stonework: Stonework | None = None

    @classmethod
    def empty(cls, foundation: Foundation, left: Ints) -> "Pile":
        return cls(
            foundation,
            left,
            foundation.ground,
            np.zeros((0, 2, 3)),
            foundation.heights,
            foundation.bridged(foundation.heights),
            foundation.inventory.demand.statics,
        )

    def without(self, count: int) -> "Pile":
        """The pile before its last so many parts, as far as it remembers."""
        kept = max(len(self.earlier) - count, 0)
        return replace(self.earlier[kept], earlier=self.earlier[:kept]) if self.earlier else self

    def around(self, bounds: Floats, reach: float) -> Ints:
        """The foundation's own bodies, then the parts that are within reach of the bounds or over them."""
        apart = np.maximum(self.bounds[:, 0] - bounds[1] - (0, 0, np.inf), bounds[0] - self.bounds[:, 1])
        ground = len(self.foundation.ground.meshes)
        return np.concatenate([np.arange(ground), ground + np.flatnonzero(apart.max(axis=1) <= reach)])

    def step(self, part_type: int, matrix: Floats, *, firm: bool = False) -> Step | None:
        """The part at this place, unless it would not stay there even if the pile were rigid."""
        foundation, placement = self.foundation, Placement(self.foundation.inventory.parts[part_type], matrix)
        demand = foundation.inventory.demand
        mesh, mover = foundation.mesh(part_type), foundation.mover(part_type, matrix)
        near = np.delete(
            self.around(placement.bounds, 0.01 * mesh.diagonal), np.s_[1 : 1 + len(foundation.zones)]
        )
        contacts = resting_contacts(
            foundation.forest, foundation.features, mesh, mover, self.bodies.taken(near)
        )
        contacts = contacts._replace(others=near[contacts.others] - len(foundation.ground.meshes))
        held = footing(
            contacts._replace(points=contacts.points - foundation.origin),
            matrix[:3] @ (*mesh.centre_of_mass, 1) - foundation.origin,
            foundation.inventory.problem.weight_of(placement.part),
            mesh.diagonal / 3,
            demand.friction,
        )
        leans = demand.firm_leans if firm else demand.leans
        if not held.is_carried or any(holding(held, weight_of(held, DOWN + lean)) is None for lean in leans):
            return None
        if not foundation.is_within_outline(placement):
            return None
        heights = self.heights.copy()
        foundation.cover(heights, mover)
        bridged = foundation.rebridged(self.bridged, heights, placement.bounds)
        return Step(part_type, placement, held, heights, bridged, contacts)

    def after(self, step: Step) -> "Pile | None":
        """The pile with one more part, if it stands."""
        statics, stonework = [], self.stonework
        if stonework:
            stonework = step.stonework or stonework.with_stone(step.placement, step.footing, step.contacts)
            if not (
                stonework := stonework.topped(
                    step.placement, step.footing, step.contacts, step.heights > self.heights
                )
            ):
                return None
        for before in self.statics:
            try:
                if (now := before.with_part(step.footing)) is None:
                    return None
            except UndecidedError:  # The search only takes steps that are proved to stand.
                return None
            statics.append(now)
        placement, mover = step.placement, self.foundation.mover(step.part_type, step.placement.matrix)
        return replace(
            self,
            left=self.left - (np.arange(len(self.left)) == step.part_type),
            bodies=joined(self.bodies, mover),
            bounds=np.concatenate([self.bounds, placement.bounds[None]]),
            earlier=(
                *self.earlier[1 - self.foundation.inventory.settings.remembered :],
                replace(self, earlier=()),
            ),
            heights=step.heights,
            bridged=step.bridged,
            statics=tuple(statics),
            stonework=stonework,
            placements=(*self.placements, placement),
            volume=self.volume + placement.part.volume,
            top=max(self.top, float(placement.bounds[1, 2])),
        )
