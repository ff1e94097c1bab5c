"""Plans the bins, and packs them side by side in waves, each bin on a worker of its own.

A bin is lowered without its lid, gives up an order if it stays too high, and is then closed and topped up.
What a wave shows about the load that fits corrects the plan for the bins that are still to come.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from packing.model.part import Part, usual_priority
from packing.model.placement import Placement
from packing.search.bins.finishing import finish
from packing.search.bins.plan import Plan, Planner, orders_of, splits
from packing.search.construction.piling import Pile, completed, offer, subproblem_of
from packing.search.construction.quick import with_blocks
from packing.search.context import Context
from packing.search.improvement.building import Build, build, lowered
from packing.search.improvement.local_search import Draft
from packing.search.improvement.race import MOVES_PER_SECOND, RESERVE
from packing.search.one_container import FIRST_SECONDS, lid_of, top_of, under_lid
from packing.search.state.incumbent import by_container
from packing.search.state.loads import loads_of
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Task

FIRST_GUESS = (
    1.5  # Before anything is measured, a bin is expected to take this multiple of its volume as load.
)
LOWERING = 0.7  # This share of a bin's turn goes to lowering it without its lid,
STEPS = 3  # in this many steps, after each of which its copies are adjusted to its height.
MOST_GROWTH = 1.25  # One such step multiplies its load by at most this.
STEP_GAIN = 0.04  # One step may lower it by this share,
LATER_GAIN = 0.015  # and what follows the last step by this one.
TIGHT = 0.08  # Splitting orders may get this much more load into a bin.
MOST_EXTRAS = 12  # A bin tries at most this many further orders,
EXTRA_SHARE = 0.3  # each of at most this share of a bin's load.
FINISH_SECONDS = 0.005  # For each copy, so long is kept at the end to place what is left and to verify.


@dataclass(eq=False)
class Bin:
    number: int
    held: list[Placement]
    copies: Counter[Part] = field(default_factory=Counter)  # These are planned for it.
    placements: list[Placement] = field(default_factory=list)  # These are certified, and under the lid.
    draft: Draft = field(default_factory=lambda: Draft([]))

    def assign(self, copies: Counter[Part]) -> None:
        self.copies, self.placements = copies, _lowest(self.placements, copies)


def pack_side_by_side(context: Context, placements: list[Placement], end: float) -> list[Placement]:
    """Pack all copies into bins, going on from any certified placements, until the budget reaches `end`.

    If one pass over the bins leaves time, further passes lower them and move the last bin's orders forward.
    """
    budget = context.budget
    end -= 0.0 if budget.repeatable else FINISH_SECONDS * len(context.lacking())
    while True:
        began, search = budget.spent, SideBySide(context, placements, end)
        while search.waiting and not context.stop():
            search.pack_wave()
        found = completed(context, search.placements())
        offer(context, with_blocks(context.incumbent, found) if context.lacking(found) else found, pile=True)
        placements = min(placements, found, key=context.rank)
        is_settled = len(by_container(placements)) < 2 or not search.loose
        if is_settled or budget.left(end) <= (budget.spent - began) / 3:
            return placements


class SideBySide:
    """One pass over the bins."""

    def __init__(self, context: Context, placements: list[Placement], end: float) -> None:
        self.context, self.end, job, problem = context, end, context.job, context.problem
        copies = [*context.lacking(), *(job.types[fixed.part] for fixed in problem.fixed)]
        loads = dict(zip((copy.part for copy in copies), loads_of(job, copies), strict=True))
        self.planner = Planner(loads, usual_priority(problem.parts), partial(job.admits, number=None))
        self.capacities: list[float] = []  # The loads of the closed bins, after estimates from samples.
        self.is_tight = False  # Whether a little more in each bin may save one, so that splitting pays.
        self.offered = context.budget.seconds  # The next layout is offered once the clock has passed this.
        groups, closed = by_container(placements), context.incumbent.closed
        count = max([*groups, *closed, -1 + bool(problem.fixed)]) + 1
        self.bins = [Bin(n, [p for p in groups.get(n, ()) if p.locked]) for n in range(count)]
        for each in self.bins:
            each.placements = [p for p in groups.get(each.number, ()) if not p.locked]
            each.copies = Counter(placement.part for placement in each.placements)
        self.waiting = [each for each in self.bins if each.number not in closed]
        self.loose = Counter(copy.part for copy in context.lacking(p for p in placements if p.locked))
        # Given bins are packed already, so they are planned afresh only if they split many orders.
        self.is_planned = bool(context.lacking(placements)) or splits(b.copies for b in self.bins) > count + 4
        if self.is_planned:
            for each in self.waiting:
                each.assign(Counter())
            self.capacities = [float(np.mean(self._sampled()))]
            self._plan()

    def placements(self) -> list[Placement]:
        return [placement for each in self.bins for placement in (*each.held, *each.placements)]

    def _held(self, each: Bin) -> Counter[Part]:
        return Counter(
            p.part for p in (*each.held, *(self.context.problem.fixed if each.number == 0 else ()))
        )

    def _unpacked(self) -> Counter[Part]:
        return Counter(copy.part for copy in self.context.lacking(self.placements()))

    def _subproblem(self, each: Bin) -> Subproblem:
        copies = [self.context.job.types[part] for part in each.copies.elements()]
        return subproblem_of(self.context, copies, each.number, each.held, opened=True)

    def _fullness(self, top: float) -> float:
        job = self.context.job
        return float((top - job.origin[2]) / (lid_of(job) - job.origin[2]))

    def _sampled(self) -> list[float]:
        """Briefly pack about a bin's worth of the copies on each thread, and return the capacities shown."""
        context, job, copies = self.context, self.context.job, self._unpacked()
        assert context.problem.container is not None
        guess = FIRST_GUESS * context.problem.container.volume / job.unit**3
        every = sorted(copies.elements(), key=lambda part: -job.types[part].bulk)
        stride = max(1.0, self.planner.load(copies) / guess, len(every) / context.settings.large.rebuilding)
        firsts = (np.arange(len(context.rngs)) + 0.5) / len(context.rngs) * stride
        samples = [Counter(every[int(k)] for k in np.arange(first, len(every), stride)) for first in firsts]
        bins = [Bin(len(self.bins) + 1, [], sample) for sample in samples if sample]
        amount = context.budget.left(self.end) / 12
        amount = amount if context.budget.repeatable else min(amount, FIRST_SECONDS / 2 * len(every) / stride)
        drafts = context.run(
            [Task(partial(lowered, Draft([])), self._subproblem(b)) for b in bins], amount, here=True
        )
        tops = [top_of(draft.placements) for draft, _ in drafts]
        pairs = zip(bins, tops, strict=True)
        return [self.planner.load(b.copies) / self._fullness(top) for b, top in pairs if top > -math.inf] or [
            guess
        ]

    def _plan(self) -> None:
        """Share the unpacked copies out among the waiting bins, and as many further ones as they need.

        The plan counts on a somewhat denser packing than has been measured only if that saves a bin.
        """
        copies, capacity = self._unpacked(), float(np.median(self.capacities))
        held, plans = [self._held(each) for each in self.waiting], list[Plan]()
        for factor in np.linspace(1 - LATER_GAIN, 1 + self.context.settings.bins.optimism, 6).tolist():
            plans.append(self.planner.plan(copies, factor * capacity, held))
        plan, needed = min(plans, key=len), self.planner.load(sum(held, copies)) / capacity
        self.is_tight = math.ceil(needed / (1 + TIGHT)) < max(len(plan), math.ceil(needed * (1 + TIGHT / 2)))
        further = [Bin(len(self.bins) + k, []) for k in range(len(plan) - len(self.waiting))]
        self.bins, self.waiting = self.bins + further, self.waiting + further
        for each, planned in zip(self.waiting, [*plan, *[Counter()] * len(self.waiting)], strict=False):
            each.copies = planned

    def pack_wave(self) -> None:
        """Pack the next bins, one for each worker. Spare workers each take another copy of one of them."""
        context, budget, workers = self.context, self.context.budget, len(self.context.workers())
        filled = [each for each in self.waiting if each.copies]
        waves = math.ceil(len(filled) / workers)
        wave = filled[: math.ceil(len(filled) / max(waves, 1))]
        self.waiting = [each for each in self.waiting if wave and each.number > wave[-1].number]
        if not wave:
            return
        pace = 1 / workers if budget.repeatable else MOVES_PER_SECOND
        longest = context.settings.bins.moves_per_copy * max(each.copies.total() for each in wave) / pace
        amount, turns = (
            min(budget.left(self.end) / waves, longest),
            [wave[k % len(wave)] for k in range(workers)],
        )
        end, lowest = budget.spent + amount, dict[int, tuple[Counter[Part], Draft]]()
        for each in wave:
            each.draft = Draft(each.placements)
        for step in range(STEPS):
            self._lower(turns, amount * LOWERING / STEPS)
            for each in wave:
                self._adjust(each, wave, lowest, STEPS - 1 - step)
        tasks: list[Task[Pile | Build]] = []
        for each, extras in zip(turns, itertools.cycle(self._extras(wave))):
            draft, reserve = each.draft, RESERVE * context.certify_pace * each.copies.total()
            is_last = each is filled[-1] and self._is_low(each)
            work = (
                partial(build, draft, 0.5, reserve)
                if is_last
                else partial(finish, draft, extras, self.is_tight)
            )
            tasks.append(Task(work, self._subproblem(each)))
        for each, found in zip(turns, context.run(tasks, budget.left(end)), strict=True):
            context.note_certification(found.seconds, each.copies.total())
            each.placements = min(each.placements, under_lid(context, found.placements), key=context.rank)
        self._pass_on(wave)

    def _lower(self, turns: list[Bin], amount: float) -> None:
        """Lower the drafts of these bins, without their lids."""
        tasks = [Task(partial(lowered, each.draft), self._subproblem(each)) for each in turns]
        running, seen = self.context.run(tasks, amount), set[int]()
        self._offer_so_far()
        for each, (draft, shares) in zip(turns, running, strict=True):
            self.context.incumbent.note_pile(shares)
            if each.number not in seen or top_of(draft.placements) < top_of(each.draft.placements):
                each.draft = draft
            seen.add(each.number)

    def _adjust(
        self, each: Bin, wave: list[Bin], lowest: dict[int, tuple[Counter[Part], Draft]], steps_left: int
    ) -> None:
        """Take copies out of a bin that stays too high, or give more to one that has room to spare."""
        fullness = self._fullness(max(top_of(each.draft.placements), top_of(each.held)))
        load = self.planner.load(self._held(each) + each.copies)
        if fullness > 0.7 and not steps_left:
            self.capacities.append(load / fullness)
        if fullness <= 1 + LATER_GAIN:
            lowest[each.number] = each.copies, each.draft
            most = (
                load * min(1 / fullness, MOST_GROWTH)
                if steps_left and 0 < fullness < 1 - 2 * LATER_GAIN
                else 0.0
            )
            more = self.planner.supplement(
                self._held(each) + each.copies, self._pool(wave), most, may_split=self.is_tight
            )
            if more:
                each.copies, each.draft = each.copies + more, Draft(each.draft.placements)
        elif fullness < (reach := 1 + LATER_GAIN + STEP_GAIN * steps_left):
            return  # It may yet get under the lid.
        elif each.number in lowest:
            each.copies, each.draft = lowest[each.number]
        elif not each.placements:
            share, may_split = (1 + reach) / 2 / fullness, self.is_tight and len(self.bins) > 1
            each.copies = (
                each.copies - self.planner.surplus(each.copies, share, may_split=may_split) or each.copies
            )
            each.draft = Draft(_lowest(each.draft.placements, each.copies))

    def _is_low(self, each: Bin) -> bool:
        """Return whether a bin will stay well under its lid, even with its small parts."""
        capacity = np.median(self.capacities or np.inf)
        return (
            max(self._fullness(top_of(each.draft.placements)), self.planner.load(each.copies) / capacity)
            < 0.8
        )

    def _pool(self, wave: list[Bin]) -> Counter[Part]:
        """Return the copies that a wave may take in. Given bins keep theirs, except for the last."""
        donors = [each for each in self.waiting if each.copies][-1:] if not self.is_planned else self.waiting
        staying = sum((each.copies for each in self.bins if each not in donors), Counter[Part]())
        return self.loose - staying

    def _extras(self, wave: list[Bin]) -> list[list[Counter[Part]]]:
        """Deal small orders out to the bins of a wave, to top them up with, the largest first."""
        (orders, unclaimed), count = orders_of(self._pool(wave)), len(wave)
        most = EXTRA_SHARE * max(self.planner.load(each.copies) for each in wave)
        extras = [order for order in orders if self.planner.load(order) <= most][-MOST_EXTRAS * count :]
        extras += [Counter([part]) for part in self.planner.mixed(unclaimed)[: 5 * MOST_EXTRAS * count]]
        extras.sort(key=self.planner.load, reverse=True)
        return [extras[first::count] for first in range(count)]

    def _pass_on(self, wave: list[Bin]) -> None:
        """Give the waiting bins what the wave has left out, and take from them what it has taken in."""
        for each in wave:
            each.copies = Counter(placement.part for placement in each.placements)
        if self.is_planned and any(each.copies for each in self.waiting):
            self._plan()
        elif last := next((each for each in reversed(self.waiting) if each.copies), None):
            last.assign(self._pool(wave))

    def _offer_so_far(self) -> None:
        """Offer the finished bins, with the other copies as blocks. That is slow, so it is done seldom."""
        context, began = self.context, self.context.budget.seconds
        used = frozenset(each.number for each in self.bins if each.placements)
        if used and (context.budget.repeatable or began >= self.offered):
            offer(context, with_blocks(context.incumbent, self.placements(), used))
            self.offered = began + 10 * (context.budget.seconds - began)


def _lowest(placements: list[Placement], copies: Counter[Part]) -> list[Placement]:
    """Return the lowest placements of each part, up to its number among the copies."""
    spare, kept = Counter(copies), []
    for placement in sorted(placements, key=lambda placement: placement.bounds[1, 2]):
        spare[placement.part] -= 1
        kept += [placement] * (spare[placement.part] >= 0)
    return kept
