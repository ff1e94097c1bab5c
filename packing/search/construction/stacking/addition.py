"""Adds parts to a stable layout in which nothing may move."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from packing.containers import Box
from packing.model.goal import goal_of
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.search.blocks.packer import block_layouts, box_share
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent

BOX_LIKE = 0.99  # Parts that fill this share of their boxes can be expected to stand as blocks.


def stack_on(incumbent: Incumbent, solve: Callable[[Incumbent], Layout]) -> None:
    """Stack the lacking copies bin by bin, with what is there as fixed parts.

    A copy whose weight would topple those is left out.
    """
    problem, budget, old = incumbent.problem, incumbent.budget, incumbent.layout
    container = problem.container or Box(*old.containers[0].bounds[1, :2].tolist())
    further = sum(each.count for each in old.unplaced) if goal_of(problem).opens_containers else 0
    for number in range(len(old.containers) + further):
        placed = Counter(placement.part for placement in incumbent.placements)
        counts = {part: problem.copies_of(part) - placed[part] for part in problem.parts}
        left = {part.with_count(count): part for part, count in counts.items() if count > 0}
        if not left or budget.stopped:
            return
        if number in incumbent.closed:
            continue
        there = tuple(
            Placement(p.part, p.matrix) for p in incumbent.layout.placements if p.container == number
        )
        alone = replace(problem, parts=tuple(left), container=container, goal="height", fixed=there)
        own = Budget.of(
            0 if budget.repeatable else budget.left() / 2, budget.repeatable or not budget.total, budget.stop
        )
        found = solve(Incumbent(alone, own, None, incumbent.settings))
        fresh = [Placement(left[p.part], p.matrix, number) for p in found.packed]
        if not _take(incumbent, fresh) and not sum(_take(incumbent, [one]) for one in fresh) and not there:
            return


def stack_fragile_on_blocks(incumbent: Incumbent, solve: Callable[[Incumbent], Layout]) -> None:
    """Offer a layout of box-like parts in which the sturdy ones are blocks, with the fragile ones on top.

    The block packer knows nothing of fragile parts, but it packs boxes much tighter than stacking does.
    """
    problem, sturdy = incumbent.problem, tuple(part for part in incumbent.problem.parts if not part.fragile)
    if (
        len(sturdy) in (0, len(problem.parts))
        or box_share(below := replace(problem, parts=sturdy)) < BOX_LIKE
    ):
        return
    own = Incumbent(problem, Budget(None, 0, incumbent.budget.stop), None, incumbent.settings, is_silent=True)
    own.offer(next(block_layouts(below, np.random.default_rng(0), evaluations=0)))
    if own.layout.packed and not own.start_from(own.layout, hold=True):
        stack_on(own, solve)
        incumbent.offer(own.layout.packed)


def _take(incumbent: Incumbent, fresh: list[Placement]) -> bool:
    every = sorted([*incumbent.placements, *fresh], key=lambda placement: placement.container)
    return bool(fresh) and not incumbent.offer(every)
