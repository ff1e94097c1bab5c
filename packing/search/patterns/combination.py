"""Chooses the pattern copies that a layout starts from. The general search places the rest around them."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from packing.model.goal import goal_of
from packing.model.layout import PatternRecord
from packing.model.part import Part
from packing.model.placement import Placement
from packing.search.context import Context
from packing.search.patterns.blocks import side_by_side
from packing.search.patterns.room import allowed
from packing.search.patterns.series import Pattern
from packing.search.state.job import Job

LOOSE_ROOM = 0.8  # Parts outside the patterns are expected to take this share of the volume of their boxes.
LOOSE_DENSITY = 0.7  # Copies that lie on top of a pattern are expected to reach this share of its density.


def combined(
    context: Context, patterns: Sequence[Pattern]
) -> tuple[list[Placement], tuple[PatternRecord, ...]]:
    """Return the placements of the combined patterns, and a record of each pattern that was used.

    Each pattern takes whole bins if the goal may open more, and otherwise a slab or a block. Copies that
    break a constraint are left out.
    """
    job, problem = context.job, context.problem
    held: list[Placement] = []
    for pattern in patterns:
        held += (_in_bins if goal_of(problem).opens_containers else _as_slab)(job, pattern, held)
    held = _in_blocks(job, patterns, held) or held
    for constraint in problem.constraints:
        offenders = constraint.offenders(problem, held, context.stop, context.settings)
        kept = set() if offenders is None else set(range(len(held))) - set(offenders)
        held = [held[index] for index in sorted(kept)]
    records = (
        PatternRecord(part.name, count, len(pattern.arrangement.turns), tuple(widths), tuple(costs))
        for pattern in patterns
        for part, (widths, costs) in [(pattern.placements[0].part, pattern.history.T.round(5).tolist())]
        if (count := sum(placement.part is part for placement in held))
    )
    return held, tuple(records)


def boxed_volume(job: Job, part: Part) -> float:
    """Return the volume of one copy's bounding box, including its clearance."""
    return float((np.ptp(job.types[part].shape.hull, axis=0) + job.gap).prod())


def _in_blocks(job: Job, patterns: Sequence[Pattern], slabs: list[Placement]) -> list[Placement] | None:
    """Return the patterns in blocks side by side, or None unless that is lower than using these slabs.

    The slabs' height includes an estimate for the other parts, which would lie on top of them.
    """
    problem, patterned = job.problem, {pattern.placements[0].part for pattern in patterns}
    is_plain = problem.container is not None and job.walls is None and not (problem.fixed or problem.keep_out)
    if not is_plain or len(problem.parts) == 1 or goal_of(problem).opens_containers:
        return None
    others = sum(
        boxed_volume(job, part) * problem.copies_of(part) for part in problem.parts if part not in patterned
    )
    loose = LOOSE_ROOM * others
    top = (max(placement.bounds[1, 2] for placement in slabs) - job.origin[2]) / job.unit - job.wall_gap
    # The lid or an incomplete top layer left some out.
    if len(slabs) < sum(map(problem.copies_of, patterned)):
        top *= sum(map(problem.copies_of, patterned)) / len(slabs)
    return side_by_side(
        job, patterns, loose, min(top + loose / job.size[:2].prod(), job.size[2] - 2 * job.wall_gap)
    )


def _in_bins(job: Job, pattern: Pattern, earlier: list[Placement]) -> list[Placement]:
    """Fill new bins with the pattern. A poorly filled last bin is left to the general search."""
    first, each = max((p.container + 1 for p in earlier), default=0), len(pattern.placements)
    count = job.problem.copies_of(pattern.placements[0].part)
    count -= count % each if count % each < LOOSE_DENSITY * each else 0
    return [replace(pattern.placements[k % each], container=first + k // each) for k in range(count)]


def _as_slab(job: Job, pattern: Pattern, earlier: list[Placement]) -> list[Placement]:
    placements = _without_ragged_top(job, pattern)
    if not earlier:
        return placements
    rise = (
        max(p.bounds[1, 2] for p in earlier)
        + (job.gap + 1e-4) * job.unit
        - min(p.bounds[0, 2] for p in placements)
    )
    placements = [Placement(p.part, p.matrix + np.outer(np.eye(4)[2], (0, 0, 0, rise))) for p in placements]
    lid = job.origin[2] + (job.size[2] - job.wall_gap) * job.unit
    return [placements[k] for k in allowed(job, placements) if placements[k].bounds[1, 2] <= lid]


def _without_ragged_top(job: Job, pattern: Pattern) -> list[Placement]:
    """Return the pattern's placements, without the top few if those would lie lower when packed loosely."""
    placements, part_type = pattern.placements, pattern.arrangement.part_type
    if len(placements) < job.problem.copies_of(part_type.part) or job.problem.container is None:
        return placements
    tops = (np.array([placement.bounds[1, 2] for placement in placements]) - job.origin[2]) / job.unit
    thinnest = np.ptp(part_type.squares[:, 2] @ part_type.shape.hull.T, axis=1).min() + job.gap
    loose = np.arange(len(tops))[::-1] * tops[-1] / len(tops) / LOOSE_DENSITY
    heights = tops + np.where(loose > 0, np.maximum(loose, thinnest), 0.0)
    return placements[: len(tops) - int(heights[::-1].round(5).argmin())]
