"""The search on bounding boxes, for jobs whose parts are nearly boxes."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from packing.geometry.exact.solid import close_pairs
from packing.model.placement import Placement
from packing.search.blocks.packer import block_layouts, box_share
from packing.search.construction.piling import offer
from packing.search.construction.quick import with_blocks, without_offenders
from packing.search.context import Context
from packing.search.workers.worker import Task, Worker

BOX_LIKE = 0.9  # Parts that fill this share of their boxes get most of the budget for a search on the boxes.
BUDGET_SHARE = 0.7
NEARLY_BOXES = 0.6  # From this share on, they get the least search if the quick layout has left parts out.
PASSES_PER_MOVE = 20  # In a repeatable search, so many passes of the block packer count as one move.
LEAST_PASSES = 2000  # This is the least search, which finds most exact fits of a few boxes.


def search_boxes(context: Context) -> None:
    """Let each thread search for an arrangement of the boxes, and offer the best."""
    incumbent, held = context.incumbent, [p for p in context.incumbent.placements if p.locked]
    share = 0.0 if context.stop() else box_share(context.problem)
    if share < (NEARLY_BOXES if incumbent.layout.unplaced else BOX_LIKE):
        return
    tasks = [Task(partial(_best_blocks, held, incumbent.closed))] * len(context.rngs)
    found = context.run(tasks, BUDGET_SHARE * context.budget.left() * (share >= BOX_LIKE), here=True)
    best = min(found, key=lambda added: context.rank(held + added))
    kept, spare = without_offenders(incumbent, held, best)
    offer(context, with_blocks(incumbent, held + kept) if spare else held + kept)


def _best_blocks(held: list[Placement], closed: frozenset[int], worker: Worker) -> list[Placement]:
    budget = worker.budget
    is_counted = budget.repeatable or not budget.total
    passes = LEAST_PASSES + round(PASSES_PER_MOVE * budget.total) if is_counted else None
    stop = worker.stop if is_counted else lambda: not worker.has_time()
    *_, best = block_layouts(worker.job.problem, worker.rng, stop, held, closed, passes)
    return best


def are_boxes_apart(placements: Sequence[Placement]) -> bool:
    """Return whether no two parts share any of their bounding boxes, so that a pile may be much denser."""
    bounds = np.array([placement.bounds for placement in placements]).reshape(-1, 2, 3)
    bounds += 1e-3 * np.ptp(bounds, axis=1, keepdims=True) * [[1], [-1]]
    numbers = np.array([placement.container for placement in placements])
    return not any(len(close_pairs(bounds[numbers == number], 0.0)) for number in np.unique(numbers))
