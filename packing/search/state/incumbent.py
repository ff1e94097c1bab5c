"""The best layout so far. Nothing becomes it without passing `verify`."""

import logging
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from weakref import WeakSet

import numpy as np

from packing.containers import Box
from packing.model.container import Container
from packing.model.goal import goal_of, rank
from packing.model.layout import NO_FOOTING, Layout, Milestone, Record, Unplaced
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.state.budget import Budget
from packing.settings import Settings
from packing.verification import verify

log = logging.getLogger("packing")

NO_ROOM = "no room was found for it"
STOPPED = "the search was stopped before it was placed"


class Incumbent:
    def __init__(
        self,
        problem: Problem,
        budget: Budget,
        on_best: Callable[[Layout], object] | None,
        settings: Settings = Settings(),
        *,
        is_silent: bool = False,
    ) -> None:
        self.log = logging.Logger("silent", logging.CRITICAL) if is_silent else log
        self.problem, self.budget, self.on_best, self.settings = problem, budget, on_best, settings
        self.misfits: dict[Part, str] = {}  # the parts that go in nowhere even alone, and why
        self.record = Record()
        self.layout = self.assemble([])
        self.is_result = False  # the empty layout is valid, but nobody wants to hear of it
        self.has_pile = False  # whether the search has got further than a stack of bounding boxes
        self._checked: WeakSet[Layout] = WeakSet()  # the layouts that have passed `verify` here
        self._said_late = False
        self._seconds_before = 0.0
        self._trunk: Incumbent | None = None

    def branch(self, *, from_best: bool) -> "Incumbent":
        """Keeps the best of one way to search, and offers each of those to this one."""
        branch = Incumbent(self.problem, self.budget, None, self.settings)
        branch.misfits, branch.log, branch._trunk = self.misfits, self.log, self
        branch._checked = self._checked
        if from_best:
            branch.layout, branch.is_result, branch.record = self.layout, self.is_result, self.record
            branch.has_pile = self.has_pile
        return branch

    def take_note(self, record: Record) -> None:
        """Record the domain's shares during a first pile, if there was one."""
        self.has_pile |= bool(record.domain_shares)
        self.record = replace(self.record, domain_shares=record.domain_shares or self.record.domain_shares)

    def go_on_from(self, record: Record) -> None:
        """Add to the milestones of an earlier search, on a clock that goes on from the last."""
        self.record = replace(record, poses=0, bound=None)
        self.has_pile = bool(record.domain_shares)  # all that a saved layout tells of how it was made
        self._seconds_before = max((m.seconds for m in record.milestones), default=0.0)

    @property
    def placements(self) -> list[Placement]:
        """Without the fixed parts."""
        return list(self.layout.packed)

    @property
    def _has_complete_result(self) -> bool:
        return self.is_result and self.layout.is_complete

    @property
    def needs_a_pile(self) -> bool:
        """True unless the best layout is complete, and is known to be more than a stack of boxes."""
        return not (self._has_complete_result and (self.has_pile or self.record.patterns))

    def gives_up(self) -> bool:
        """Whether work on the first pile should end. It outlasts the time unless there is another result."""
        if self._trunk or self.budget.is_needless:
            return self._trunk is None or self._trunk.gives_up()
        has_one = self._has_complete_result
        if self.budget.stopped or not self.budget.is_late(self.settings.time.grace if has_one else 0.0):
            return self.budget.stopped
        if not self._said_late:
            self._said_late = True
            self.log.warning(
                "The time is too short for more than a loose layout: give more."
                if has_one
                else "The time is too short for a first layout, so the search goes on until it has one."
            )
        return has_one

    def assemble(self, placements: Sequence[Placement], *, as_given: bool = False) -> Layout:
        """The layout of these placements, in build order unless their own order and moves are to be kept."""
        problem = self.problem
        numbers = sorted(
            {placement.container for placement in placements} | ({0} if problem.fixed else set())
        )
        ordered = list(placements) if as_given else self._from_the_floor_up(placements)
        if numbers != list(range(len(numbers))):  # the search has emptied a bin
            ordered = [replace(p, container=numbers.index(p.container)) for p in ordered]
        every = (*problem.fixed, *ordered)
        containers = (self._closed(every),) * max(1, len(numbers))
        layout = Layout(problem, containers, every, self._unplaced(placements, self._no_room))
        for constraint in problem.constraints if ordered and not as_given else ():
            layout = constraint.recorded(layout, lambda: self.budget.stopped, self.settings)
        return layout

    @property
    def _no_room(self) -> str:
        return NO_FOOTING if self.problem.needs_stacking else NO_ROOM

    def _from_the_floor_up(self, placements: Sequence[Placement]) -> list[Placement]:
        """Bin by bin, and without moves. A stacked layout stands only in the order in which it was built."""
        if self.problem.needs_stacking:
            return list(placements)
        bare = [Placement(p.part, p.matrix, p.container) if p.moves else p for p in placements]
        return sorted(bare, key=lambda p: (p.container, p.bounds[:, 2].sum() + p.bounds[0, 2]))

    def _unplaced(self, placements: Sequence[Placement], reason: str) -> tuple[Unplaced, ...]:
        counts = Counter(placement.part for placement in placements)
        return tuple(
            Unplaced(
                part,
                1 if part.count == "max" else part.count - counts[part],
                self.misfits.get(part, reason),
            )
            for part in self.problem.parts
            if (counts[part] == 0 if part.count == "max" else counts[part] < part.count)
        )

    def _closed(self, placements: Sequence[Placement]) -> Container:
        problem = self.problem
        nominal = [np.full(3, problem.parts[0].mesh.diagonal)]  # an empty container needs a size too
        top = (
            np.max([placement.bounds[1] for placement in placements] or nominal, axis=0)
            + problem.wall_clearance
        )
        return Box(*top.tolist()) if problem.container is None else problem.container.closed_at(float(top[2]))

    def _joined(self, added: Sequence[Placement], kept: Sequence[Placement]) -> Layout:
        """A bin that gains nothing keeps its order and its moves."""
        changed = {placement.container for placement in added}
        numbers = sorted(changed | ({0} if self.problem.fixed else set()))
        alone = self.assemble([*(p for p in kept if p.container in changed), *added])
        every = [replace(p, container=numbers[p.container]) for p in alone.packed]
        every += [p for p in kept if p.container not in changed]
        return self.assemble(sorted(every, key=lambda p: p.container), as_given=True)

    def verified(self, placements: Sequence[Placement], beside: Sequence[Placement] = ()) -> Layout | None:
        """The layout of these placements if valid. Workers may call this. A short check outlasts a stop."""
        layout = self._joined(placements, beside) if beside else self.assemble(placements)
        return layout if self._passes(layout) else None

    def _passes(self, layout: Layout) -> bool:
        if layout in self._checked:
            return True
        due = self.budget.seconds + self.settings.time.grace
        if faults := verify(layout, lambda: self.budget.stopped and self.budget.seconds > due).faults:
            log.debug("A layout was discarded: %s", "; ".join(faults))
            return False
        self._checked.add(layout)
        return True

    def would_take(self, layout: Layout) -> bool:
        return not self.is_result or rank(layout) < rank(self.layout)

    def offer(self, layout: Layout | None) -> None:
        """Take a layout if it is better and passes `verify`. If none can beat it, that ends the search."""
        if layout is None or not self.would_take(layout) or not self._passes(layout):
            return
        if self._trunk and self._trunk.would_take(layout):
            self._trunk.take_note(self.record)
            self._trunk.record = replace(self._trunk.record, patterns=self.record.patterns)
            self._trunk.offer(layout)
        milestone = Milestone(self._seconds_before + self.budget.seconds, layout.height, layout.density)
        bound = None if self._trunk else goal_of(self.problem).bound(layout)
        self.record = replace(self.record, milestones=(*self.record.milestones, milestone), bound=bound)
        self.layout, self.is_result = replace(layout, record=self.record), True
        if bound:
            self.log.info("No layout can be better, so the search ends: %s.", bound)
            self.budget.is_needless = True
        if self.on_best:
            self.on_best(self.layout)

    def final(self) -> Layout:
        reason = STOPPED if self.budget.stopped and not self.has_pile else self._no_room
        return replace(self.layout, unplaced=self._unplaced(self.placements, reason), record=self.record)
