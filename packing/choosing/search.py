"""The search for the cheapest set of containers.

A first choice takes the type that gives the most room for its price. The search then takes a few of the
chosen containers at a time, lists the cheaper sets that might hold their contents, and tries to pack one.
"""

import math
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from packing.choosing.loaders import BlockLoader, Filled, Loader, ShapeLoader, Solve, contents_of, renumbered
from packing.choosing.orders import with_whole_orders
from packing.choosing.sets import CheaperSets, Kinds, Need
from packing.constraints.shipping import mass_of_copies
from packing.containers import ContainerType
from packing.errors import InputError
from packing.model.layout import Layout, Milestone, Record, Unplaced
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.bins.plan import splits
from packing.search.blocks.packer import box_share
from packing.search.state.budget import Budget
from packing.search.state.incumbent import STOPPED
from packing.settings import Settings
from packing.verification import verify

Choice = list[Filled]
LARGEST_GROUP = 4  # Up to this many containers are exchanged at once, unless
FEW = 6  # there are no more than this many, and all are.
BLOCKS = 0.97  # Parts that fill this share of their bounding boxes are packed as those boxes.
ORDERS_SHARE = 0.15  # With customers, this share of the budget is kept for bringing their orders together.
NO_STOCK = "no container that is left in stock has room for it"
NO_TYPE = "it is too large or too heavy for every container in the list"
CHEAPEST = "no cheaper set of containers is large enough"


