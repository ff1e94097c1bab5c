"""The search for the fewest bins. Bins of many parts are planned, and small ones are filled in turn."""

import itertools

import numpy as np

from packing.model.part import usual_priority
from packing.model.placement import Placement
from packing.search.bins.plan import splits
from packing.search.bins.side_by_side import pack_side_by_side
from packing.search.construction.piling import completed, offer, pile_in_turn, subproblem_of
from packing.search.context import Context
from packing.search.improvement.knapsack import Knapsack
from packing.search.improvement.race import race
from packing.search.one_container import lower
from packing.search.state.incumbent import by_container

MANY = 20  # In bins of at least this many copies, it hardly matters which copies share one.
MOST_REFILLED = 8  # Copies of the last bin are offered to at most this many of the bins before it.


def pack_bins(context: Context, placements: list[Placement], share: float) -> list[Placement]:
    """Complete certified placements and improve them, with this share of the budget. Returns the best ones.

    Locked placements stay where they are. With a share of 0 this gives just a first layout.
    """
    budget, container, end = context.budget, context.problem.container, context.budget.after(share)
    assert container is not None

    if container.is_upright and _are_many(context, placements):
        if budget.left(end) or context.lacking(placements):
            placements = pack_side_by_side(context, placements, end)
    else:
        placements = completed(context, placements)
        offer(context, placements)
        placements = _urgent_first(context, placements, budget.after(0.3, end))
        is_split = container.is_upright and _splits(placements) > 0
        placements = _empty_last_bin(context, placements, budget.after(0.35 if is_split else 0.8, end))
        if is_split and _splits(placements) and budget.left(end):
            placements = min(
                placements,
                pack_side_by_side(context, [p for p in placements if p.locked], budget.after(0.8, end)),
                key=context.rank,
            )
    return lower(context, placements, _last(placements), end)


def _are_many(context: Context, placements: list[Placement]) -> bool:
    """Return whether the copies that may move would fill much of a bin, with many copies in each."""
    job, copies = context.job, context.lacking(placement for placement in placements if placement.locked)
    boxes = (
        sum(float((np.ptp(copy.shape.hull, axis=0) + job.gap).prod()) for copy in copies) / job.size.prod()
    )
    is_limited = not job.admits((copy.part for copy in copies), 0)  # A constraint calls for several bins.
    return (boxes > 0.5 or is_limited) and len(copies) >= MANY * boxes


def _last(placements: list[Placement]) -> int:
    return max((placement.container for placement in placements), default=0)


def _splits(placements: list[Placement]) -> int:
    return splits([p.part for p in group] for group in by_container(placements).values())


def _urgent_first(context: Context, placements: list[Placement], end: float) -> list[Placement]:
    """Move the most urgent copies into the first bin, at the cost of the others there."""
    highest = max(part.priority for part in context.problem.parts)
    waiting = [p for p in placements if p.part.priority == highest and p.container > 0 and not p.locked]
    may_yield = any(p.part.priority < highest and p.container == 0 and not p.locked for p in placements)
    if highest <= usual_priority(context.problem.parts) or not waiting or not may_yield:
        return placements
    return min(
        placements,
        _refilled(context, placements, 0, waiting, Knapsack(highest, highest), end),
        key=context.rank,
    )


def _empty_last_bin(context: Context, placements: list[Placement], end: float) -> list[Placement]:
    """Trade copies between each earlier bin and the last, so that less and less volume stays in the last."""
    budget, parts, best = context.budget, context.problem.parts, placements
    objective = Knapsack(min(part.priority for part in parts), usual_priority(parts))
    last = _last(placements)
    numbers = [n for n in range(max(0, last - MOST_REFILLED), last) if n not in context.incumbent.closed]
    while numbers and budget.left(end) and last == _last(placements):
        if any(p.locked for p in placements if p.container == last):
            break
        waiting = [placement for placement in placements if placement.container == last]
        until = budget.spent + budget.left(end) / len(numbers)
        found = _refilled(context, placements, numbers.pop(0), waiting, objective, until)
        placements = found if _last(found) <= last and not context.lacking(found) else placements
        best = min(best, placements, key=context.rank)
    return _empty_last_bin(context, placements, end) if _last(placements) < last else best


def _refilled(
    context: Context,
    placements: list[Placement],
    number: int,
    waiting: list[Placement],
    objective: Knapsack,
    end: float,
) -> list[Placement]:
    """Fill one bin as well as possible from its own copies and the waiting ones, and pile the rest afresh."""
    own = [p for p in placements if p.container == number and not p.locked]
    moving = {*own, *waiting}
    others = [placement for placement in placements if placement not in moving]
    subproblem = subproblem_of(context, [context.job.types[p.part] for p in (*own, *waiting)], number, others)
    found = race(context, subproblem, objective, own, end, lambda found: len(found) == len(moving))
    if found is own:
        return placements
    first = max(number + 1, min(placement.container for placement in waiting))
    every = pile_in_turn(context, others + found, itertools.count(first))
    offer(context, every)
    return every
