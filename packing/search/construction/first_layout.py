"""The first dense layout: a pile, pressed if there is time, and certified."""

from collections import Counter
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.model.goal import LID, goal_of
from packing.model.layout import Layout, Record
from packing.model.placement import Placement
from packing.search.construction.crew import Helpers
from packing.search.construction.fit import lifted
from packing.search.construction.floor import near_cubic_floor
from packing.search.construction.insertion import pile_up
from packing.search.construction.sections import Sections, divide
from packing.search.context import Context, Task, Worker
from packing.search.repair.enforce import repair
from packing.search.repair.separation import press
from packing.search.state.job import PartType
from packing.search.state.snapshot import Snapshot
from packing.search.state.subproblem import Subproblem


class Heap(NamedTuple):
    """A pile before its certification."""

    snapshot: Snapshot
    shares: list[float]
    seconds: float  # that piling took


class Piled(NamedTuple):
    placements: list[Placement]  # certified; none if the work was stopped
    shares: list[float]  # of the domain, at each drop
    certify_time: float  # seconds that another certification may take


def offer_first_layout(context: Context) -> None:
    """A large pile is certified loose, which is far quicker, while another worker presses it."""
    subproblem, tasks = whole_problem(context), list[Task]()

    def heaped(heap: Heap) -> None:
        for pressed in (True, False) if _has_time_to_press(context, heap) else (False,):
            tasks.append(_offering(context, partial(_certified, context, heap, pressed=pressed)))

    if _helpers(context, subproblem) and subproblem.free.any() and not _sections(context, subproblem):
        tasks.append(Task(lambda worker: _heap(context, worker.at(subproblem)), heaped))
    else:
        tasks.append(first_layout_task(context))
    context.run(None, lambda: tasks.pop() if tasks else None, context.incumbent.gives_up)


def first_layout_task(context: Context) -> Task:
    return _offering(context, partial(_piled, context))


def _offering(context: Context, make: Callable[[Worker], Piled]) -> Task:
    def work(worker: Worker) -> tuple[Layout | None, Piled]:
        worker = worker.at(whole_problem(context))
        piled = make(worker) if worker.trial.types else Piled([], [], 0.0)
        if not piled.placements and not context.held and worker.stop():
            return None, piled
        return finished(context, worker, piled.placements) or finished(context, worker, []), piled

    def done(result: tuple[Layout | None, Piled]) -> None:
        incumbent, (layout, piled) = context.incumbent, result
        context.certify_time = piled.certify_time
        if layout is not None:
            incumbent.take_note(Record(domain_shares=tuple(piled.shares)))
            incumbent.offer(layout)

    return Task(work, done)


def whole_problem(context: Context, free: Floats | None = None) -> Subproblem:
    """Every copy that is not held, in one bin. By default the walls are free that the container lacks."""
    job, copies = context.job, lacking(context, context.held) if context.held else context.copies
    if context.problem.container is not None:
        size, missing = job.size, np.array(LID) * np.isinf(job.size[2])
    else:
        room = sum(copy.shape.volume for copy in copies) / context.settings.first_layout.density
        floor = near_cubic_floor(room, context.fits.values(), job.unit) + 2 * job.wall_gap
        size, missing = np.append(floor, np.inf), np.ones(3)
    held = [placement for placement in context.held if placement.container == 0]
    return Subproblem(copies, size, free=missing if free is None else free, held=held)


def lacking(context: Context, placements: Sequence[Placement]) -> list[PartType]:
    """The copies that are not among the placements."""
    placed = Counter(context.job.types[placement.part] for placement in placements)
    return list((Counter(context.copies) - placed).elements())


def finished(context: Context, worker: Worker, placements: list[Placement]) -> Layout | None:
    """The verified layout of certified placements and the held, with the others wherever there is room."""
    placements = [*context.held, *placements]
    every = completed(context, worker, placements)
    if context.budget.stopped:
        return None
    layout = context.incumbent.verified(every)
    is_longer = len(every) > len(placements) > 0
    return layout or (context.incumbent.verified(placements) if is_longer else None)


