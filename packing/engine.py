"""The one function through which every job reaches the search."""

import itertools
import os
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from packing.choosing.search import Chooser
from packing.cluster.scheduler import Cluster
from packing.constraints.removable.order import build_order
from packing.errors import InputError
from packing.model.layout import Layout
from packing.model.problem import Problem
from packing.search.placement.sampler import Search
from packing.search.solve import solve
from packing.search.state.budget import Budget
from packing.search.state.incumbent import Incumbent
from packing.search.state.job import unit_of
from packing.search.workers.processes import Processes
from packing.search.workers.remote import Remotes
from packing.settings import Settings
from packing.verification import move_faults, verify

# Without `removable`, a short look at the end finds out whether the parts happen to come apart.
LOOK_SHARE = 0.025  # It gets this share of the time,
LOOK_SECONDS = (0.3, 2.0)  # within this range,
LOOK_TRIES = 100  # or this many tries for each part in a repeatable search.


@dataclass(frozen=True)
class SearchOptions:
    """The arguments of `pack` that choose how to search. None of them changes which layouts are valid."""

    search: Search = "pss"
    seed: int = 0
    workers: int | None = None
    scheduler: str | None = None
    settings: Settings = Settings()
    unit: float = 0.0  # A piece of a job uses the whole job's unit of length, and so its cached shapes.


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
    settings, has_moves = options.settings, problem.removable or problem.needs_stacking
    look = 0.0 if has_moves or budget.repeatable else min(LOOK_SHARE * budget.total, LOOK_SECONDS[1])
    budget.total -= look
    if start is not None and hold_start:
        look = LOOK_SECONDS[1] * start.comes_apart
    search = _choose_containers if problem.containers else _use_given_container
    layout = search(problem, start, budget, on_best, options, hold_start)
    return layout if layout.comes_apart else with_moves(layout, budget, look, settings)


def _choose_containers(
    problem: Problem,
    start: Layout | None,
    budget: Budget,
    on_best: Callable[[Layout], object] | None,
    options: SearchOptions,
    hold_start: bool,
) -> Layout:
    if options.scheduler is not None:
        raise InputError("containers are chosen on this machine only: leave out the scheduler")
    search = partial(solve, search=options.search, workers=options.workers or cores())
    chooser = Chooser(problem, budget, on_best, search, options.settings, options.seed)
    if start is not None:
        chooser.start_from(start if hold_start else _of_parts(problem, start), hold=hold_start)
    return chooser.run()


def _use_given_container(
    problem: Problem,
    start: Layout | None,
    budget: Budget,
    on_best: Callable[[Layout], object] | None,
    options: SearchOptions,
    hold_start: bool,
) -> Layout:
    incumbent = Incumbent(problem, budget, on_best, options.settings)
    if faults := verify(incumbent.layout).faults:
        raise InputError(f"the fixed parts are not valid: {faults[0]}. Move them, or reduce the clearance")
    if start is not None and hold_start:
        if faults := incumbent.start_from(start, hold=True):
            raise InputError(f"the layout to add to is not valid: {faults[0]}. Pack it again")
    elif start is not None and (faults := incumbent.start_from(_of_parts(problem, start))):
        raise InputError(
            f"the layout to go on from is not valid for this job: {faults[0]}. "
            "Keep its container and constraints, or start afresh"
        )
    workers = options.workers or cores()
    unit = unit_of(start.problem) if start is not None and hold_start else 0.0  # Its shapes are in the cache.
    unit = options.unit or unit
    remotes = _remotes(budget, workers, options)
    try:
        return solve(incumbent, options.search, options.seed, workers, remotes=remotes, unit=unit)
    finally:
        if remotes:
            remotes.close()


def _remotes(budget: Budget, workers: int, options: SearchOptions) -> Remotes | None:
    """Return the cluster, or else processes for the workers that threads cannot keep busy."""
    settings = options.settings.workers
    if options.scheduler is not None:
        return Cluster(options.scheduler, options.workers, settings.timeout)
    is_long = budget.total >= (settings.least_moves if budget.repeatable else settings.least_seconds)
    return Processes(workers - settings.threads) if is_long and workers > settings.threads else None


def with_moves(layout: Layout, budget: Budget, seconds: float, settings: Settings) -> Layout:
    """Return the layout in an order in which it comes apart if that is found soon, or else as it is."""
    end, tries = budget.seconds + max(seconds, LOOK_SECONDS[0]), itertools.count()

    def stop() -> bool:
        if budget.repeatable and not budget.stop.is_set():
            return next(tries) > LOOK_TRIES * len(layout.placements)
        return budget.seconds > end

    if any(not p.moves and p.container in layout.locked_containers for p in layout.packed):
        return layout  # A locked container keeps its order.
    fixed, due = layout.problem.fixed, budget.seconds + settings.time.grace
    if (ordered := build_order(fixed, layout.packed, stop)) is None:
        return layout
    taken_apart = replace(layout, placements=(*fixed, *ordered))
    faults = move_faults(taken_apart, lambda: budget.stop.is_set() and budget.seconds > due)
    return layout if faults else taken_apart


def cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def _of_parts(problem: Problem, start: Layout) -> Layout:
    """Return the start with this problem's parts in the place of its own, which are matched by name."""
    parts = problem.parts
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
    return replace(start, problem=problem, placements=(*problem.fixed, *placements))
