"""Adds parts to a stable layout in which nothing may move."""

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

from packing.containers import Box
from packing.model.goal import goal_of
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent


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


def _take(incumbent: Incumbent, fresh: list[Placement]) -> bool:
    every = sorted([*incumbent.placements, *fresh], key=lambda placement: placement.container)
    return bool(fresh) and not incumbent.offer(every)
