"""All threads anneal one container, each on its own, and the best layout is offered after every round."""

from collections.abc import Callable, Sequence
from functools import partial

from packing.geometry.convex.pieces import SIMPLE, convex_cover
from packing.model.placement import Placement
from packing.search.annealing.annealer import Annealer
from packing.search.annealing.model import Model
from packing.search.context import Context
from packing.search.workers.worker import Task, Worker

MOST_COPIES = 150  # Each move relaxes all copies, so the general search is quicker with more.
FACES_PER_SECOND = 400  # Curved shapes, which must not turn, may have this many faces for each second.
MOVES_PER_SECOND = 250.0  # This converts a repeatable budget to seconds,
MOVES_PER_BATCH = 5.0  # and this a batch of annealing to that budget's moves.
# These are the shares of the parts' volume that their convex pieces may add.
EXACT = 0.02  # Up to this, annealing gets all of the budget.
ROUGH = 0.2  # Up to this it gets ROUGH_SHARE, and the general search then closes the gaps.
ROUGH_SHARE = 0.7
ROUNDS = 20


def suits_annealing(context: Context, placements: Sequence[Placement]) -> bool:
    """Return whether the placements are few parts in fixed orientations, in a box with no rules on places."""
    problem = context.problem
    return (
        1 < len(placements) <= MOST_COPIES
        and {problem.rotation_of(placement.part) for placement in placements} <= {"none", "right-angles"}
        and problem.container is not None
        and problem.container.is_box
        and not (problem.keep_out or (problem.fixed and placements[0].container == 0))
        and not (context.job.layering or any(constraint.steers for constraint in problem.constraints))
    )


def anneal(
    context: Context,
    placements: list[Placement],
    end: float,
    accept: Callable[[list[Placement]], bool],
    goal: float,
) -> list[Placement]:
    """Lower one container's placements until the budget reaches `end` or their top reaches `goal`.

    Returns the best ones for which `accept` was true. The first that it rejects end the search.
    """
    budget = context.budget
    share = _share(context, placements, budget.left(end))
    if not share or (model := Model.of(context.problem, placements, context.stop)) is None:
        return placements
    annealers = [Annealer(model, placements, rng) for rng in context.rngs[0].spawn(len(context.rngs))]
    began, total, height = budget.spent, share * budget.left(end), annealers[0].height
    turn = max(total / ROUNDS, MOVES_PER_BATCH * len(annealers) if budget.repeatable else 0.05)
    while (left := budget.left(began + total)) > 1e-3 * total and not context.stop():
        amount = left if left < 1.5 * turn else turn
        span = (total - left) / total, (total - left + amount) / total
        tasks = [Task(partial(_round, annealer, *span)) for annealer in annealers]
        results = list(context.run(tasks, amount, here=True))
        leader, found = min(zip(annealers, results, strict=True), key=lambda each: each[0].height)
        if found is not None and leader.height < height:
            if not accept(found):
                break
            placements, height = found, leader.height
        if leader.is_done or model.origin[2] + model.unit * height <= goal:
            break
    return placements


def _share(context: Context, placements: Sequence[Placement], amount: float) -> float:
    """Return the share of this amount of the budget that annealing deserves."""
    meshes = [placement.part.mesh for placement in placements]
    seconds = amount / MOVES_PER_SECOND if context.budget.repeatable else amount
    curved = sum(len(mesh.faces) for mesh in set(meshes) if len(mesh.faces) > SIMPLE)
    may_turn = any(context.problem.rotation_of(placement.part) != "none" for placement in placements)
    if not amount or curved > (0 if may_turn else FACES_PER_SECOND * seconds):
        return 0.0
    added = sum(convex_cover(mesh).excess * mesh.volume for mesh in meshes if not context.stop())
    excess = added / sum(mesh.volume for mesh in meshes)
    return 1.0 if excess <= EXACT else ROUGH_SHARE if excess <= ROUGH else 0.0


def _round(annealer: Annealer, first: float, last: float, worker: Worker) -> list[Placement] | None:
    """Anneal while the progress goes from `first` to `last`, and return any new lowest layout."""
    budget, best = worker.budget, None
    while worker.has_time() and not annealer.is_done:
        best = annealer.step(first + (last - first) * min(budget.spent / budget.total, 0.999)) or best
        budget.moves += MOVES_PER_BATCH
    return best