class Chooser:
    """Holds the best choice so far. Only a layout that has passed `verify` is reported."""

    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        on_best: Callable[[Layout], object] | None,
        solve: Solve,
        settings: Settings,
        seed: int,
    ) -> None:
        self.problem, self.budget, self.on_best, self.rng = (
            problem,
            budget,
            on_best,
            np.random.default_rng(seed),
        )
        self.blocks = BlockLoader(problem, budget, settings, self.rng)
        self.shapes = ShapeLoader(problem, budget, settings, self.rng, solve)
        self.kinds: list[ContainerType] = [kind for kind in problem.containers if kind.count != 0]
        self.held: Choice = []  # These come first, and are never exchanged.
        self.closed: frozenset[int] = frozenset()
        self.choice: Choice = []
        self.record, self._seconds_before = Record(), 0.0
        self.layout = self._assembled()
        self._reported: tuple[float, ...] = (math.inf,)  # The rank of `layout`.
        self._next_report = 0.0

    def start_from(self, start: Layout, *, hold: bool) -> None:
        """Go on from a layout of this problem's parts. With `hold`, nothing that it has placed moves."""
        kinds = [each for each in start.containers if isinstance(each, ContainerType)]
        if len(kinds) < len(start.containers):
            raise InputError("the layout to go on from has a container that is not in the list: start afresh")
        every = [Filled(kind, contents) for kind, contents in zip(kinds, contents_of(start), strict=True)]
        fast = {p.container for p in start.placements if p.locked or hold} | start.locked_containers
        count = max(fast, default=-1) + 1
        self.held, self.choice = every[:count], [filled for filled in every[count:] if filled.placements]
        self.closed, self.record = start.locked_containers, replace(start.record, bound=None)
        self._seconds_before = max((each.seconds for each in start.record.milestones), default=0.0)
        if faults := self._report(is_urgent=True):
            raise InputError(
                f"the layout to go on from is not valid for this job: {faults[0]}. "
                "Keep its containers and constraints, or start afresh"
            )

    def run(self) -> Layout:
        """Search until the budget is spent or nothing cheaper can exist, and return the best layout."""
        for number, filled in enumerate(self.held):
            if number not in self.closed and (lacking := self._lacking(self.choice)):
                self.held[number] = self.shapes.topped_up(filled, lacking)
        wanted = self._lacking([])
        for kind in self._by_value(self.blocks, wanted):
            self._keep(self._first_choice(self.blocks, [], kind))
            if not self.budget.left(self.budget.total / 4):
                break
        are_blocks = box_share(self.problem) >= BLOCKS
        if lacking := self._lacking(self.choice):
            self._keep(self._first_choice(self.shapes, self.choice if are_blocks else [], None))
        end = self.budget.total * (1 - ORDERS_SHARE * any(part.customer for part in self.problem.parts))
        if are_blocks and not lacking and not self.problem.needs_stacking:
            self._improve(self.blocks, end)
        else:
            self._improve(self.blocks, self.budget.after(0.5 if are_blocks else 0.1))
            if len(self.choice) > LARGEST_GROUP and not lacking and self.budget.left():
                self._keep(self._first_choice(self.shapes, [], None))
            self._improve(self.shapes, end)
        for loader in (self.blocks,) if are_blocks else (self.blocks, self.shapes):
            self.choice = with_whole_orders(loader, self.choice)
        if not self.held and not self._lacking(self.choice) and self._is_cheapest(self.shapes):
            self.record = replace(self.record, bound=CHEAPEST)
        self._report(is_urgent=True)
        return replace(self.layout, unplaced=self._unplaced(self.layout), record=self.record)

    def _first_choice(self, loader: Loader, kept: Choice, first: ContainerType | None) -> Choice:
        """Pack what `kept` lacks into the first type, and whatever that cannot take into the next best."""
        choice = list(kept)
        for kind in sorted(self._by_value(loader, self._lacking(choice)), key=lambda kind: kind != first):
            stock = self._stock(choice)[kind]
            copies = Counter({p: n for p, n in self._lacking(choice).items() if loader.may_fit(p, kind)})
            if stock and copies and not self.budget.stopped:
                found = loader.fill_several(kind, copies)
                choice += filter(None, map(loader.verified, found[: int(min(stock, len(found)))]))
        return choice

    def _by_value(self, loader: Loader, copies: Counter[Part]) -> list[ContainerType]:
        """Return the types, sorted by what these copies would roughly cost in that type alone."""
        need = self._need(loader, copies)

        def cost(kind: ContainerType) -> float:
            return kind.price * max(1.0, 1.5 * need.volume / kind.volume, need.mass / loader.payload(kind))

        return sorted(self.kinds, key=cost)

    def _improve(self, loader: Loader, end: float) -> None:
        """Exchange groups of containers for cheaper sets, until the budget reaches `end`."""
        tries, judged = Counter[object](), None
        while self.choice and self.budget.left(end):
            lacking = Counter(
                {
                    p: n
                    for p, n in self._lacking(self.choice).items()
                    if any(loader.may_fit(p, k) for k in self.kinds)
                }
            )
            if judged is not self.choice and not lacking and self._is_cheapest(loader):
                return
            judged, group = self.choice, self._group()
            others = [filled for filled in self.choice if filled not in group]
            copies, own = sum((filled.copies for filled in group), lacking), tuple(f.kind for f in group)
            if lacking:
                spare = self._stock(self.choice).items()
                sets = [own + tuple(k for k, n in spare for _ in range(int(min(n, lacking.total(), FEW))))]
            else:
                sets = self._cheaper_sets(loader, group, others).sets
                if (
                    len(self.choice) > FEW and len(group) > 1
                ):  # Gathering the spare room prepares a later gain.
                    sets = sets if sets and self.rng.random() < 0.5 else [own]
            self.budget.moves += 0.1
            if sets:
                key, volume = frozenset(copies.items()), self._need(loader, copies).volume
                kinds = min(
                    sets,
                    key=lambda kinds: (
                        math.log1p(tries[key, frozenset(Counter(kinds).items())])
                        + loader.steepness * volume / sum(kind.volume for kind in kinds)
                    ),
                )
                tries[attempt := (key, frozenset(Counter(kinds).items()))] += 1
                found = self._packed(loader, kinds, copies, tries[attempt] - 1, may_leave=bool(lacking))
                if self._rank(others + found) < self._rank(self.choice):
                    self._keep(others + list(filter(None, map(loader.verified, found))))

    def _group(self) -> Choice:
        """Pick some of the chosen containers at random. Emptier ones are more likely."""
        count = len(self.choice)
        if count <= FEW and self.rng.random() < 0.5:
            return self.choice
        keys = [filled.fullness + self.rng.random() for filled in self.choice]
        return [
            self.choice[k] for k in np.argsort(keys)[: self.rng.integers(1, min(count, LARGEST_GROUP) + 1)]
        ]

    def _packed(
        self, loader: Loader, kinds: Kinds, copies: Counter[Part], tries: int, *, may_leave: bool
    ) -> Choice:
        """Fill these containers in turn. Each further try takes another order, and favours other parts."""
        order = sorted(kinds, key=lambda kind: self.rng.random() if tries else -kind.volume)
        found: Choice = []
        left = Counter(copies)
        while order and left and self.budget.left():
            kind, need = order.pop(0), self._need(loader, left)
            if not may_leave and need.volume > (kind.volume + sum(each.volume for each in order)) * (
                1 + 1e-6
            ):
                break
            priorities = {
                part: 4 * part.priority * may_leave
                + 2 * (not any(loader.may_fit(part, later) for later in order))
                + bool(tries and order and self.rng.random() < 0.3)
                for part in left
            }
            if offered := Counter(
                {part: count for part, count in left.items() if loader.may_fit(part, kind)}
            ):
                filled = loader.fill(kind, offered, priorities, tries)
                found += [filled] * bool(filled.placements)
                left -= filled.copies
        return found

    def _cheaper_sets(self, loader: Loader, group: Choice, others: Choice) -> CheaperSets:
        stock, need = self._stock(others), self._need(loader, sum((f.copies for f in group), Counter()))
        shuffled = sorted(self.kinds, key=lambda kind: -kind.volume * self.rng.lognormal())
        payloads = {kind: loader.payload(kind) for kind in self.kinds}
        return CheaperSets(need, {k: stock[k] for k in shuffled}, sum(f.kind.price for f in group), payloads)

    def _is_cheapest(self, loader: Loader) -> bool:
        cheaper = self._cheaper_sets(loader, self.choice, [])
        return cheaper.is_complete and not cheaper.sets

    def _need(self, loader: Loader, copies: Counter[Part]) -> Need:
        homes = frozenset(frozenset(k for k in self.kinds if loader.may_fit(part, k)) for part in copies)
        volume = sum(part.volume * count for part, count in copies.items())
        return Need(copies.total(), volume, mass_of_copies(self.problem, copies), homes)

    def _stock(self, choice: Choice) -> dict[ContainerType, float]:
        used = Counter(filled.kind for filled in (*self.held, *choice))
        return {
            kind: math.inf if kind.count is None else max(kind.count - used[kind], 0) for kind in self.kinds
        }

    def _lacking(self, choice: Choice) -> Counter[Part]:
        lacking = Counter({part: self.problem.copies_of(part) for part in self.problem.parts})
        for filled in (*self.held, *choice):
            lacking.subtract(filled.copies)
        return +lacking

    def _rank(self, choice: Choice) -> tuple[float, ...]:
        """Return a sort key: the volume left out by priority, the price, the count, and the evenness."""
        left = dict.fromkeys(sorted({part.priority for part in self.problem.parts}, reverse=True), 0.0)
        for part, count in self._lacking(choice).items():
            left[part.priority] += count * part.volume
        price = float(f"{math.fsum(filled.kind.price for filled in choice):.12g}")
        return *left.values(), price, len(choice), -math.fsum(filled.fullness**2 for filled in choice)

    def _keep(self, choice: Choice) -> None:
        if self._rank(choice) < self._rank(self.choice):
            self.choice = choice
        self._report(is_urgent=False)

    def _report(self, *, is_urgent: bool) -> Sequence[str]:
        """Verify the choice as a whole and make it the best layout, if it is better. Return any faults.

        A large layout takes long to verify, so after one check the search runs for several times as long.
        """
        rank = (*self._rank(self.choice)[:-1], splits(filled.copies for filled in self.choice))
        began = self.budget.seconds
        if rank >= self._reported or not (is_urgent or (self.choice and began >= self._next_report)):
            return ()
        layout = self._assembled()
        if not (faults := verify(layout).faults):
            milestone = Milestone(self._seconds_before + began, layout.height, layout.density)
            self.record = replace(self.record, milestones=(*self.record.milestones, milestone))
            self.layout, self._reported = replace(layout, record=self.record), rank
            if self.on_best and layout.placements:
                self.on_best(self.layout)
        self._next_report = began + 5 * (self.budget.seconds - began)
        return faults

    def _assembled(self) -> Layout:
        """Return the layout of the choice. Containers with urgent parts come first, and then large ones."""
        every = self.held + sorted(
            self.choice, key=lambda f: (-max(part.priority for part in f.copies), -f.kind.volume, -f.fullness)
        )
        placements: list[Placement] = []
        for number, filled in enumerate(every):
            placements += [renumbered(p, number, len(placements)) for p in filled.placements]
        containers = tuple(filled.kind for filled in every) or (self.kinds[0],)
        layout = Layout(self.problem, containers, tuple(placements), locked_containers=self.closed)
        return replace(layout, unplaced=self._unplaced(layout))

    def _unplaced(self, layout: Layout) -> tuple[Unplaced, ...]:
        placed = Counter(placement.part for placement in layout.placements)

        def reason(part: Part) -> str:
            if not placed[part] and not any(self.shapes.may_fit(part, kind) for kind in self.kinds):
                return NO_TYPE
            return STOPPED if self.budget.stop.is_set() else NO_STOCK

        missing = {part: self.problem.copies_of(part) - placed[part] for part in self.problem.parts}
        return tuple(Unplaced(part, count, reason(part)) for part, count in missing.items() if count > 0)
