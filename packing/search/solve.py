"""The search from top to bottom."""

import logging
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.placement import Placement
from packing.search.arena import Site
from packing.search.crew import Crew, Worker
from packing.search.fit import find_perch
from packing.search.goals import PLANS
from packing.search.incumbent import TOO_LARGE, Incumbent
from packing.search.job import Job
from packing.search.placer import Search
from packing.search.stable.plan import StablePlan
from packing.search.stack import stack

log = logging.getLogger("packing")


def solve(incumbent: Incumbent, search: Search, seed: int, workers: int) -> Layout:
    """Prepare the shapes, stack their boxes, construct a layout, then rearrange and certify until the end."""
    problem, budget = incumbent.problem, incumbent.budget
    with ThreadPoolExecutor(workers, thread_name_prefix="psspack") as pool:
        try:
            crew = Crew(
                Job(problem, pool.map), search, budget, pool, np.random.default_rng(seed).spawn(workers)
            )
            perches = _perches(crew, incumbent)
            if perches:
                plan = (StablePlan if problem.stable else PLANS[problem.goal])(crew, incumbent, perches)
                if not plan.is_complete:
                    _stack(crew.job, incumbent, list(perches))
                    plan.construct()
                plan.improve()
            incumbent.record = replace(incumbent.record, poses=crew.poses_tried)
        except BaseException:
            budget.cancel()
            pool.shutdown(cancel_futures=True)
            raise
    return incumbent.final()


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
