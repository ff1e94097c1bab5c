"""The search from top to bottom."""

import logging
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from packing.model.layout import Layout
from packing.model.part import MOST_COPIES, Part
from packing.model.placement import Placement
from packing.search.arena import Site
from packing.search.budget import Budget
from packing.search.crew import Crew, Worker
from packing.search.fit import find_perch
from packing.search.goals import PLANS
from packing.search.incumbent import TOO_LARGE, Incumbent
from packing.search.job import Job
from packing.search.phase import Search
from packing.search.stable.plan import StablePlan
from packing.search.stack import stack

log = logging.getLogger("packing")


class _StoppedError(Exception):
    """Ends the preparation."""


def solve(incumbent: Incumbent, search: Search, seed: int, workers: int, *, improve: bool = True) -> Layout:
    """Prepare the shapes, stack their boxes, construct a layout, then rearrange and certify until the end."""
    problem, budget = incumbent.problem, incumbent.budget
    with ThreadPoolExecutor(workers, thread_name_prefix="psspack") as pool, suppress(_StoppedError):
        try:
            job = Job(problem, lambda work, items: pool.map(partial(_unless_stopped, budget, work), items))
            crew = Crew(job, search, budget, pool, np.random.default_rng(seed).spawn(workers))
            if perches := _perches(crew, incumbent):
                plan = (StablePlan if problem.stable else PLANS[problem.goal])(crew, incumbent, perches)
                if incumbent.needs_a_pile:
                    _stack(job, incumbent, list(perches))
                    plan.construct()
                if improve:
                    plan.improve()
            incumbent.record = replace(incumbent.record, poses=incumbent.record.poses + crew.poses_tried)
        except BaseException:
            budget.cancel()
            pool.shutdown(cancel_futures=True)
            raise
    return incumbent.final()


def _unless_stopped(budget: Budget, work: Callable[[Any], Any], item: Any) -> Any:
    if budget.stopped:
        raise _StoppedError
    return work(item)


def _stack(job: Job, incumbent: Incumbent, parts: list[Part]) -> None:
    placements = stack(job, parts)
    placements.sort(key=lambda placement: (placement.container, placement.bounds[0, 2]))
    container = incumbent.problem.container
    is_closed = container is not None and not container.is_open
    if placements and (is_closed or len(placements) == sum(int(p.count) for p in parts)):
        incumbent.offer(incumbent.verified(placements))


def _perches(crew: Crew, incumbent: Incumbent) -> dict[Part, Placement]:
    """A pose for each part that fits at all. Says at once what will be left out."""
    job, problem = crew.job, crew.job.problem
    worker = Worker(job, Site([], np.ones(3)), crew.search, crew.rngs[0], crew.budget)
    known = {placement.part: replace(placement, container=0) for placement in incumbent.placements}
    perches = {}
    for part in problem.parts:
        if perch := find_perch(worker, job.kinds[part]) or known.get(part):
            perches[part] = perch
            if part.count == "max" and problem.copies_of(part) == MOST_COPIES:
                log.warning("At most %d copies of %s are placed.", MOST_COPIES, part.name)
        else:
            incumbent.too_large.add(part)
            size = " x ".join(f"{side:.4g}" for side in np.ptp(part.mesh.bounds, axis=0))
            log.warning(
                "%s (%s) is left out: %s. Check its units, or use a larger container.",
                part.name,
                size,
                TOO_LARGE,
            )
    if problem.goal == "height" and problem.container is not None:
        volume = sum(part.volume * int(part.count) for part in perches) + sum(
            p.part.volume for p in problem.fixed
        )
        if volume > problem.container.volume * (1 + 1e-6):
            log.warning(
                "The parts have %.0f%% of the container's volume, so some will be left out. "
                "Leave the top open, or choose the goal bins.",
                100 * volume / problem.container.volume,
            )
    return perches
