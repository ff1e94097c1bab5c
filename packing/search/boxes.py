"""The search on bounding boxes, for jobs whose parts are nearly boxes."""

from collections.abc import Callable, Sequence
from functools import partial
from queue import SimpleQueue

import numpy as np

from packing.geometry.exact.solid import close_pairs
from packing.model.placement import Placement
from packing.search.blocks.packer import block_layouts, box_share
from packing.search.construction.piling import offer
from packing.search.construction.quick import with_blocks, without_offenders
from packing.search.context import Context
from packing.search.workers.worker import Task, Worker

# These are shares of their boxes that the parts fill.
BOXES = 0.99  # From this share on, the general search can add next to nothing to many parts' blocks.
BOX_LIKE = 0.9  # From this share on, blocks get much of the budget.
NEARLY_BOXES = 0.6  # From this share on, they get the least search.
# The general search keeps more time, to fit boxes in at an angle, where they are few or their blocks loose.
FEW = 20
DENSE = 0.75
PASSES_PER_MOVE = 20  # In a repeatable search, so many passes of the block packer count as one move.
LEAST_PASSES = 2000  # This is the least search, which finds most exact fits of a few boxes.
USUAL_COPIES = 100  # With more copies than this, each pass counts for more in proportion.


def search_boxes(context: Context) -> bool:
    """Let each thread search for an arrangement of the boxes, and offer the best.

    Returns whether the parts are so like boxes that the general search should go on from that layout.
    """
    incumbent, held = context.incumbent, [p for p in context.incumbent.placements if p.locked]
    share, copies = 0.0 if context.stop() else box_share(context.problem), len(context.lacking(held))
    if share < NEARLY_BOXES or not copies:
        return False
    is_dense = share >= BOX_LIKE and copies > FEW and incumbent.layout.build_density >= DENSE
    budget_share = (0.95 if share >= BOXES else 0.7) if is_dense else 0.4 if share >= BOX_LIKE else 0.0
    news: SimpleQueue[list[Placement] | None] = SimpleQueue()
    work = partial(_best_blocks, held, incumbent.closed, min(1.0, USUAL_COPIES / copies), news.put)
    running = len(context.rngs)
    found = context.run([Task(work)] * running, budget_share * context.budget.left(), here=True)
    while running and not context.budget.repeatable:  # Their order of arrival would make a difference.
        arrived = [news.get(), *(news.get() for _ in range(news.qsize()))]
        running -= arrived.count(None)
        _offer_best(context, held, [added for added in arrived if added])
    _offer_best(context, held, list(found))
    if is_dense and not context.budget.repeatable:  # A pile will hardly beat these, so it gets no extra time.
        incumbent.note_pile(())
    return is_dense and incumbent.layout.is_complete


def _offer_best(context: Context, held: list[Placement], found: list[list[Placement]]) -> None:
    incumbent, best = context.incumbent, min(found, key=lambda added: context.rank(held + added), default=[])
    if best and context.rank(held + best) < context.rank(incumbent.placements):
        kept, spare = without_offenders(incumbent, held, best)
        offer(context, with_blocks(incumbent, held + kept) if spare else held + kept)


def _best_blocks(
    held: list[Placement],
    closed: frozenset[int],
    pace: float,
    report: Callable[[list[Placement] | None], None],
    worker: Worker,
) -> list[Placement]:
    """Return the best blocks that a worker finds. It reports each layout on the way, and None at the end."""
    budget, best = worker.budget, []
    is_counted = budget.repeatable or not budget.total
    passes = round(pace * (LEAST_PASSES + PASSES_PER_MOVE * budget.total)) if is_counted else None
    stop = worker.stop if is_counted else lambda: not worker.has_time()
    try:
        for best in block_layouts(worker.job.problem, worker.rng, stop, held, closed, passes):
            report(best)
    finally:
        report(None)
    return best


def are_boxes_apart(placements: Sequence[Placement]) -> bool:
    """Return whether no two parts share any of their bounding boxes, so that a pile may be much denser."""
    bounds = np.array([placement.bounds for placement in placements]).reshape(-1, 2, 3)
    bounds += 1e-3 * np.ptp(bounds, axis=1, keepdims=True) * [[1], [-1]]
    numbers = np.array([placement.container for placement in placements])
    return not any(len(close_pairs(bounds[numbers == number], 0.0)) for number in np.unique(numbers))
