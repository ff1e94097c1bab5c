"""The one function through which every job reaches the search."""

import itertools
import os
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace

from packing.cluster.coordinator import solve_on_cluster
from packing.constraints.removable.order import build_order
from packing.containers import Box
from packing.errors import InputError
from packing.model.goal import goal_of
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.placement.sampler import Search
from packing.search.solve import solve, solve_addition
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent
from packing.settings import Settings
from packing.verification import move_faults, verify


@dataclass(frozen=True)
class SearchOptions:
    """The arguments of `pack` that choose how to search. None of them changes which layouts are valid."""

    search: Search = "pss"
    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None
    settings: Settings = Settings()


def find_layout(
    problem: Problem,
    start: Layout | None,
    budget: Budget,
    on_best: Callable[[Layout], object] | None,
    options: SearchOptions,
    *,
    hold_start: bool = False,
) -> Layout:
    """Search within the budget, and return the best layout. Each new best is verified and given to `on_best`.

    The result is never worse than `start`. With `hold_start`, nothing that `start` has placed moves, and the
    search only adds the copies that it lacks. The kernels must have been compiled.
    """
    timing, has_moves = options.settings.time, problem.removable or problem.needs_stacking
    look = 0.0 if has_moves or hold_start else min(timing.look_share * budget.total, timing.longest_look)
    budget.keep_back(0.0 if budget.repeatable else look)
    incumbent = Incumbent(problem, budget, on_best, options.settings)
    if start is not None and hold_start:
        layout, look = _added(incumbent, start, options), timing.longest_look * start.comes_apart
    else:
        if faults := verify(incumbent.layout).faults:
            raise InputError(
                f"the fixed parts are not valid: {faults[0]}. Move them, or reduce the clearance"
            )
        if start is not None:
            _resume(incumbent, start)
        search, seed, workers = options.search, options.seed, options.workers
        if options.scheduler is None:
            layout = solve(incumbent, search, seed, workers or cores())
        else:
            layout = solve_on_cluster(incumbent, search, seed, workers, cores(), options.scheduler)
    return layout if layout.comes_apart else with_moves(layout, budget, look, options.settings)


def _added(incumbent: Incumbent, old: Layout, options: SearchOptions) -> Layout:
    incumbent.misfits.update({unplaced.part: unplaced.reason for unplaced in old.unplaced})
    incumbent.go_on_from(old.record)
    incumbent.layout = unchanged = incumbent.assemble(old.packed, as_given=True)
    incumbent.is_result = True
    if incumbent.problem.needs_stacking:
        _stack_on(incumbent, old, incumbent.problem.parts[len(old.problem.parts) :], options)
    else:
        solve_addition(incumbent, old, options.search, options.seed, options.workers or cores())
    if incumbent.layout is unchanged and (faults := verify(unchanged).faults):
        raise InputError(f"the layout to add to is not valid: {faults[0]}. Pack it again")
    return incumbent.final()


def _stack_on(incumbent: Incumbent, old: Layout, parts: tuple[Part, ...], options: SearchOptions) -> None:
    """Bin by bin, with what is there as fixed parts. A copy whose weight would topple those is left out."""
    problem, budget, number = incumbent.problem, incumbent.budget, 0
    container = problem.container or Box(*old.containers[0].bounds[1, :2].tolist())
    while number < len(old.containers) + goal_of(problem).opens_containers * sum(
        map(problem.copies_of, parts)
    ):
        placed = Counter(placement.part for placement in incumbent.placements)
        left = {
            part.with_count(count): part
            for part in parts
            if (count := problem.copies_of(part) - placed[part]) and part not in incumbent.misfits
        }
        if not left or budget.stopped:
            return
        there = tuple(
            Placement(p.part, p.matrix) for p in incumbent.layout.placements if p.container == number
        )
        alone = replace(problem, parts=tuple(left), container=container, goal="height", fixed=there)
        time = budget.left() / 2 if budget.total and not budget.repeatable else None
        found = find_layout(alone, None, Budget(time, None if time else 0, budget.stop), None, options)
        fresh = [Placement(left[p.part], p.matrix, number) for p in found.packed]
        if not _take(incumbent, fresh) and not sum(_take(incumbent, [one]) for one in fresh) and not there:
            return
        number += 1


def _take(incumbent: Incumbent, fresh: list[Placement]) -> bool:
    every = sorted([*incumbent.placements, *fresh], key=lambda placement: placement.container)
    incumbent.offer(layout := incumbent.verified(every) if fresh else None)
    return layout is not None


def with_moves(layout: Layout, budget: Budget, seconds: float, settings: Settings) -> Layout:
    """The layout in an order in which it comes apart, if that is found soon. Else the layout as it is."""
    end, tries = budget.seconds + max(seconds, settings.time.shortest_look), itertools.count()

    def stop() -> bool:
        if budget.repeatable and not budget.stopped:
            return next(tries) > settings.time.look_tries * len(layout.placements)
        return budget.seconds > end

    fixed = layout.problem.fixed
    ordered = build_order(fixed, layout.packed, stop, settings.removing)
    if ordered is None:
        return layout
    taken_apart = replace(layout, placements=(*fixed, *ordered))
    due = budget.seconds + settings.time.grace
    return (
        layout if move_faults(taken_apart, lambda: budget.stopped and budget.seconds > due) else taken_apart
    )


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _resume(incumbent: Incumbent, start: Layout) -> None:
    """Make the placements of `start`, as placements of this problem's parts, the best so far."""
    parts = incumbent.problem.parts
    known, named = set(parts), {part.name: part for part in parts}
    placements = []
    for placement in start.packed:
        if placement.part not in known and (placement.part.name not in named or len(named) < len(parts)):
            raise InputError(
                f"the layout to go on from holds {placement.part.name}, which matches no one part by name: "
                "give the same parts, each with a name of its own, or start afresh"
            )
        placements.append(
            placement if placement.part in known else replace(placement, part=named[placement.part.name])
        )
    layout = incumbent.assemble(placements, as_given=start.comes_apart)
    if faults := verify(layout).faults:
        raise InputError(
            f"the layout to go on from is not valid for this job: {faults[0]}. "
            "Keep its container and constraints, or start afresh"
        )
    incumbent.go_on_from(start.record)
    incumbent.offer(layout)
