"""Plans the bins, and packs them side by side, each on a worker of its own and without its lid.

After each round, the heights that the bins have reached correct the plan: an order leaves a bin that is too
high, and a bin with room to spare takes orders from the last one.
"""

import itertools
import math
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from packing.arrays import Floats
from packing.model.part import Part, usual_priority
from packing.model.placement import Placement
from packing.search.bins.plan import Plan, Planner, Room, splits
from packing.search.construction.piling import offer, pile_in_turn, subproblem_of
from packing.search.construction.quick import with_blocks
from packing.search.context import Context
from packing.search.improvement.building import Build, build, sample_height
from packing.search.improvement.local_search import Draft
from packing.search.improvement.race import MOVES_PER_SECOND, RESERVE
from packing.search.one_container import lid_of, top_of, under_lid
from packing.search.state.incumbent import by_container
from packing.search.state.job import Job
from packing.search.workers.worker import Task

MOST_ROUNDS = 8
CAUTION = 0.02  # A bin takes more only up to this share under the load that it would be allowed to keep.
SPARE = 0.15  # A plan that is never corrected leaves up to this share of each bin free.
FINISH_SECONDS = 0.003  # For each copy, so long is kept at the end to place the overflow and to verify.


@dataclass
class Bin:
    held: list[Placement] = field(default_factory=list)
    copies: Counter[Part] = field(default_factory=Counter)  # These are planned for it.
    placements: list[Placement] = field(default_factory=list)  # They are certified, but may exceed the lid.
    draft: Draft = field(default_factory=lambda: Draft([]))

    def assign(self, copies: Counter[Part]) -> None:
        """Change the planned copies. Those that leave are the highest of their part."""
        if copies != self.copies:
            spare, kept = Counter(copies), []
            for placement in sorted(self.placements, key=lambda p: p.bounds[1, 2]):
                spare[placement.part] -= 1
                kept += [placement] * (spare[placement.part] >= 0)
            self.copies, self.placements, self.draft = copies, kept, Draft(kept)

    @property
    def top(self) -> float:
        return top_of([*self.held, *self.placements])


def load_of(job: Job, part: Part) -> float:
    """Return the room that a copy is expected to take, between its volume and that of its bounding box."""
    shape, gap = job.types[part].shape, job.problem.clearance_of(part) / job.unit
    padded = shape.volume * (1 + gap / shape.thickness)
    return math.sqrt(padded * float((np.ptp(shape.hull, axis=0) + gap).prod()))


def pack_side_by_side(context: Context, placements: list[Placement], end: float) -> list[Placement]:
    """Pack all copies into bins until the budget reaches `end`, going on from any certified placements."""
    budget, search = context.budget, SideBySide(context, placements)
    end -= 0.0 if budget.repeatable else FINISH_SECONDS * len(context.lacking())
    pace = 1 if budget.repeatable else MOVES_PER_SECOND * len(context.workers())
    total = budget.left(end)
    turn = max(context.settings.bins.moves_per_copy * len(context.lacking()) / pace, total / MOST_ROUNDS)
    search.plan_first(end, is_final=total < turn / 2)
    for done in itertools.count():
        left, began = budget.left(end), budget.spent
        rounds = max(1 if done or total < turn / 2 else 2, round(left / turn))
        if done:
            search.correct_plan(1 - 1 / rounds)
        search.pack_round(1 - left / (total or 1), left / rounds, offer_first=done > 0)
        is_settled = len(search.bins) == 1 and search.bins[0].top <= search.lid
        if rounds == 1 or is_settled or budget.left(end) <= (budget.spent - began) / 3:
            break
    every = pile_in_turn(context, search.under_lids())
    offer(context, with_blocks(context.incumbent, every) if context.lacking(every) else every)
    return every


