"""The first layout of hundreds of copies, which all threads pile up together."""

from collections.abc import Callable
from functools import partial

from packing.model.placement import Placement
from packing.search.construction.crew import Helpers
from packing.search.construction.piling import Pile, certified, put_in
from packing.search.construction.sections import divide
from packing.search.context import Context
from packing.search.improvement.compaction import Compaction
from packing.search.improvement.local_search import Draft, improve, prove
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Task, Worker

PRESSING = 2.0  # Pressing and certifying a large pile takes about this many times as long as piling it.


def pile_large(
    context: Context, subproblem: Subproblem, share: float, offer: Callable[[list[Placement]], object]
) -> list[Placement]:
    """Pile the copies, and offer the pile loose, which is quick, while another worker presses it.

    If this share of the budget leaves no time for a further certification, it is used before the first.
    """
    budget, threads = context.budget, len(context.rngs)
    sections = divide(context.job, subproblem, 0.0 if budget.repeatable else budget.left())
    subproblem = sections.subproblem if sections else subproblem
    heaping = partial(_heap, Helpers(threads - 1, context.pool) if threads > 1 else None)
    (heap,) = context.run([Task(heaping, subproblem)], here=True)
    needed, left = PRESSING * heap.seconds, share * budget.left()
    has_time = budget.repeatable or budget.left() + context.settings.time.grace >= needed
    ways = [False] if not has_time else [False, True] if threads > 1 and subproblem.free.any() else [True]
    amount = left if not (budget.repeatable or sections) and left < 3 * needed else 0.0
    tasks, best = [Task(partial(_certify, heap, pressed), subproblem) for pressed in ways], list[Placement]()
    for pile in context.run(tasks, amount, here=True):
        if pile.placements:
            best = sections.repeated(pile.placements) if sections else pile.placements
            context.incumbent.note_pile(heap.shares)
            offer(best)
    context.note_certification(max(pile.seconds, heap.seconds), len(subproblem.types))
    return best


def _heap(helpers: Helpers | None, worker: Worker) -> Pile:
    shares = put_in(worker, worker.trial.absent, helpers)
    return Pile(worker.trial.placements(), shares, worker.budget.seconds)


def _certify(heap: Pile, pressed: bool, worker: Worker) -> Pile:
    trial, reserve = worker.trial, PRESSING * heap.seconds
    trial.adopt(heap.placements)
    if pressed and trial.free.any() and not len(trial.absent) and worker.budget.left() > 1.3 * reserve:
        proof = prove(
            worker, Compaction(), improve(worker, Compaction(), Draft(heap.placements), 0.5, reserve)
        )
        return Pile(proof.placements or [], heap.shares, proof.seconds)
    return Pile(certified(worker, pressed=pressed), heap.shares, worker.budget.seconds)
