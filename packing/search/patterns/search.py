"""The search for lattices: which parts get one, the waves of PSS, and the layout that they start."""

import math
from dataclasses import replace

from packing.model.goal import goal_of
from packing.model.layout import Layout, PatternRecord
from packing.model.part import Part
from packing.model.placement import Placement
from packing.search.context import Context
from packing.search.patterns.combination import boxed_volume, combined
from packing.search.patterns.room import block_for
from packing.search.patterns.series import Series
from packing.search.workers.worker import Task

WAVE_MOVES = 60  # In a repeatable search, a wave counts as this many moves.
LEAST_SECONDS = 2.0  # A shorter search looks for no patterns.


def has_time_for_patterns(context: Context) -> bool:
    budget = context.budget
    return budget.left() >= (
        WAVE_MOVES / context.settings.patterns.first_share if budget.repeatable else LEAST_SECONDS
    )


class Lattices:
    """The best lattice so far of each part that has many copies."""

    def __init__(self, context: Context) -> None:
        job, best = context.job, context.incumbent.layout
        part_types = [job.types[part] for part in _repeated_parts(context)]
        self.context, self.series = (
            context,
            [Series(job, each, block_for(job, each, best)) for each in part_types],
        )

    def search(self, end: float, most_waves: float = math.inf) -> bool:
        """Run waves until the budget reaches `end` or they stop gaining. Returns whether any gained."""
        context, before = self.context, [each.best for each in self.series]
        patience = context.settings.patterns.patience
        while context.budget.left(end):
            active = [each for each in self.series if each.stale < patience and each.waves < most_waves]
            if not active:
                break
            chosen, tasks = [], []
            for _ in context.rngs:
                chosen.append(min(active, key=lambda each: each.waves))
                tasks.append(Task(chosen[-1].next_wave()))
            for series, finding in zip(
                chosen, context.run(tasks, WAVE_MOVES * len(tasks), here=True), strict=True
            ):
                series.take(finding)
        return any(each.best is not old for each, old in zip(self.series, before, strict=True))

    def placements(self) -> tuple[list[Placement], tuple[PatternRecord, ...]]:
        """Return the copies of the best lattices, locked, with the records that describe them."""
        patterns = [each.best for each in self.series if each.best]
        held, records = combined(self.context, patterns) if patterns else ([], ())
        return [replace(placement, locked=True) for placement in held], records


def _repeated_parts(context: Context) -> list[Part]:
    """Return the parts with enough copies for a lattice, in the order in which they take their room."""
    problem, settings = context.problem, context.settings.patterns
    volumes = {part: boxed_volume(context.job, part) * problem.copies_of(part) for part in context.fits}
    if len(volumes) == 1 or problem.container is None:
        return list(volumes) if len(volumes) == 1 else []
    total = sum(volumes.values())
    large = (part for part in volumes if volumes[part] >= settings.least_share * total)
    parts = [p for p in large if volumes[p] * problem.copies_of(p) >= settings.least_weight * total]
    if sum(volumes[part] for part in parts) < settings.least_total * total:
        return []
    return sorted(parts, key=lambda part: (-part.priority, part.count == "max", -volumes[part]))


def lead_of(context: Context, placements: list[Placement], others: list[Placement]) -> float:
    """Return the logarithm of how much denser the placements are than the others. Complete ones lead."""
    if not placements or not others:
        return math.inf if placements else -math.inf
    mine, theirs = (context.incumbent.assemble(each, as_given=True) for each in (placements, others))
    if mine.is_complete != theirs.is_complete:
        return math.inf if mine.is_complete else -math.inf
    return math.log(_density(mine) / _density(theirs))


def _density(layout: Layout) -> float:
    """Return the packed parts' density, up to the highest of them where the goal saves height."""
    last, (low, high) = len(layout.containers) - 1, layout.containers[0].bounds[:, 2]
    top = max((p.bounds[1, 2] for p in layout.packed if p.container == last), default=low)
    saves_height = goal_of(layout.problem).needs_every_part and layout.is_complete
    room = layout.containers[0].volume * (last + ((top - low) / (high - low) if saves_height else 1.0))
    return float(sum(placement.part.volume for placement in layout.packed) / room)
