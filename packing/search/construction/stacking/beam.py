"""A beam search that grows piles part by part, keeping the few that have wasted the least space."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from packing.search.construction.stacking.cargo import admitted
from packing.search.construction.stacking.pile import Pile, Step
from packing.search.construction.stacking.proposer import Proposer
from packing.search.construction.stacking.walling.mason import Mason
from packing.search.context import Context
from packing.search.placement.sampler import Sampler
from packing.stopping import Stop

WIDEST = 200  # The most piles in the beam.
PATIENCE = 4  # After this many searches find nothing, the parts of one priority count as not fitting.
OPEN_PATIENCE = 20  # This replaces PATIENCE where there is no lid, since every part should fit there.
COMPARED_PARTS = 8  # Two piles count as the same if they agree in this many of their latest parts.


class Node(NamedTuple):
    """A pile in the beam."""

    pile: Pile
    cost: float = 0.0
    tier: int = 0  # No more parts of the earlier priority tiers fit.


class Candidate(NamedTuple):
    """A step that could extend a pile in the beam."""

    node: Node
    step: Step

    def taken(self) -> Node | None:
        """Return the extended pile, or None if it falls."""
        pile = self.node.pile.after(self.step)
        return Node(pile, self.node.cost + self.step.lasting_cost, self.node.tier) if pile else None


def _distinct(candidates: list[Candidate]) -> list[Candidate]:
    """Drop the candidates that give the same pile as an earlier one, built in another order."""
    first: dict[frozenset[bytes], Candidate] = {}
    for candidate in candidates:
        placements = (*candidate.node.pile.placements[-COMPARED_PARTS:], candidate.step.placement)
        first.setdefault(frozenset(placement.matrix.tobytes() for placement in placements), candidate)
    return list(first.values())


@dataclass
class Beam:
    context: Context
    stop: Stop
    pace: float  # A running estimate of the budget that it takes to extend one pile.
    domain_shares: list[float] = field(default_factory=list)

    def grow(self, start: Pile, target: float, lid: float, steps: int, end: float) -> Iterator[Pile]:
        """Yield the finished piles, and under a lid also the fullest pile of each step.

        The beam is as wide as possible for `steps` more parts to be placed by the budget's `end`. Parts
        should stay below the height `target`, and must stay below `lid`.
        """
        budget, nodes = self.context.budget, [Node(start)]
        self.domain_shares = []
        for done in itertools.count():
            yield from (node.pile for node in nodes if not node.pile.left.any())
            nodes = [node for node in nodes if node.pile.left.any()]
            if not nodes or self.stop():
                return
            width = int(np.clip(budget.left(end) / max(steps - done, 2) / self.pace, 1, WIDEST))
            if start.stonework and width > 1:  # This leaves no worker idle.
                width = len(self.context.rngs) * max(1, round(width / len(self.context.rngs)))
            began = budget.spent
            following = self._extended(nodes, target, lid, width, failures=0)
            self.pace += 0.3 * ((budget.spent - began) / len(nodes) - self.pace)
            if not following:
                following = self._retried(nodes[0], target, lid, width)
            if not following or lid < np.inf:
                yield max(nodes, key=lambda node: node.pile.volume).pile
            nodes = following

    def _retried(self, node: Node, target: float, lid: float, width: int) -> list[Node]:
        """Search again after a failure, then try the next priority, and at last set an absent fixed part."""
        tiers = node.pile.foundation.inventory.tiers
        patience = PATIENCE if lid < np.inf else OPEN_PATIENCE
        for tier in np.unique(tiers[admitted(node.pile) & (tiers >= node.tier)]).tolist():
            for failures in range(1, 1 + patience):
                if following := self._extended([node._replace(tier=tier)], target, lid, width, failures):
                    return following
        waiting = list(filter(node.pile.may_set, node.pile.absent_fixed))
        return [node._replace(pile=node.pile.with_fixed(body)) for body in waiting[:1]]

    def _extended(
        self, nodes: list[Node], target: float, lid: float, width: int, failures: int
    ) -> list[Node]:
        """Return up to `width` of the best piles with one more part."""
        context, workers = self.context, len(self.context.rngs)
        tasks = nodes * max(1, max(width, workers) // len(nodes) // (1 if width == 1 else 2))
        proposers = [
            (Mason if node.pile.stonework else Proposer)(node.pile, target, lid, Sampler(context.search, rng))
            for node, rng in zip(tasks, context.rngs[0].spawn(len(tasks)), strict=True)
        ]
        found = context.pool.map(self._candidates, tasks, proposers, itertools.repeat(failures))
        candidates = _distinct(sorted(itertools.chain(*found), key=lambda c: c.node.cost + c.step.cost))
        context.budget.moves += len(tasks)
        context.poses.append(sum(proposer.sampler.tried for proposer in proposers))
        following: list[Node] = []
        while candidates and len(following) < width and not (following and self.stop()):
            count = min(workers, width - len(following))
            batch, candidates = candidates[:count], candidates[count:]
            following += filter(None, context.pool.map(Candidate.taken, batch))
        if following:
            self.domain_shares.append(proposers[0].domain_share)
        return following

    def _candidates(self, node: Node, proposer: Proposer, failures: int) -> list[Candidate]:
        tiers = np.where(admitted(node.pile), node.pile.foundation.inventory.tiers, -1)
        if self.stop() or tiers.max() < node.tier:
            return []
        types = np.flatnonzero(tiers == tiers[tiers >= node.tier].min())
        return [Candidate(node, step) for step in proposer.children(types, failures)]
