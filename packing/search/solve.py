"""The search from top to bottom. Every stage offers its layouts to the incumbent, which keeps the best."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from packing.model.goal import goal_of, rank
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.search.bins.search import pack_bins
from packing.search.boxes import are_boxes_apart, search_boxes
from packing.search.construction.fit import find_fits, warn_of_surplus
from packing.search.construction.piling import offer
from packing.search.construction.quick import offer_quick_layout
from packing.search.construction.stacking.addition import stack_fragile_on_blocks, stack_on
from packing.search.construction.stacking.stacker import Stacker
from packing.search.context import Context
from packing.search.improvement.restacking import restack
from packing.search.one_container import pack_container
from packing.search.patterns.chains.search import pack_chains
from packing.search.patterns.search import Lattices, has_time_for_patterns, lead_of
from packing.search.placement.sampler import Search
from packing.search.state.incumbent import Incumbent
from packing.search.state.job import Job
from packing.search.workers.remote import Remotes

BOUND_SHARES = (0.0, 0.03, 0.1)  # The shares of the budget for the brief searches of `_try_for_bound`.


def solve(
    incumbent: Incumbent,
    search: Search,
    seed: int,
    workers: int,
    *,
    remotes: Remotes | None = None,
    unit: float = 0.0,
    nests: bool = True,
) -> Layout:
    """Search on so many threads and any `remotes`, and return the incumbent's best layout at the end.

    `unit` overrides the job's own unit of length. Without `nests`, no parts are nested into chains.
    """
    problem, start = incumbent.problem, incumbent.placements
    held = [placement for placement in start if placement.locked]
    solve_within = partial(solve, search=search, seed=seed, workers=workers, nests=False)
    warn_of_surplus(incumbent)
    if incumbent.budget.stopped:
        return incumbent.final()
    if problem.needs_stacking and held:
        stack_on(incumbent, solve_within)
        return incumbent.final()
    with suppress(_StoppedError), _prepared(incumbent, search, seed, workers, remotes, unit) as context:
        find_fits(context)
        is_done = not context.fits or (start and not context.lacking(start) and not context.budget.left())
        if not is_done and problem.needs_stacking:
            if not problem.freestanding:  # A wall needs a bond, which blocks lack.
                stack_fragile_on_blocks(incumbent, solve_within)
                search_boxes(context)
            _stack(context, is_built=not are_boxes_apart(start))
        elif not is_done:
            placements = held if are_boxes_apart(start) else start
            if search_boxes(context):
                placements = incumbent.placements
            if not held and has_time_for_patterns(context):
                chains = partial(solve_within, unit=context.job.unit) if nests else None
                placements = _with_patterns(context, placements, chains)
            if any(each.has_bound for each in problem.constraints):
                placements = _try_for_bound(context, placements)
            _pack(context, placements, 1.0)
    return incumbent.final()


def _pack(context: Context, placements: list[Placement], share: float) -> list[Placement]:
    """Run the general search with this share of the budget, and return its best placements."""
    pack = pack_bins if goal_of(context.problem).opens_containers else pack_container
    return placements if context.stop() else pack(context, placements, share)


def _try_for_bound(context: Context, placements: list[Placement]) -> list[Placement]:
    """Search briefly, and end the search if a constraint leaves nothing more to gain.

    The best layout may still be the quick one, which ignores orders. It will do only if this one is no worse
    in anything but its height, since otherwise a longer search may beat both.
    """
    for share in BOUND_SHARES:
        placements = _pack(context, placements, share)
        if not context.stop() and context.rank(placements)[:-1] <= rank(context.incumbent.layout)[:-1]:
            context.incumbent.end_if_unbeatable()
    return placements


def _with_patterns(
    context: Context, plain: list[Placement], solve_chains: Callable[[Incumbent], Layout] | None
) -> list[Placement]:
    """Compare lattices and chains with a plain pile, and return the placements to go on with."""
    budget, settings, lattices = context.budget, context.settings.patterns, Lattices(context)
    is_mixed, patterned, on_lattices = len(context.problem.parts) > 1, list[Placement](), context

    def search_lattices(share: float, most_waves: float = math.inf) -> None:
        nonlocal patterned, on_lattices
        if lattices.search(budget.after(share), most_waves) and (found := lattices.placements())[0]:
            branch = replace(context, patterns=found[1])
            if lead_of(context, completed := _pack(branch, found[0], 0.0), patterned) > 0:
                patterned, on_lattices = completed, branch
                offer(branch, completed)

    search_lattices(settings.first_share, settings.first_waves if is_mixed else math.inf)
    if solve_chains and (chained := pack_chains(context, solve_chains)):
        plain = min(filter(None, (plain, chained)), key=context.rank)
    if not patterned:
        return plain
    plain = plain or _pack(context, [], 0.0)
    lead = lead_of(context, patterned, plain)
    if -settings.close < lead < settings.decisive:  # The general search gets a trial, to show what it gains.
        plain = _pack(context, plain, settings.trial_share)
    gained = lead - lead_of(context, patterned, plain)
    if lead - gained <= settings.further_gain * gained:
        return plain
    search_lattices(settings.later_share)
    context.patterns = on_lattices.patterns
    return [replace(placement, locked=False) for placement in _pack(context, patterned, 1.0)]


def _stack(context: Context, is_built: bool) -> None:
    stacker = Stacker(context)
    if not is_built:
        stacker.offer_first_layout()
    restack(stacker)


class _StoppedError(Exception):
    """Ends the preparation of the shapes."""


@contextmanager
def _prepared(
    incumbent: Incumbent, search: Search, seed: int, workers: int, remotes: Remotes | None, unit: float
) -> Iterator[Context]:
    """Start the threads, and offer the quick layout while they prepare the shapes."""

    def unless_stopped(work: Callable[[Any], Any], item: Any) -> Any:
        if incumbent.budget.stopped:
            raise _StoppedError
        return work(item)

    halt, poses = np.zeros(1, dtype=bool), list[int]()
    with ThreadPoolExecutor(workers, "psspack") as pool, ThreadPoolExecutor(1, "psspack") as preparing:
        try:
            spread = lambda work, items: pool.map(partial(unless_stopped, work), items)  # noqa: E731
            job = preparing.submit(Job, incumbent.problem, incumbent.settings, spread, unit)
            offer_quick_layout(incumbent)
            rngs = np.random.default_rng(seed).spawn(workers)
            context = Context(job.result(), incumbent, search, pool, rngs, remotes, poses=poses, halt=halt)
            context.patterns = incumbent.record.patterns
            context.workers()  # Remote workers begin to prepare the job now.
            yield context
        except BaseException:
            incumbent.budget.end()
            raise
        finally:
            halt[0] = True
            if remotes:
                remotes.close()
            incumbent.record = replace(incumbent.record, poses=incumbent.record.poses + sum(poses))
