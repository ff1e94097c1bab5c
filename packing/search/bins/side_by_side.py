"""Plans the bins, and packs them side by side in waves, each bin on a worker of its own.

What a wave shows about the load that fits, and what it leaves out, correct the plan for the later bins.
"""

import itertools
import math
from collections import Counter
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from packing.model.part import Part, usual_priority
from packing.model.placement import Placement
from packing.search.bins.one_bin import PackedBin, lowered, pack_bin
from packing.search.bins.plan import Planner, orders_of, splits
from packing.search.construction.piling import Pile, completed, offer, subproblem_of
from packing.search.construction.quick import with_blocks
from packing.search.context import Context
from packing.search.improvement.building import build
from packing.search.improvement.race import MOVES_PER_SECOND
from packing.search.one_container import FIRST_SECONDS, lid_of, under_lid
from packing.search.state.incumbent import by_container
from packing.search.state.loads import loads_of
from packing.search.state.subproblem import Subproblem
from packing.search.workers.worker import Task

FIRST_GUESS = 1.5  # Before anything is measured, a bin is expected to take this multiple of its volume.
MOVES_PER_COPY = 60  # In one pass, a bin gets at most this many moves for each of its copies.
LOW = 0.8  # A last bin with less than this share of a full load is packed as low as possible.
MOST_EXTRAS = 12  # A bin tries at most this many further orders,
EXTRA_SHARE = 0.3  # each of at most this share of a bin's load.
FINISH_SECONDS = 0.005  # For each copy, so long is kept at the end to place what is left and to verify,
LEAST_FINISH = 4.0  # and at least this many seconds, unless that exceeds a tenth of the time.


@dataclass(eq=False)
class Bin:
    number: int
    held: list[Placement]
    copies: Counter[Part] = field(default_factory=Counter)  # These are planned for it.
    placements: list[Placement] = field(default_factory=list)  # These are certified, and under the lid.

    def assign(self, copies: Counter[Part]) -> None:
        """Plan these copies for the bin, and keep the lowest of the placements that it has for them."""
        spare, kept = Counter(copies), []
        for placement in sorted(self.placements, key=lambda placement: placement.bounds[1, 2]):
            spare[placement.part] -= 1
            kept += [placement] * (spare[placement.part] >= 0)
        self.copies, self.placements = copies, kept