def completed(context: Context, worker: Worker, placements: list[Placement]) -> list[Placement]:
    """The placements, and after them the other copies, in further bins or over an open top."""
    if goal_of(context.problem).opens_containers:
        return _with_more_bins(context, worker, placements)
    return _with_tower(context, placements) if np.isinf(context.job.size[2]) else placements


def _helpers(context: Context, subproblem: Subproblem) -> Helpers | None:
    is_shared = len(context.rngs) > 1 and len(subproblem.types) > context.settings.large.dropping
    return Helpers(len(context.rngs) - 1, context.pool) if is_shared else None


def _sections(context: Context, subproblem: Subproblem) -> Sections | None:
    return divide(context.job, subproblem, 0.0 if context.budget.repeatable else context.budget.left())


def _piled(context: Context, worker: Worker) -> Piled:
    """What fits in the worker's subproblem. If time is short, one section is piled for all."""
    if sections := _sections(context, worker.trial.subproblem):
        worker = worker.at(sections.subproblem)
    heap = _heap(context, worker)
    one = _certified(context, heap, worker, pressed=_has_time_to_press(context, heap))
    if sections is None:
        return one
    return Piled(sections.repeated(one.placements), one.shares, one.certify_time * len(sections.shifts))


def _heap(context: Context, worker: Worker) -> Heap:
    trial, began = worker.trial, context.budget.seconds
    shares = pile_up(worker, trial.absent, _helpers(context, trial.subproblem))
    return Heap(trial.save(), shares, context.budget.seconds - began)


def _has_time_to_press(context: Context, heap: Heap) -> bool:
    budget, settings = context.budget, context.settings
    needed = settings.first_layout.pressing * heap.seconds
    return budget.repeatable or budget.left() + settings.time.grace >= needed


def _certified(context: Context, heap: Heap, worker: Worker, *, pressed: bool) -> Piled:
    trial, budget = worker.trial, context.budget
    trial.restore(heap.snapshot)
    began = budget.seconds
    with nullcontext() if pressed else trial.walls_held():
        if trial.free.any() and len(trial.placed) and not worker.stop():
            press(trial)
        evicted = repair(worker)
    for _ in range(context.settings.first_layout.retries):
        if evicted is not None and len(evicted):
            pile_up(worker, evicted)
            with trial.walls_held():  # pressure would move the sound bodies into new faults
                evicted = repair(worker)
    certify_time = 0.0 if budget.repeatable else max(budget.seconds - began, heap.seconds)
    return Piled([] if evicted is None else trial.placements(), heap.shares, certify_time)


def _with_tower(context: Context, placements: list[Placement]) -> list[Placement]:
    """Over an open top, whatever is lacking can stand one on the other."""
    problem, placements = context.problem, list(placements)
    tops = [placement.bounds[1, 2] for placement in (*placements, *problem.fixed)]
    top = max([0.0, *tops, *(zone.mesh.bounds[1, 2] for zone in problem.keep_out)])
    for copy in lacking(context, placements):
        placements.append(
            lifted(context.fits[copy.part], top + max(problem.clearances[1], problem.wall_clearance))
        )
        top = placements[-1].bounds[1, 2]
    return placements


def _with_more_bins(context: Context, worker: Worker, placements: list[Placement]) -> list[Placement]:
    """Open bins until every part has one."""
    problem, placements = context.problem, list(placements)
    while (copies := lacking(context, placements)) and not worker.stop():
        number = max((p.container + 1 for p in (*placements, *problem.fixed)), default=0)
        added = _piled(context, worker.at(Subproblem(copies, context.job.size, first_bin=number))).placements
        if not added and not problem.keep_out and not worker.stop():
            added = [replace(context.fits[copies[0].part], container=number)]
        if not added:
            break
        placements += added
    return placements
