"""A pile of parts that stand in one container. It is immutable, so many searches can build on it."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from packing.arrays import Flags, Floats, Ints
from packing.constraints.stable.build import LEVEL
from packing.constraints.stable.contacts import contact_reach
from packing.constraints.stable.program import TiltedStatics
from packing.constraints.stable.statics import DOWN, UPWARD, Footing, Statics, footing, holding, weight_of
from packing.geometry.exact.forest import Bodies
from packing.geometry.exact.sweep import sweep
from packing.geometry.exact.touch import Contacts
from packing.linear_programs import UndecidedError
from packing.model.goal import goal_of
from packing.model.placement import Placement
from packing.search.construction.stacking.foundation import Foundation, joined
from packing.search.construction.stacking.walling.stonework import Stonework

REMEMBERED = 60  # This many of a pile's latest steps can be taken back.


class Step(NamedTuple):
    """A part at rest on a pile. Whether the pile can bear it has not been checked yet."""

    part_type: int
    placement: Placement
    footing: Footing
    heights: Floats  # The pile's height map, including this part.
    bridged: Floats
    contacts: Contacts  # Its `others` are numbered as in the footing.
    cost: float = 0.0  # Steps are ranked by this.
    lasting_cost: float = 0.0  # This stays with the pile when it is later compared with others.
    stonework: Stonework | None = None  # The state of a wall with this stone, if it is already known.


@dataclass(frozen=True, eq=False)
class Pile:
    foundation: Foundation
    left: Ints  # The number of unplaced copies of each part type.
    bodies: Bodies
    bounds: Floats  # (n, 2, 3) The bounding box of each placement.
    heights: Floats
    bridged: Floats  # The heights with narrow crevices filled.
    statics: tuple[Statics | TiltedStatics, ...]  # The pile stands in each of these.
    placements: tuple[Placement, ...] = ()
    volume: float = 0.0
    top: float = -np.inf
    earlier: tuple["Pile", ...] = ()  # The last few piles that it grew from.
    stonework: Stonework | None = None
    shielded: Flags | None = None  # The cells of the height map that fragile parts cover, if there are any.
    leans: bool = False  # Whether any part touches a wall.
    absent: tuple[int, ...] = ()  # The foundation's bodies that parts pass through, from the lowest up.

    @classmethod
    def empty(cls, foundation: Foundation, left: Ints) -> "Pile":
        heights, first = np.full_like(foundation.heights, -1), 1 + len(foundation.zones)
        for body, fixed in enumerate(foundation.fixed, first):
            if fixed.part.fragile:
                foundation.cover(heights, foundation.ground.taken([body]))
        return cls(
            foundation,
            left,
            foundation.ground,
            np.zeros((0, 2, 3)),
            foundation.heights,
            foundation.bridged(foundation.heights),
            foundation.inventory.demand.statics,
            shielded=heights >= 0 if heights.max() >= 0 else None,
            absent=foundation.absent,
        )

    def without(self, count: int) -> "Pile":
        """Return the pile without its last `count` parts, or without as many as it remembers."""
        kept = max(len(self.earlier) - count, 0)
        return replace(self.earlier[kept], earlier=self.earlier[:kept]) if self.earlier else self

    def with_placement(self, part_type: int, matrix: Floats) -> "Pile | None":
        """Return the pile with a part at a known pose, after any fixed parts that it needs, or None."""
        if step := self.step(part_type, matrix):
            return self.after(step)
        waiting = list(filter(self.may_set, self.absent_fixed))
        return self.with_fixed(waiting[0]).with_placement(part_type, matrix) if waiting else None

    def around(self, bounds: Floats, reach: float) -> Ints:
        """Return the indices of the foundation's bodies, and of the parts near the bounds or above them."""
        apart = np.maximum(self.bounds[:, 0] - bounds[1] - (0, 0, np.inf), bounds[0] - self.bounds[:, 1])
        ground = len(self.foundation.ground.meshes)
        present = np.delete(np.arange(ground), self.absent)
        return np.concatenate([present, ground + np.flatnonzero(apart.max(axis=1) <= reach)])

    @cached_property
    def obstacles(self) -> Bodies:
        """The bodies that block a part's way down."""
        return self.bodies.taken(np.delete(np.arange(len(self.bodies.meshes)), self.absent))

    @property
    def absent_fixed(self) -> list[int]:
        """The fixed parts that have not been set yet, from the lowest up."""
        return [body for body in self.absent if body > len(self.foundation.zones)]

    def may_set(self, body: int) -> bool:
        """Return whether an absent fixed part may be set. A fill builds on no floating lintel."""
        if self.stonework is None or goal_of(self.foundation.inventory.problem).needs_every_part:
            return True
        return self.stonework.openings.is_carried(body, self.heights)

    def with_due_fixed(self) -> "Pile":
        """Set the absent fixed parts that a wall has reached."""
        pile = self
        for body in self.stonework.openings.due(self.absent, self.bridged) if self.stonework else ():
            pile = pile.with_fixed(body) if pile.may_set(body) else pile
        return pile

    def with_fixed(self, body: int) -> "Pile":
        """Set an absent fixed part. From now on it carries, and nothing more can be laid beneath it."""
        heights = self.heights.copy()
        self.foundation.cover(heights, self.foundation.ground.taken([body]))
        return replace(
            self,
            heights=heights,
            bridged=self.foundation.bridged(heights),
            absent=tuple(other for other in self.absent if other != body),
            stonework=self.stonework and self.stonework.with_firm_ground(heights > self.heights),
        )

    def step(self, part_type: int, matrix: Floats, *, firm: bool = False) -> Step | None:
        """Return the step that puts a part here, or None if it would fall even off a rigid pile."""
        foundation, placement = self.foundation, Placement(self.foundation.inventory.parts[part_type], matrix)
        demand = foundation.inventory.demand
        problem, part = foundation.inventory.problem, foundation.inventory.originals[part_type]
        mesh, mover = part.mesh, foundation.mover(part_type, matrix)
        near = self.around(placement.bounds, max(0.01 * mesh.diagonal, contact_reach(mesh, problem.joint)))
        near = near[(near == 0) | (near > len(foundation.zones))]  # Keep-out zones carry nothing.
        contacts = foundation.contacts(part_type, mover, self.bodies.taken(near))
        contacts = contacts._replace(others=near[contacts.others] - len(foundation.ground.meshes))
        if self.shielded is not None:
            bodies = [None] * (1 + len(foundation.zones)) + [*foundation.fixed, *self.placements]
            others = contacts.others + len(foundation.ground.meshes)
            is_fragile = np.array([bool(each and each.part.fragile) for each in bodies])[others]
            if (contacts.normals[is_fragile, 2] >= UPWARD).any():
                return None
            contacts = contacts.taken(~is_fragile)
        held = footing(
            contacts._replace(points=contacts.points - foundation.origin),
            matrix[:3] @ (*mesh.centre_of_mass, 1) - foundation.origin,
            problem.weight_of(part),
            mesh.diagonal / 3,
            demand.friction,
        )
        leans = demand.firm_leans if firm else demand.leans
        if not held.is_carried or any(holding(held, weight_of(held, DOWN + lean)) is None for lean in leans):
            return None
        if not foundation.is_within_outline(part_type, placement, self.absent):
            return None
        unset = self.bodies.taken(self.absent_fixed) if self.absent_fixed else None
        if unset and sweep(foundation.forest, mover, unset, DOWN[None], np.inf)[1][0] >= 0:
            return None  # The part would be in the way when that fixed part is set.
        heights = self.heights.copy()
        foundation.cover(heights, mover)
        bridged = foundation.rebridged(self.bridged, heights, placement.bounds)
        return Step(part_type, placement, held, heights, bridged, contacts)

    def after(self, step: Step) -> "Pile | None":
        """Return the pile with one more part, or None if it falls."""
        statics, stonework = [], self.stonework
        if stonework:
            stonework = step.stonework or stonework.with_stone(step.placement, step.footing, step.contacts)
            stonework = stonework.topped(step.footing, step.contacts, step.heights > self.heights)
            if stonework is None:
                return None
        for before in self.statics:
            try:
                if (now := before.with_part(step.footing)) is None:
                    return None
            except UndecidedError:  # The search only takes steps that are proved to stand.
                return None
            statics.append(now)
        placement, mover = step.placement, self.foundation.mover(step.part_type, step.placement.matrix)
        is_container = step.contacts.others == -len(self.foundation.ground.meshes)
        shielded, covered = self.shielded, step.heights > self.heights
        if placement.part.fragile:
            shielded = covered if shielded is None else shielded | covered
        pile = replace(
            self,
            shielded=shielded,
            leans=self.leans or bool((step.contacts.normals[is_container, 2] <= LEVEL).any()),
            left=self.left - (np.arange(len(self.left)) == step.part_type),
            bodies=joined(self.bodies, mover),
            bounds=np.concatenate([self.bounds, placement.bounds[None]]),
            earlier=(*self.earlier[1 - REMEMBERED :], replace(self, earlier=())),
            heights=step.heights,
            bridged=step.bridged,
            statics=tuple(statics),
            stonework=stonework,
            placements=(*self.placements, placement),
            volume=self.volume + placement.part.volume,
            top=max(self.top, float(placement.bounds[1, 2])),
        )
        return pile.with_due_fixed()
