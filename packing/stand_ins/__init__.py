"""Keeps cages and `up` directions out of the search, by giving it simpler parts that stand in for them.

A part with an `up` direction is replaced by a copy whose mesh is already turned that way. A full cage is
replaced by its convex hull. The search verifies its layouts with those hulls, and each cage's inside is
verified once, so every layout that comes back is valid when the real parts take their places.
"""

import logging
import math
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from packing import engine
from packing.cages.constraint import asks_for_cage, needs_cage
from packing.cages.filling import FilledCage, fill_cages
from packing.containers import Box
from packing.errors import InputError
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.state.budget import MOVES_PER_ITERATION, Budget
from packing.stand_ins.translation import StandIns, unplaced_of
from packing.verification import verify

__all__ = ["StandIns", "find_layout"]

log = logging.getLogger("packing")

FILLING_SHARE = 0.15  # The share of a time budget that goes into making the cages' contents denser,
FILLING_SECONDS = 0.7  # up to this long for each cage.
FILLING_ITERATIONS = 3  # The most that a cage gets if the budget is a number of iterations.
HIDDEN_FAULTS = ("cage", "count", "overlap", "clearance", "rotation")


def find_layout(
    problem: Problem,
    start: Layout | None,
    budget: Budget,
    on_best: Callable[[Layout], object] | None,
    options: engine.SearchOptions,
    *,
    hold_start: bool = False,
) -> Layout:
    """Do as `engine.find_layout` does, for any job. The cages of `start` keep their contents."""
    if not (start and start.cages) and not any(
        part.up or asks_for_cage(problem, part) for part in problem.parts
    ):
        return engine.find_layout(problem, start, budget, on_best, options, hold_start=hold_start)
    if start := start if start and start.packed else None:
        _check_start(start, problem)
    stand_ins = StandIns(problem, start, _new_cages(problem, start, budget, options))
    if not stand_ins.parts:  # The search was stopped before any cage was filled.
        return engine.find_layout(problem, None, budget, None, options)
    found = engine.find_layout(
        stand_ins.problem,
        stand_ins.collapsed(start) if start else None,
        budget,
        (lambda layout: on_best(stand_ins.expanded(layout))) if on_best else None,
        options,
        hold_start=hold_start,
    )
    layout = stand_ins.expanded(found)
    if (faults := verify(layout, budget.stop.is_set).faults) and not budget.stop.is_set():
        raise RuntimeError(f"the layout is not valid with its real parts in place of stand-ins: {faults[0]}")
    return layout


def _check_start(start: Layout, problem: Problem) -> None:
    """Refuse a start with faults that its stand-ins would hide from the engine."""
    as_this_job = replace(start, problem=problem, unplaced=unplaced_of(problem, start.packed, {}))
    if hidden := [each for each in verify(as_this_job).findings if each.kind in HIDDEN_FAULTS]:
        raise InputError(
            f"the layout to go on from is not valid for this job: {hidden[0].message}. "
            "Keep its parts and constraints, or start afresh"
        )


def _new_cages(
    problem: Problem, start: Layout | None, budget: Budget, options: engine.SearchOptions
) -> list[FilledCage]:
    """Return verified cages for the copies that need one and are not in `start`."""
    placed, counts = Counter(placement.part for placement in (start.packed if start else ())), {}
    for part in problem.parts:
        if needs_cage(problem, part):
            counts[part] = problem.copies_of(part) - placed[part]
        elif asks_for_cage(problem, part) and not placed[part]:
            log.warning(
                "%s is packed loose, because it or a piece of it could slip out of the finest cage", part.name
            )

    existing = [start.placements[index].part for index in start.cages] if start else []
    missing = {part: count for part, count in counts.items() if count > 0}
    cages = list(fill_cages(problem, missing, existing, lambda jobs: _packed_insides(jobs, budget, options)))
    if faults := [fault for cage in cages for fault in _faults_inside(problem, cage)]:
        raise RuntimeError(f"a generated cage is not valid: {faults[0]}")
    return cages


def _packed_insides(jobs: list[Problem], budget: Budget, options: engine.SearchOptions) -> list[Layout]:
    """Pack each cage's inside on a thread of its own: first quickly, then within a share of the budget."""
    workers, alone = options.workers or engine.cores(), replace(options, workers=1, scheduler=None)
    iterations = min(int(budget.total // MOVES_PER_ITERATION), FILLING_ITERATIONS) if budget.repeatable else 0
    seconds = min(FILLING_SHARE * budget.total / math.ceil(max(len(jobs), 1) / workers), FILLING_SECONDS)

    def packed(job: Problem) -> Layout:
        first = find_layout(job, None, Budget(None, iterations, budget.stop), None, alone)
        if budget.repeatable or seconds < FILLING_SECONDS / 4 or not budget.left():
            return first
        return find_layout(job, first, Budget(seconds, None, budget.stop), None, alone)

    with ThreadPoolExecutor(workers) as pool:
        return list(pool.map(packed, jobs))


def _faults_inside(problem: Problem, members: FilledCage) -> list[str]:
    """Verify one cage with its contents, in a container of their own."""
    low, high = members[0].bounds
    shift = np.eye(4)
    shift[:3, 3] = -low
    alone = Problem.of(
        tuple(dict.fromkeys(member.part for member in members[1:])),
        None,
        goal="box",
        clearance=problem.clearance,
    )
    placements = (Placement(m.part, shift @ m.matrix, cage=0 if k else None) for k, m in enumerate(members))
    findings = verify(Layout(alone, (Box(*(high - low).tolist()),), tuple(placements))).findings
    return [finding.message for finding in findings if finding.kind not in ("count", "rotation")]