def pack_side_by_side(context: Context, placements: list[Placement], end: float) -> list[Placement]:
    """Pack all copies into bins, going on from any certified placements, until the budget reaches `end`.

    If one pass over the bins leaves time, further passes lower them and move the last bin's orders forward.
    """
    budget = context.budget
    if not budget.repeatable:
        end -= max(FINISH_SECONDS * len(context.lacking()), min(LEAST_FINISH, budget.left(end) / 10))
    while True:
        began, search = budget.spent, SideBySide(context, placements, end)
        while any(each.copies for each in search.waiting) and not context.stop():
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
        self.capacities: list[float] = []  # These are estimates of the load that a bin takes.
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
            self.capacities = [self._sampled_capacity()]
            self._plan()

    def placements(self) -> list[Placement]:
        return [placement for each in self.bins for placement in (*each.held, *each.placements)]

    def pack_wave(self) -> None:
        """Pack the next bins, one for each worker. Spare workers each take another copy of one of them."""
        context, budget, workers = self.context, self.context.budget, len(self.context.workers())
        filled = [each for each in self.waiting if each.copies]
        waves = math.ceil(len(filled) / workers)
        wave = filled[: math.ceil(len(filled) / waves)]
        self.waiting = [each for each in self.waiting if each.number > wave[-1].number]
        turns, tasks = [wave[k % len(wave)] for k in range(workers)], list[Task[PackedBin | Pile]]()
        full = np.median(self.capacities or [self._load(each) for each in self.bins])
        for each, extras in zip(turns, itertools.cycle(self._extras(wave))):
            is_low = each is filled[-1] and self._load(each) < LOW * full
            work = partial(build, each.placements) if is_low else partial(pack_bin, each.placements, extras)
            tasks.append(Task(work, self._subproblem(each)))
        pace = 1 / workers if budget.repeatable else MOVES_PER_SECOND
        longest = MOVES_PER_COPY * max(each.copies.total() for each in wave) / pace
        running = context.run(tasks, min(budget.left(self.end) / waves, longest))
        self._offer_so_far()
        for each, found in zip(turns, running, strict=True):
            context.incumbent.note_pile(found.shares)
            each.placements = min(each.placements, under_lid(context, found.placements), key=context.rank)
            if isinstance(found, PackedBin) and found.placements:
                fitted = self.planner.load(self._held(each) + Counter(p.part for p in found.placements))
                self.capacities.append(math.sqrt(fitted * self._extrapolated(each, found)))
        self._pass_on(wave)

    def _held(self, each: Bin) -> Counter[Part]:
        fixed = self.context.problem.fixed if each.number == 0 else ()
        return Counter(placement.part for placement in (*each.held, *fixed))

    def _load(self, each: Bin) -> float:
        return self.planner.load(self._held(each) + each.copies)

    def _extrapolated(self, each: Bin, found: PackedBin) -> float:
        """Return the load that would fill a bin, if its height were in proportion to its load."""
        job = self.context.job
        return self._load(each) * float((lid_of(job) - job.origin[2]) / (found.top - job.origin[2]))

    def _subproblem(self, each: Bin) -> Subproblem:
        copies = [self.context.job.types[part] for part in each.copies.elements()]
        return subproblem_of(self.context, copies, each.number, each.held, opened=True)

    def _sampled_capacity(self) -> float:
        """Briefly pack about a bin's worth of the copies on each thread, and return the capacity shown."""
        context, job, copies = self.context, self.context.job, self._pool()
        assert context.problem.container is not None
        guess = FIRST_GUESS * context.problem.container.volume / job.unit**3
        every = sorted(copies.elements(), key=lambda part: -job.types[part].bulk)
        stride = max(1.0, self.planner.load(copies) / guess, len(every) / context.settings.large.rebuilding)
        firsts = (np.arange(len(context.rngs)) + 0.5) / len(context.rngs) * stride
        samples = [Counter(every[int(k)] for k in np.arange(first, len(every), stride)) for first in firsts]
        bins = [Bin(len(self.bins) + 1, [], sample) for sample in samples if sample]
        amount = context.budget.left(self.end) / 12
        amount = amount if context.budget.repeatable else min(amount, FIRST_SECONDS * len(every) / stride)
        tasks = [Task(partial(lowered, []), self._subproblem(each)) for each in bins]
        pairs = zip(bins, context.run(tasks, amount, here=True), strict=True)
        return float(np.mean([self._extrapolated(*pair) for pair in pairs if pair[1].placements] or guess))

    def _plan(self) -> None:
        """Share the unpacked copies out among the waiting bins, and as many further ones as they need."""
        held = [self._held(each) for each in self.waiting]
        while held and not held[-1]:
            held.pop()
        plan = self.planner.plan(self._pool(), float(np.mean(self.capacities)), held)
        further = [Bin(len(self.bins) + k, []) for k in range(len(plan) - len(self.waiting))]
        self.bins, self.waiting = self.bins + further, self.waiting + further
        for each, planned in itertools.zip_longest(self.waiting, plan):
            each.copies = planned or Counter()

    def _pool(self) -> Counter[Part]:
        """Return the copies that a wave may take in. Given bins keep theirs, except for the last."""
        donors = self.waiting if self.is_planned else [each for each in self.waiting if each.copies][-1:]
        return self.loose - sum((each.copies for each in self.bins if each not in donors), Counter[Part]())

    def _extras(self, wave: list[Bin]) -> list[list[Counter[Part]]]:
        """Deal small orders out to the bins of a wave, to top them up with, the largest first."""
        (orders, unclaimed), count = orders_of(self._pool()), len(wave)
        most = EXTRA_SHARE * max(map(self._load, wave))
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
            last.assign(self._pool())

    def _offer_so_far(self) -> None:
        """Offer the finished bins, with the other copies as blocks. That is slow, so it is done seldom."""
        context, began = self.context, self.context.budget.seconds
        used = frozenset(each.number for each in self.bins if each.placements)
        if used and (context.budget.repeatable or began >= self.offered):
            offer(context, with_blocks(context.incumbent, self.placements(), used))
            self.offered = began + 6 * (context.budget.seconds - began)
