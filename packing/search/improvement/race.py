"""All workers on one container. They search apart in short rounds, and the worst drafts drop out.

How low a layout can get is largely settled early, by where its bulkiest parts lie. A long budget therefore
gains more from a choice among several beginnings than from more moves on one.
"""

import math
from collections.abc import Callable
from functools import partial

from packing.model.placement import Placement
from packing.search.context import Context
from packing.search.improvement.local_search import Draft, Proof, improve, prove
from packing.search.improvement.objective import Objective
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Task, Worker

MOVES_PER_SECOND = 250.0  # This is a worker's typical pace. It only converts seconds into sizes of steps.
MOST_DRAFTS = 24
RESERVE = 1.3  # The time kept for the last certification, as a multiple of a typical one.


def race(
    context: Context,
    subproblem: Subproblem,
    objective: Objective,
    placements: list[Placement],
    end: float,
    offer: Callable[[list[Placement]], bool],
) -> list[Placement]:
    """Improve certified placements until the budget reaches `end`, and return the best certified ones.

    Each of those is given to `offer` first, which returns True if there is no need to go on.
    """
    budget, settings, copies = context.budget, context.settings.race, len(subproblem.types)
    began, total = budget.spent, budget.left(end)
    pace = 1.0 if budget.repeatable else MOVES_PER_SECOND  # Moves for each unit of the budget.
    turn = max(total / settings.rounds, settings.least_moves * copies / pace)
    affordable = total * pace * (1 if budget.repeatable else len(context.workers())) / copies**2
    most = max(1, min(round(affordable / settings.moves_per_draft), MOST_DRAFTS))
    rebuilding = context.settings.rebuild  # The drafts begin alike, so they share the patience with rebuilds.
    failures = rebuilding.patience - math.ceil(rebuilding.patience / most)
    drafts = [proven := Draft(placements, drop=rebuilding.first_drop / 2, failures=failures)]
    unoffered, certified_at = None, began
    while (left := budget.left(end) - RESERVE * (cost := context.certify_pace * copies)) > cost / 4:
        progress, workers = (budget.spent - began) / total, len(context.workers())
        survivors = max(1, round(most ** min(1.0, (settings.culling - progress) / (settings.culling - 0.15))))
        turns = math.ceil(survivors / workers)
        starts = [drafts[k % min(survivors, len(drafts))] for k in range(turns * workers)]
        rest = settings.certify_rest * cost / min(workers, 2)
        is_due = drafts[0].merit != proven.merit and budget.spent - certified_at >= min(rest, left)
        works = [
            partial(_leg, objective, draft, progress, is_due and k == 0) for k, draft in enumerate(starts)
        ]
        amount = turn * (len(works) if budget.repeatable else turns)
        running = context.run(
            [Task(work, subproblem) for work in works], amount if left > 1.5 * amount else left
        )
        is_enough = unoffered is not None and offer(unoffered)
        results = list(running)
        if is_enough:
            return placements
        drafts, proof, unoffered = [draft for draft, _ in results], results[0][1], None
        if proof is not None:
            certified_at = budget.spent
            context.note_certification(proof.seconds, copies)
            if proof.placements and context.rank(proof.placements) < context.rank(placements):
                proven, placements, unoffered = proof.draft, proof.placements, proof.placements
            if proof.draft.merit != starts[0].merit:  # Drafts that began from a faulty one share its fault.
                others = [d for d, start in zip(drafts, starts, strict=True) if start is not starts[0]]
                drafts = [drafts[0] if proven is proof.draft else proven, *others]
        drafts.sort(key=lambda draft: (-_merit(draft), -draft.failures))
    finalists = [draft for draft in drafts[: len(context.workers())] if _merit(draft) > _merit(proven)]
    proofs = context.run([Task(partial(prove, objective=objective, draft=d), subproblem) for d in finalists])
    if unoffered is not None:
        offer(unoffered)
    for proof in proofs:
        if proof.placements and context.rank(proof.placements) < context.rank(placements):
            offer(placements := proof.placements)
    return placements


def _leg(
    objective: Objective, draft: Draft, progress: float, certify: bool, worker: Worker
) -> tuple[Draft, Proof | None]:
    """Improve a draft for one round, after certifying it if that is asked for."""
    proof = prove(worker, objective, draft) if certify else None
    return improve(worker, objective, proof.draft if proof else draft, progress), proof


def _merit(draft: Draft) -> float:
    return -math.inf if draft.merit is None else draft.merit
