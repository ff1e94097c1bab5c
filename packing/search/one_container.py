"""The search for the goals that have a single container: a first pile, more parts in, and the walls in."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from packing.model.goal import goal_of
from packing.model.placement import Placement
from packing.search.annealing.search import anneal, suits_annealing
from packing.search.construction.piling import offer, subproblem_of, with_tower
from packing.search.context import Context
from packing.search.improvement.building import build
from packing.search.improvement.compaction import Compaction
from packing.search.improvement.knapsack import Knapsack
from packing.search.improvement.large_pile import pile_large
from packing.search.improvement.race import race
from packing.search.state.job import Job
from packing.search.workers.worker import Task

FIRST_SECONDS = 0.04  # For each copy, the first layout is improved for so long before it is certified.
WITHIN_REACH = 1.2  # A first layout that is up to this many times as high as the lid may yet get under it.
REACH_SHARE = 0.6  # It gets this share of the budget to do so, before any part is left out.


def pack_container(context: Context, placements: list[Placement], share: float) -> list[Placement]:
    """Complete certified placements and improve them, with this share of the budget. Returns the best ones.

    Locked placements stay where they are. With a share of 0 this gives just a first layout.
    """
    budget, goal, end = context.budget, goal_of(context.problem), context.budget.after(share)
    if 0 in context.incumbent.closed:
        return placements
    if context.lacking(placements) and all(placement.locked for placement in placements):
        held = placements
        placements = _first_layout(context, held, share, opened=_may_open(context))
        if top_of(placements) > WITHIN_REACH * lid_of(context.job):
            placements = _first_layout(context, held, share, opened=False)
        elif top_of(placements) > lid_of(context.job):
            reach = budget.after(REACH_SHARE, end)
            placements = under_lid(context, lower(context, placements, 0, reach, opened=True))
    priorities = sorted({copy.part.priority for copy in context.lacking(placements)}, reverse=True)
    for done, priority in enumerate(priorities):
        until = budget.spent + budget.left(end) / (len(priorities) - done)
        placements = _fill(context, placements, priority, until)
    if any(goal.free_walls) and not context.lacking(placements):
        placements = lower(context, placements, 0, end)
    return placements


def lid_of(job: Job) -> float:
    """Return the greatest height that a part may reach."""
    return float(job.origin[2] + job.unit * (job.size[2] + 1e-9) - job.problem.wall_clearance)


def top_of(placements: Sequence[Placement]) -> float:
    return max((placement.bounds[1, 2] for placement in placements), default=-math.inf)


def under_lid(context: Context, placements: Sequence[Placement]) -> list[Placement]:
    lid = lid_of(context.job)
    return [placement for placement in placements if placement.locked or placement.bounds[1, 2] <= lid]


def _may_open(context: Context) -> bool:
    """Return whether to pack without the lid, so that a pile that is too high can be pressed under it."""
    problem = context.problem
    if problem.container is None or not problem.container.is_upright or not goal_of(problem).needs_every_part:
        return False
    volume = sum(copy.part.volume for copy in context.lacking())
    return not problem.container.is_open and volume < 0.7 * problem.container.volume


def _first_layout(context: Context, held: list[Placement], share: float, *, opened: bool) -> list[Placement]:
    """Pile the lacking copies around the held ones, once on each thread, and return the best layout."""
    budget, copies = context.budget, context.lacking(held)
    subproblem = subproblem_of(context, copies, 0, held, opened=opened)

    def offered(found: list[Placement]) -> list[Placement]:
        every = with_tower(context, held + found)
        offer(context, under_lid(context, every))
        return every

    if len(copies) > context.settings.large.dropping:
        return with_tower(context, held + pile_large(context, subproblem, share, offered))
    amount = 0.0
    if share and (budget.total or not held) and not budget.repeatable:
        # A short search goes into its first layout whole.
        usual, left = FIRST_SECONDS * len(copies), share * budget.left()
        amount = usual if left > 2 * usual else max(left, 1e-3)
    tasks = [Task(partial(build, []), subproblem)] * len(context.rngs)
    best = min(context.run(tasks, amount, here=True), key=lambda each: context.rank(each.placements))
    if not best.placements and context.stop():
        return held
    context.incumbent.note_pile(best.shares)
    context.note_certification(best.seconds, len(best.placements))
    return offered(best.placements)


def _fill(context: Context, placements: list[Placement], priority: int, end: float) -> list[Placement]:
    """Get more volume of this priority into the container."""
    if np.isinf(context.job.size[2]) or all(c.part.priority != priority for c in context.lacking(placements)):
        return placements
    held = [placement for placement in placements if placement.locked]
    subproblem = replace(subproblem_of(context, context.lacking(held), 0, held), free=np.zeros(3))

    def is_enough(found: list[Placement]) -> bool:
        offer(context, held + found)
        return all(copy.part.priority != priority for copy in context.lacking(held + found))

    loose = [placement for placement in placements if not placement.locked]
    return held + race(context, subproblem, Knapsack(priority, priority), loose, end, is_enough)


def lower(
    context: Context, placements: list[Placement], number: int, end: float, *, opened: bool = False
) -> list[Placement]:
    """Move the goal's free walls in around the unlocked placements of one container.

    If it is `opened`, the placements may stand above the lid, and the search ends once they no longer do.
    """
    free = np.array(goal_of(context.problem).free_walls)
    loose = [p for p in placements if p.container == number and not p.locked]
    others = [p for p in placements if p.container != number or p.locked]
    copies = [context.job.types[placement.part] for placement in loose]
    subproblem = replace(subproblem_of(context, copies, number, others, opened=opened), free=free)
    low_enough = max(top_of(subproblem.held), lid_of(context.job) if opened else -math.inf)

    def is_enough(found: list[Placement]) -> bool:
        offer(context, others + under_lid(context, found))
        return top_of(found) <= low_enough

    def is_valid(found: list[Placement]) -> bool:
        return not context.incumbent.offer(others + under_lid(context, found), context.patterns)

    if top_of(loose) > low_enough and not subproblem.held and suits_annealing(context, loose):
        loose = anneal(context, loose, end, is_valid, low_enough)
    if top_of(loose) <= low_enough:
        return others + loose
    return others + race(context, subproblem, Compaction(), loose, end, is_enough)
