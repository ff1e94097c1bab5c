"""Piles copies into containers and certifies the piles, which gives the search its first dense layouts."""

import itertools
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.model.goal import goal_of
from packing.model.part import Part, usual_priority
from packing.model.placement import Placement
from packing.search.construction.crew import Helpers
from packing.search.construction.floor import near_cubic_floor
from packing.search.construction.insertion import fill_holes, pile_up
from packing.search.construction.quick import on_top, with_blocks, without_offenders
from packing.search.context import Context
from packing.search.repair.enforce import repair
from packing.search.repair.separation import press
from packing.search.repair.thinning import correct_capacities
from packing.search.state.job import PartType
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Task, Worker

FIRST_DENSITY = 0.4  # Without a container, the first floor is that of a cube which the parts fill so far.
RETRIES = 7  # Bodies that certification takes out are put back this often,
HOLE_RETRIES = 2  # of which the first times are into holes.


class Pile(NamedTuple):
    placements: list[Placement]
    shares: list[float]  # The share of the domain that was left at each drop.
    seconds: float  # Certifying it took so long, or may take.


def subproblem_of(
    context: Context,
    copies: Sequence[PartType],
    number: int,
    held: Sequence[Placement],
    *,
    opened: bool = False,
) -> Subproblem:
    """Return the subproblem of adding copies to one container, whose open sides are free to move.

    `held` may have placements of other containers too. With `opened`, the container loses its lid.
    """
    job = context.job
    held = [p if p.locked else replace(p, locked=True) for p in held if p.container == number]
    if context.problem.container is not None:
        size = np.append(job.size[:2], np.inf) if opened else job.size
        return Subproblem(copies, size, number, np.isinf(size).astype(float), held)
    room = 0.0 if held else sum(copy.shape.volume for copy in copies) / FIRST_DENSITY
    floor = near_cubic_floor(room, context.fits.values(), job.unit)
    reached: list[Floats] = [p.bounds[1, :2] / job.unit - job.wall_gap for p in held]
    size = np.append(np.max([floor, *reached], axis=0) + 2 * job.wall_gap, np.inf)
    return Subproblem(copies, size, number, np.ones(3), held)


def put_in(worker: Worker, bodies: Ints, helpers: Helpers | None = None) -> list[float]:
    """Put these absent bodies into holes below whatever is there already, and pile up the others.

    Returns the share of the domain that was left at each drop.
    """
    trial = worker.trial
    if (len(trial.placed) or trial.subproblem.held) and len(bodies) <= worker.settings.large.dropping:
        _into_holes(worker, bodies, tries=3)
    return pile_up(worker, bodies[~trial.present[bodies]], helpers)


def _into_holes(worker: Worker, bodies: Ints, tries: int) -> None:
    """Put absent bodies in wherever they stay below the top of what is there already."""
    trial = worker.trial
    trial.set_lid(min(trial.pile_top + worker.job.wall_gap + trial.contact.skin, trial.subproblem.size[2]))
    correct_capacities(trial)
    fill_holes(worker, bodies, tries)


def certified(worker: Worker, *, pressed: bool = True) -> list[Placement]:
    """Make the worker's pile valid, and return it. It is empty if the work was stopped."""
    trial = worker.trial
    if pressed and trial.free.any() and len(trial.placed) and not worker.stop():
        press(trial)
    if (evicted := repair(worker, press_walls=pressed)) is not None:
        put_back(worker, evicted)
    return [] if evicted is None else trial.placements()


def put_back(worker: Worker, bodies: Ints, *, may_pile: bool = True) -> Ints:
    """Find valid places for bodies that certification has taken out of a trial layout that is now valid.

    The other bodies are held meanwhile, so that no new fault can arise among them. Holes are tried first, and
    the top of the pile only if it `may_pile`. Returns the bodies that are still absent.
    """
    trial = worker.trial
    for attempt in range(RETRIES if may_pile else HOLE_RETRIES):
        if not len(bodies := bodies[~trial.present[bodies]]):
            break
        held = [
            *trial.subproblem.held,
            *(replace(placement, locked=True) for placement in trial.placements()),
        ]
        size = np.where(trial.free * (1, 1, 0), trial.reached() + trial.contact.skin, trial.subproblem.size)
        types = [trial.types[body] for body in bodies]
        other = worker.at(replace(trial.subproblem, types=types, size=size, held=held))
        if attempt < HOLE_RETRIES:
            _into_holes(other, other.trial.absent, tries=8)
        else:
            correct_capacities(other.trial)
            pile_up(other, other.trial.absent)
        if not len(other.trial.placed) and not may_pile:
            break
        if repair(other, press_walls=False) is None:
            break
        trial.put(bodies[other.trial.placed], other.trial.poses[other.trial.placed])
    trial.enclose()
    return bodies[~trial.present[bodies]]


