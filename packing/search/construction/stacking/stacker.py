"""The construction of a stable layout, with one pile in each container that the goal opens."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from packing.arrays import Ints
from packing.containers import Box
from packing.model.container import Container
from packing.model.goal import goal_of, rank
from packing.model.placement import Placement
from packing.search.construction.floor import near_cubic_floor
from packing.search.construction.stacking.beam import Beam
from packing.search.construction.stacking.cargo import best_balanced
from packing.search.construction.stacking.foundation import Foundation
from packing.search.construction.stacking.inventory import Inventory
from packing.search.construction.stacking.pile import Pile
from packing.search.construction.stacking.walling.mason import WALL_DENSITY
from packing.search.construction.stacking.walling.stonework import Stonework
from packing.search.context import Context

FIRST_DENSITY = 0.53  # The first build aims at the height that this density would give.
AMBITION = (0.02, 0.15)  # Later builds aim between these many diagonals under the best height.
FLOOR_SPREAD = 0.12  # Without a container, the logarithms of the floor's sides vary by this much.


class Stacker:
    """Builds piles with a beam search, and offers them to the incumbent."""

    def __init__(self, context: Context) -> None:
        self.context, self.budget, self.incumbent = context, context.budget, context.incumbent
        self.problem, self.goal, self.rng = context.problem, goal_of(context.problem), context.rngs[0]
        self.settings, parts = context.settings.stacking, list(context.fits)
        self.inventory = Inventory(
            self.problem, parts, list(map(self.problem.copies_of, parts)), self.settings
        )
        self.beam = Beam(context, context.stop, pace=1.0 if self.budget.repeatable else 0.05)
        self.piles: list[Pile] = []  # The best piles so far, one for each container.
        self.rank: tuple[float, ...] = (math.inf,)
        self._bare: dict[bool, Pile] = {}

    def offer_first_layout(self) -> None:
        piles = self.build([], self.empty(0, self.inventory.counts), self.budget.spent)
        if piles:
            self.incumbent.note_pile(self.beam.domain_shares)
        self.offer(piles)

    def build(self, done: list[Pile], start: Pile, end: float) -> list[Pile]:
        """Grow `start` after the finished piles `done`, and open further bins while parts are left."""
        piles = list(done)
        while True:
            steps = int(start.left.sum())
            if self.piles and not self.goal.opens_containers:
                steps = min(steps, self._likely_count() - len(start.placements))
            target, lid = self._ceilings(start, len(piles))
            grown = self.beam.grow(start, target, lid, steps, end)
            if self.problem.balance is None:  # Only the best pile is kept in memory.
                best = min(grown, key=self._merit, default=None)
            else:
                best = best_balanced(grown, self._merit)
            if best is None:
                return []
            if piles and not best.placements:
                return piles
            piles.append(best)
            if not self.goal.opens_containers or not best.left.any():
                return piles
            start = self.empty(len(piles), best.left)

    def _likely_count(self) -> int:
        """Estimate the parts in the next pile. The best wall may have ended long before it was full."""
        pile = self.piles[0]
        count = len(pile.placements) + 2
        if pile.stonework is None or pile.foundation.lid == math.inf:
            return count
        stones = self.inventory.volumes @ self.inventory.counts / self.inventory.counts.sum()
        return max(count, round(0.9 * WALL_DENSITY * pile.foundation.container.volume / stones))

    def _merit(self, pile: Pile) -> tuple[float, ...]:
        """Return a sort key, lowest for the best: the volume left at each priority, then the room taken."""
        left = np.bincount(self.inventory.tiers, pile.left * self.inventory.volumes)
        return *left.tolist(), self.goal.room(self.problem, pile.bounds[:, 1].max(axis=0, initial=-np.inf))

    def _ceilings(self, start: Pile, number: int) -> tuple[float, float]:
        """Return the height to aim at, and the height above which a pile cannot beat the best one."""
        foundation, inventory = start.foundation, self.inventory
        floor = foundation.inside.mean() * foundation.area
        likely = (
            foundation.origin[2] + (start.volume + start.left @ inventory.volumes) / floor / FIRST_DENSITY
        )
        if number != len(self.piles) - 1 or self.piles[-1].left.any() or not self.goal.needs_every_part:
            return float(min(likely, foundation.lid)), foundation.lid
        best = self.piles[-1]
        top = best.top * best.foundation.area / foundation.area
        target = top - inventory.unit * self.rng.uniform(*AMBITION)
        return float(target), float(top) if start.placements else foundation.lid

    def empty(self, number: int, left: Ints) -> Pile:
        """Return an empty pile for the container with this number."""
        container, with_fixed = self.problem.container, number == 0 and bool(self.problem.fixed)
        if container is None:
            return self._new_pile(self._floor(), (), left)
        if with_fixed not in self._bare:
            self._bare[with_fixed] = self._new_pile(container, self.problem.fixed if with_fixed else (), left)
        return replace(self._bare[with_fixed], left=left)

    def _new_pile(self, container: Container, fixed: Sequence[Placement], left: Ints) -> Pile:
        pile = Pile.empty(Foundation(self.inventory, container, fixed), left)
        if not self.problem.freestanding:
            return pile
        return replace(pile, stonework=Stonework.bare(pile.foundation)).with_due_fixed()

    def _floor(self) -> Box:
        room = self.inventory.volumes @ self.inventory.counts / FIRST_DENSITY
        stretch = self.rng.lognormal(0, FLOOR_SPREAD, 2)
        return Box(*near_cubic_floor(room, self.context.fits.values(), stretch=stretch).tolist())

    def adopt(self, placements: Sequence[Placement]) -> None:
        """Rebuild piles from a layout that came from elsewhere, as far as it stands with the margins."""
        if self.piles or not placements:
            return
        left = self.inventory.counts
        for number, container in enumerate(self.incumbent.layout.containers):
            if self.problem.container is None:
                pile = self._new_pile(Box(*container.bounds[1, :2].tolist()), (), left)
            else:
                pile = self.empty(number, left)
            for placement in (p for p in placements if p.container == number):
                part_type = self.inventory.originals.index(placement.part)
                if not (grown := self.budget.left() and pile.with_placement(part_type, placement.matrix)):
                    break
                pile = grown
            self.piles.append(pile)
            left = pile.left
        self.rank = rank(self.incumbent.assemble(self._placements(self.piles), as_given=True))

    def offer(self, piles: list[Pile], dropped: int = 2) -> None:
        """Offer the piles to the incumbent, if they are the best so far.

        A wall's `Balance` is approximate, so a wall that fails is offered again without its last stones.
        """
        placements = self._placements(piles)
        standing = rank(self.incumbent.assemble(placements, as_given=True))
        if not placements or standing >= self.rank:
            return
        if not self.incumbent.offer(placements):
            self.piles, self.rank = piles, standing
        elif self.problem.freestanding and piles[-1].earlier and not self.budget.stopped:
            self.offer([*piles[:-1], piles[-1].without(dropped)], 2 * dropped)

    def _placements(self, piles: Sequence[Pile]) -> list[Placement]:
        """Return the piles' placements, with the problem's own parts in place of coated ones."""
        originals = dict(zip(self.inventory.parts, self.inventory.originals, strict=True))
        return [
            replace(placement, part=originals[placement.part], container=number)
            for number, pile in enumerate(piles)
            for placement in pile.placements
        ]
