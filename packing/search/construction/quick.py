"""The quick layout: bounding boxes, packed within every constraint. It needs no prepared shapes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from packing.model.goal import goal_of
from packing.model.placement import Placement
from packing.search.blocks.packer import block_layouts
from packing.search.state.incumbent import Incumbent


def with_blocks(
    incumbent: Incumbent, placements: Sequence[Placement], closed: frozenset[int] = frozenset()
) -> list[Placement]:
    """Return valid placements with the copies that they lack added as blocks, as far as those find room.

    Blocks that would break a constraint, such as a limit on slices, go into further bins or over an open top.
    The `closed` bins take none.
    """
    problem, closed, placements = incumbent.problem, closed | incumbent.closed, list(placements)
    rng = np.random.default_rng(0)
    added = next(block_layouts(problem, rng, held=placements, closed=closed, evaluations=0))
    while added and not incumbent.budget.stopped:
        kept, spare = without_offenders(incumbent, placements, added)
        placements += kept
        used = frozenset(placement.container for placement in (*problem.fixed, *placements, *spare))
        if not spare or (not kept and len(placements) == 0):
            break
        if goal_of(problem).opens_containers and (kept or not used <= closed):
            closed |= used
            added = next(block_layouts(problem, rng, held=placements, closed=closed, evaluations=0))
        elif problem.container is not None and problem.container.is_open and len(spare) < len(added):
            added = on_top(incumbent, placements, spare)
        else:
            break
    return placements


def without_offenders(
    incumbent: Incumbent, held: Sequence[Placement], added: Sequence[Placement]
) -> tuple[list[Placement], list[Placement]]:
    """Split added placements into those that keep every constraint beside the held ones, and the others."""
    problem, kept, spare = incumbent.problem, list(added), []
    numbers = {placement.container for placement in added}
    near = [p if p.locked else replace(p, locked=True) for p in held if p.container in numbers]
    for constraint in problem.constraints:
        found = constraint.offenders(
            problem, [*kept, *near], lambda: incumbent.budget.stopped, incumbent.settings
        )
        offenders = set(range(len(kept)) if found is None else found)
        spare += [placement for index, placement in enumerate(kept) if index in offenders]
        kept = [placement for index, placement in enumerate(kept) if index not in offenders]
    return kept, spare


def on_top(incumbent: Incumbent, below: Sequence[Placement], group: Sequence[Placement]) -> list[Placement]:
    """Return a group of placements, moved vertically to start just above everything in an open container."""
    problem = incumbent.problem
    tops = [placement.bounds[1, 2] for placement in (*below, *problem.fixed)]
    top = max([0.0, *tops, *(zone.mesh.bounds[1, 2] for zone in problem.keep_out)])
    shift = np.zeros((4, 4))
    shift[2, 3] = (
        top + max(problem.clearances[1], problem.wall_clearance) - min(p.bounds[0, 2] for p in group)
    )
    return [Placement(placement.part, placement.matrix + shift) for placement in group]


def offer_quick_layout(incumbent: Incumbent) -> None:
    """Offer the best layout with the copies that it lacks added as blocks."""
    container, start = incumbent.problem.container, incumbent.placements
    if incumbent.is_result and not incumbent.layout.unplaced:
        return
    placements = with_blocks(incumbent, start)
    is_closed = container is not None and not container.is_open
    if len(placements) > len(start) and (
        is_closed or not incumbent.assemble(placements, as_given=True).unplaced
    ):
        incumbent.offer(placements)