def piled(worker: Worker) -> Pile:
    """Pile up as many of the worker's copies as fit, and certify them."""
    shares, began = put_in(worker, worker.trial.absent), worker.budget.seconds
    return Pile(certified(worker), shares, worker.budget.seconds - began)


def with_tower(context: Context, placements: Sequence[Placement]) -> list[Placement]:
    """Return the placements with whatever they lack stacked on top of them, if the top is open."""
    placements = list(placements)
    for copy in context.lacking(placements) if np.isinf(context.job.size[2]) else ():
        if context.job.admits([copy.part, *(placement.part for placement in placements)], 0):
            placements += on_top(context.incumbent, placements, [context.fits[copy.part]])
    return placements


def completed(context: Context, placements: list[Placement]) -> list[Placement]:
    """Return the placements with the copies that they lack piled into bins.

    A customer's copies join its other parts or go into the last bin, unless they are urgent. If that would
    open a further bin, and they are few, they go wherever there is room.
    """
    usual = usual_priority(context.problem.parts)
    last = max((placement.container for placement in placements), default=0)
    homes = {(placement.part.customer, placement.container) for placement in placements}

    def belongs(part: Part, number: int) -> bool:
        return (
            part.customer is None
            or part.priority > usual
            or number == last
            or (part.customer, number) in homes
        )

    near_home = pile_in_turn(context, placements, range(last + 1), belongs)
    if not (left := context.lacking(near_home)):
        return near_home
    if any(copy.part.customer for copy in left) and len(left) * (last + 1) < len(placements) / 4:
        anywhere = pile_in_turn(context, near_home, reversed(range(last)))
        if not context.lacking(anywhere):
            return anywhere
    return pile_in_turn(context, near_home, itertools.count(last + 1))


def pile_in_turn(
    context: Context,
    placements: Sequence[Placement],
    numbers: Iterable[int],
    belongs: Callable[[Part, int], bool] = lambda part, number: True,
) -> list[Placement]:
    """Return the placements with the copies that they lack piled into these bins, where they belong."""
    problem, placements = context.problem, list(placements)
    last = max((placement.container for placement in (*problem.fixed, *placements)), default=-1)
    shares = list[float]()
    for number in numbers:
        if not (lacking := context.lacking(placements)) or context.stop():
            break
        copies = [copy for copy in lacking if belongs(copy.part, number)]
        if copies and number not in context.incumbent.closed:
            (pile,) = context.run(
                [Task(piled, subproblem_of(context, copies, number, placements))], here=True
            )
            context.note_certification(pile.seconds, len(pile.placements))
            placements, shares = placements + pile.placements, shares or pile.shares
            if number > last and not pile.placements:
                if problem.keep_out or context.stop():
                    break
                placements.append(replace(context.fits[copies[0].part], container=number))
    if not context.stop():
        context.incumbent.note_pile(shares)
    return placements


def offer(context: Context, placements: Sequence[Placement], *, pile: bool = False) -> None:
    """Offer a layout. If it is rejected, offer it again with other places for the parts at fault.

    Those go back as blocks, or with `pile` into holes of the bins, which needs idle workers.
    """
    incumbent = context.incumbent
    for _ in range(3):
        if not (faulty := set(incumbent.offer(placements, context.patterns))):
            return
        held, loose = [p for p in placements if p.locked], [p for p in placements if not p.locked]
        if len(faulty) == len(placements):  # The faults name no placements, so the constraints are asked.
            faulty = set(without_offenders(incumbent, held, loose)[1])
        if not faulty:
            return
        placements = [placement for placement in placements if placement not in faulty]
        if pile and goal_of(context.problem).opens_containers:
            placements = completed(context, placements)
        placements = with_blocks(incumbent, placements)
