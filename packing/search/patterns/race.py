"""Patterns against the general search. What each has reached decides where the time goes."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import NamedTuple

from packing.model.goal import goal_of
from packing.model.layout import Layout
from packing.model.part import Part
from packing.search.construction.first_layout import first_layout_task
from packing.search.context import Context, Task, Worker
from packing.search.improvement.rounds import run_rounds
from packing.search.patterns.chains.families import nesting_parts
from packing.search.patterns.chains.posture import Posture
from packing.search.patterns.chains.search import pack_chains
from packing.search.patterns.combination import boxed_volume, combined, density
from packing.search.patterns.room import block_for
from packing.search.patterns.series import Pattern, Series


class Entrants(NamedTuple):
    repeated: list[Part]  # for lattices
    nesting: dict[Part, Posture]  # for chains


def entrants_of(context: Context) -> Entrants | None:
    """The parts that get a search for patterns. None does on a small budget."""
    problem, settings, budget = context.problem, context.settings.patterns, context.budget
    enough = settings.wave / settings.first_share if budget.repeatable else settings.least_time
    if budget.left() < enough or not all(constraint.suits_patterns for constraint in problem.constraints):
        return None
    entrants = Entrants(_repeated_parts(context), nesting_parts(context))
    return entrants if any(entrants) else None


def _repeated_parts(context: Context) -> list[Part]:
    """Those with enough copies, in the order in which they take their room."""
    problem, settings = context.problem, context.settings.patterns
    volumes = {part: boxed_volume(context.job, part) * problem.copies_of(part) for part in context.fits}
    if len(volumes) == 1 or problem.container is None:
        return list(volumes) if len(volumes) == 1 else []
    total = sum(volumes.values())
    many = (part for part in volumes if problem.copies_of(part) >= settings.least_copies)
    parts = [part for part in many if volumes[part] >= settings.least_share * total]
    if sum(volumes[part] for part in parts) < settings.least_total * total:
        return []
    return sorted(parts, key=lambda part: (-part.priority, part.count == "max", -volumes[part]))


def race(context: Context, entrants: Entrants, construct: bool, improve: bool) -> None:
    settings, budget = context.settings.patterns, context.budget
    general = context.branch(from_best=True)
    patterns = PatternSearch(context, general, entrants.repeated)
    end, is_mixed = budget.after(settings.first_share), len(context.problem.parts) > 1
    patterns.run(
        end, [first_layout_task(general)] if construct else [], settings.scouting if is_mixed else math.inf
    )
    least_lead = settings.mixed_lead if is_mixed else -settings.hopeless
    if is_mixed and patterns.lead > least_lead:
        patterns.run(end, [])
    context.incumbent.take_note(general.incumbent.record)
    if improve and goal_of(context.problem).regroups(context.incumbent.layout):
        context.certify_time = general.certify_time
        run_rounds(context)  # in which each bin has a race of its own
        return
    if entrants.nesting and construct:
        pack_chains(general, entrants.nesting, context.incumbent)
    if not improve:
        return
    lead = patterns.lead
    if least_lead < lead < settings.certain:
        with budget.portion(settings.trial_share):
            run_rounds(general)
    if patterns.lead > max(0.0, least_lead, settings.further * (lead - patterns.lead)):
        patterns.run(budget.after(settings.later_share), [])
        run_rounds(patterns.branch)
        general = replace(patterns.branch, held=[])  # if time is left, the patterns may break up
    run_rounds(general)


def merit(layout: Layout) -> float:
    """The logarithm of the packed parts' density, up to the highest of them where the goal saves height."""
    if not layout.packed:
        return -math.inf
    last, (low, high) = len(layout.containers) - 1, layout.containers[0].bounds[:, 2]
    top = max((p.bounds[1, 2] for p in layout.packed if p.container == last), default=low)
    used = (
        (top - low) / (high - low) if goal_of(layout.problem).needs_every_part and layout.is_complete else 1.0
    )
    room = layout.containers[0].volume * (last + used)
    return math.log(sum(placement.part.volume for placement in layout.packed) / room)


class PatternSearch:
    """Hands out waves, and has the general search complete the best patterns that they have found."""

    def __init__(self, context: Context, general: Context, parts: list[Part]) -> None:
        self.context, self.general, self.settings = context, general, context.settings.patterns
        job, best = context.job, context.incumbent.layout
        self.series = [Series(job, job.types[part], block_for(job, job.types[part], best)) for part in parts]
        self.branch = context.branch(from_best=False)  # of the best layout with patterns, held still
        self._completed: list[Pattern] = []
        self._builds = 0  # that are running or waiting
        self._is_completing = False

    @property
    def lead(self) -> float:
        """In merit, over the general search."""
        mine, theirs = self.branch.incumbent, self.general.incumbent
        if not mine.is_result or (theirs.is_result and theirs.layout.is_complete > mine.layout.is_complete):
            return -math.inf
        return merit(mine.layout) - merit(theirs.layout)

    def run(self, end: float, builds: list[Task], most_waves: float = math.inf) -> None:
        """To that point of the budget or so many waves a part, and while a worker would wait for `builds`."""
        context, waiting = self.context, [self._counted(task) for task in builds]

        def is_due() -> bool:
            return bool(context.budget.left(end)) and any(each.waves < most_waves for each in self.series)

        def next_task() -> Task | None:
            if waiting and (len(context.rngs) > 1 or not is_due()):
                return waiting.pop()
            task = self._wave() if is_due() else None
            if task or waiting:
                return task or waiting.pop()
            return self._completion() or (self._wave() if self._builds else None)

        context.run(None, next_task, context.incumbent.gives_up)

    def _counted(self, task: Task) -> Task:
        def done(result: object) -> None:
            self._builds -= 1
            task.done(result)

        self._builds += 1
        return Task(task.work, done)

    def _is_promising(self, series: Series) -> bool:
        """Unless it is far thinner than a pile that is there to compare with."""
        piled = self.general.incumbent
        if not piled.has_pile or series.waves < 2:
            return True
        return series.best is not None and density(series.best) > self.settings.unpromising * math.exp(
            merit(piled.layout)
        )

    def _wave(self) -> Task | None:
        budget = self.context.budget
        active = [
            each for each in self.series if each.stale < self.settings.patience and self._is_promising(each)
        ]
        if not active or budget.left() <= self.context.certify_time:
            return None
        budget.moves += self.settings.wave
        series = min(active, key=lambda each: each.waves)
        return Task(series.next_wave(), series.take)

    def _completion(self) -> Task | None:
        """Of the best patterns, if they are new. One runs at a time."""
        best = [each.best for each in self.series if each.best and self._is_promising(each)]
        is_new = list(map(id, best)) != list(map(id, self._completed))
        if (
            not best
            or not is_new
            or self._is_completing
            or self.context.budget.left() <= self.branch.certify_time
        ):
            return None
        self._completed, self._is_completing = best, True
        branch = self.context.branch(from_best=False)

        def work(worker: Worker) -> Callable[[], None]:
            branch.held, records = combined(worker, best)
            branch.incumbent.record = replace(branch.incumbent.record, patterns=records)
            task = first_layout_task(branch)
            return partial(task.done, task.work(worker)) if branch.held else lambda: None

        def done(offer: Callable[[], None]) -> None:
            offer()
            self._is_completing = False
            if branch.incumbent.is_result and self.branch.incumbent.would_take(branch.incumbent.layout):
                self.branch = branch

        return self._counted(Task(work, done))
