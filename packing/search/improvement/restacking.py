"""Improvement of a stable layout: one rebuild with a wide beam, and then repeated rebuilds of a part."""

import math
from dataclasses import replace

import numpy as np

from packing.search.construction.stacking.pile import Pile
from packing.search.construction.stacking.stacker import Stacker

REBUILD_SHARE = 0.6  # The full rebuild gets this share of the remaining budget.
PIERS_PASSES = 30  # A wall with openings is rebuilt only if the budget would lay it this many times.
KEPT = (0.65, 0.9)  # A rebuild of the top keeps a share of the parts in this range.
TOP_WIDTH = 4  # The width of the beam that rebuilds a top.
BREACH = (2, 13)  # A breach in a wall takes out a number of stones in this range, and those that need them.
BREACH_WIDTH = 2  # The width of the beam that fills it again.


def restack(stacker: Stacker) -> None:
    budget, beam, incumbent = stacker.budget, stacker.beam, stacker.incumbent
    if stacker.goal.bound(incumbent.layout) or not budget.left():
        return
    stacker.adopt(incumbent.placements)
    beam.stop = lambda: not budget.left()
    passes = PIERS_PASSES if stacker.problem.keep_out and _fills_outline(stacker) else 1.2
    if budget.left() > passes * beam.pace * len(incumbent.placements):
        start, share = stacker.empty(0, stacker.inventory.counts), REBUILD_SHARE
        if stacker.piles and _fills_outline(stacker):  # A wall that ended low gains more from breaches.
            share *= min(1.0, 1.15 * (1 - _room(stacker.piles[0]).sum() / _room(start).sum()))
        stacker.offer(stacker.build([], start, budget.after(share)))
    while budget.left() > 2 * beam.pace and not _has_enough(stacker):
        budget.moves += 1
        _rebuild_part(stacker)


def _has_enough(stacker: Stacker) -> bool:
    """Return whether every part is placed, and the goal asked only for as many as fit."""
    return (
        not stacker.goal.needs_every_part
        and len(stacker.incumbent.placements) >= stacker.inventory.counts.sum()
    )


def _fills_outline(stacker: Stacker) -> bool:
    return stacker.problem.freestanding and not stacker.goal.needs_every_part


def _rebuild_part(stacker: Stacker) -> None:
    """Breach a wall or take the top off a pile, and build it and any later bins again."""
    budget, rng, pace = stacker.budget, stacker.rng, stacker.beam.pace
    piles = stacker.piles or [stacker.empty(0, stacker.inventory.counts)]
    number = int(rng.integers(len(piles)))
    pile, count = piles[number], len(piles[number].placements)
    if count and _fills_outline(stacker):
        start, width = _breached(pile, rng), BREACH_WIDTH
    else:
        removed = count if rng.random() * count < 2 else count * (1 - rng.uniform(*KEPT))
        start, width = pile.without(max(1, math.ceil(min(removed, budget.left() / pace)))), TOP_WIDTH
    if not start.placements:  # Without a container, this tries another floor.
        start = stacker.empty(number, start.left)
    steps = sum(len(each.placements) for each in piles[number:]) - len(start.placements)
    stacker.offer(stacker.build(piles[:number], start, budget.spent + width * pace * steps))


def _room(wall: Pile) -> np.ndarray:
    """Return a map of the height that is left above a wall, in cells. It is at least 1 within the outline."""
    foundation = wall.foundation
    room = (foundation.lid - foundation.origin[2]) / foundation.cell - wall.bridged.astype(float)
    return np.asarray(room.clip(min=1) * foundation.inside)


def _breached(wall: Pile, rng: np.random.Generator) -> Pile:
    """Take out the top stones around one place, which is more likely to be where the wall is low.

    A wall stops rising wherever its stones are unsteady, so a breach leaves the sound stretches standing.
    """
    foundation, chances, recent = wall.foundation, _room(wall) ** 2, len(wall.earlier)
    if not recent:
        return wall
    cell = np.divmod(rng.choice(chances.size, p=chances.ravel() / chances.sum()), chances.shape[1])
    place = (*(foundation.origin[:2] + np.multiply(cell, foundation.cell)), wall.top)
    offsets = (wall.bounds[-recent:].mean(axis=1) - place) * (1, 1, rng.uniform(0.5, 1.5))
    count = round(math.exp(rng.uniform(*np.log(BREACH))))
    taken = np.argsort(np.linalg.norm(offsets, axis=1))[:count] - recent  # These count from the end.
    pile = wall.without(-taken.min())
    for placement in (wall.placements[k] for k in range(taken.min(), 0) if k not in taken):
        pile = pile.with_placement(foundation.inventory.parts.index(placement.part), placement.matrix) or pile
    assert pile.stonework is not None
    return replace(pile, stonework=replace(pile.stonework, breach=pile.bridged < wall.bridged))
