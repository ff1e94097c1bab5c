"""Improvement of a stable layout: one rebuild with a wide beam, and then repeated rebuilds of its top."""

import math

from packing.search.construction.stacking.stacker import Stacker

REBUILD_SHARE = 0.6  # The full rebuild gets this share of the remaining budget.
KEPT = (0.65, 0.9)  # A rebuild of the top keeps a share of the parts in this range.
TOP_WIDTH = 4  # The width of the beam that rebuilds a top.


def restack(stacker: Stacker) -> None:
    budget, beam, incumbent = stacker.budget, stacker.beam, stacker.incumbent
    if stacker.goal.bound(incumbent.layout) or not budget.left():
        return
    stacker.adopt(incumbent.placements)
    beam.stop = lambda: not budget.left()
    if budget.left() > 1.2 * beam.pace * len(incumbent.placements):
        start = stacker.empty(0, stacker.inventory.counts)
        stacker.offer(stacker.build([], start, budget.after(REBUILD_SHARE)))
    while budget.left() > 2 * beam.pace and not _has_enough(stacker):
        budget.moves += 1
        _rebuild_top(stacker)


def _has_enough(stacker: Stacker) -> bool:
    """Return whether every part is placed, and the goal asked only for as many as fit."""
    return (
        not stacker.goal.needs_every_part
        and len(stacker.incumbent.placements) >= stacker.inventory.counts.sum()
    )


def _rebuild_top(stacker: Stacker) -> None:
    """Keep the lower part of one pile and the bins before it, and build the rest again."""
    budget, rng, pace = stacker.budget, stacker.rng, stacker.beam.pace
    piles = stacker.piles or [stacker.empty(0, stacker.inventory.counts)]
    number = int(rng.integers(len(piles)))
    pile, count = piles[number], len(piles[number].placements)
    removed = count if rng.random() * count < 2 else count * (1 - rng.uniform(*KEPT))
    start = pile.without(max(1, math.ceil(min(removed, budget.left() / pace))))
    if not start.placements:  # Without a container, this tries another floor.
        start = stacker.empty(number, start.left)
    steps = sum(len(each.placements) for each in piles[number:]) - len(start.placements)
    stacker.offer(stacker.build(piles[:number], start, budget.spent + TOP_WIDTH * pace * steps))