class SideBySide:
    def __init__(self, context: Context, placements: list[Placement]) -> None:
        self.context, job, problem = context, context.job, context.problem
        self.floor, self.lid = float(job.origin[2]), lid_of(context)
        groups = by_container(placements)
        self.bins = [
            Bin() for _ in range(max([*groups, *context.incumbent.closed, -1 + bool(problem.fixed)]) + 1)
        ]
        for number, group in groups.items():
            loose = [placement for placement in group if not placement.locked]
            held = [placement for placement in group if placement.locked]
            self.bins[number] = Bin(held, Counter(p.part for p in loose), loose, Draft(loose))
        loads = {part: load_of(job, part) for part in job.types}
        self.planner = Planner(loads, usual_priority(problem.parts), self._admits)
        self.capacity = 0.0  # This is the load of a bin that is packed up to its lid, as measured so far.

    def _admits(self, parts: Iterable[Part], number: int) -> bool:
        held = self.bins[number].held if number < len(self.bins) else []
        return self.context.job.admits((*parts, *(placement.part for placement in held)), number)

    def _held_load(self, number: int) -> float:
        fixed = self.context.problem.fixed if number == 0 else ()
        return self.planner.load(Counter(p.part for p in (*fixed, *self.bins[number].held)))

    def _measured(self) -> dict[int, float]:
        """Return the load that would reach the lid, for each bin that is full enough to tell."""
        shares = {n: (each.top - self.floor) / (self.lid - self.floor) for n, each in enumerate(self.bins)}
        least = 0.7 * min(1.0, max(shares.values(), default=0.0))
        return {
            n: (self._held_load(n) + self.planner.load(Counter(p.part for p in self.bins[n].placements)))
            / share
            for n, share in shares.items()
            if share >= least > 0 and self.bins[n].placements
        }

    def plan_first(self, end: float, *, is_final: bool) -> None:
        """Plan from the heights of the given bins, or else from a trial pile of a sample of the copies.

        A plan that will not be corrected leaves as much room to spare as costs no bin and splits no order.
        """
        context, given = self.context, [each.copies for each in self.bins]
        copies = Counter(copy.part for copy in context.lacking(p for each in self.bins for p in each.held))
        measured = self._measured() if sum(given, Counter()) == copies else {}
        self.capacity = (
            float(np.median(list(measured.values()))) if measured else self._sampled_capacity(copies, end)
        )
        gain = context.settings.bins.expected_gain
        factors = np.linspace(1 - SPARE, 1 + CAUTION, 9) if is_final else 1 + gain * np.linspace(0.3, 1.5, 9)
        plan = self._best_plan([Counter() for _ in self.bins], copies, {}, factors)
        if measured:  # The given bins are packed already, so only a clearly better plan replaces them.
            kept = self._best_plan(
                given, Counter(), measured, np.linspace(1 + CAUTION, 1 + CAUTION + gain / 2, 4)
            )
            plan = kept if (len(kept), splits(kept)) <= (len(plan), splits(plan) + len(plan) // 4) else plan
        self._follow(plan)

    def _sampled_capacity(self, copies: Counter[Part], end: float) -> float:
        context, job = self.context, self.context.job
        assert context.problem.container is not None
        guess = context.problem.container.volume / job.unit**3 / 2
        every = sorted(copies.elements(), key=lambda part: -self.planner.loads[part])
        stride = max(1.0, self.planner.load(copies) / guess, len(every) / context.settings.large.rebuilding)
        sample = [job.types[every[int(k)]] for k in np.arange(stride / 2, len(every), stride)]
        subproblem = subproblem_of(context, sample, len(self.bins) + 1, [], opened=True)
        tasks = [Task(partial(sample_height, context.budget.left(end) > 0), subproblem)] * len(context.rngs)
        loads = [
            self.planner.load(parts) / height for parts, height in context.run(tasks, here=True) if parts
        ]
        return float(np.mean(loads)) * job.size[2] if loads else guess

    def correct_plan(self, hope: float) -> None:
        """Plan again from the bins' heights, counting on this share of the gain that later rounds bring."""
        measured = self._measured()
        self.capacity = float(np.median(list(measured.values()))) if measured else self.capacity
        gain = self.context.settings.bins.expected_gain * hope / 2
        factors = 1 + gain * np.linspace(0.3, 1.5, 5)
        self._follow(self._best_plan([each.copies for each in self.bins], Counter(), measured, factors))

    def _best_plan(
        self, bins: Plan, waiting: Counter[Part], measured: dict[int, float], factors: Floats
    ) -> Plan:
        """Plan for bins that take each of these multiples of their loads, and return the first best plan."""
        plans = []
        for factor in factors.tolist():
            rooms = [
                self._room(number, factor * measured.get(number, self.capacity))
                for number in range(len(bins))
            ]
            plans.append(self.planner.plan(bins, waiting, rooms, (factor - CAUTION) * self.capacity))
        return min(plans, key=lambda plan: (len(plan), splits(plan)))

    def _room(self, number: int, capacity: float) -> Room:
        if number in self.context.incumbent.closed:
            return Room(0.0, 0.0)
        return Room(capacity - self._held_load(number), (1 - CAUTION) * capacity - self._held_load(number))

    def _follow(self, plan: Plan) -> None:
        self.bins += [Bin() for _ in plan[len(self.bins) :]]
        for number, each in enumerate(self.bins):
            each.assign(plan[number] if number < len(plan) else Counter())
        while self.bins and not (self.bins[-1].copies or self.bins[-1].held):
            self.bins.pop()

    def pack_round(self, progress: float, amount: float, *, offer_first: bool) -> None:
        """Give every bin a turn. Spare workers each take another copy of one of the highest bins."""
        context = self.context
        numbers = sorted(
            (n for n, each in enumerate(self.bins) if each.copies), key=lambda n: -self.bins[n].top
        )
        spare = -len(numbers) % len(context.workers())
        numbers += [numbers[k % len(numbers)] for k in range(spare)]
        running = context.run([self._task(number, progress) for number in numbers], amount)
        if offer_first:
            offer(context, with_blocks(context.incumbent, self.under_lids()))
        for number, found in zip(numbers, running, strict=True):
            each = self.bins[number]
            context.note_certification(found.seconds, len(found.placements))
            if context.rank(found.placements) < context.rank(each.placements):
                context.incumbent.note_pile(found.shares)
                each.placements, each.draft = found.placements, found.draft

    def _task(self, number: int, progress: float) -> Task[Build]:
        context, each = self.context, self.bins[number]
        copies = [context.job.types[part] for part in each.copies.elements()]
        work = partial(build, each.draft, progress, RESERVE * context.certify_pace * len(copies))
        return Task(work, subproblem_of(context, copies, number, each.held, opened=True))

    def under_lids(self) -> list[Placement]:
        return [p for each in self.bins for p in (*each.held, *under_lid(self.context, each.placements))]
