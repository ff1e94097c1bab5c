"""The best layout so far. Nothing becomes it without passing `verify`."""

import logging
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace

import numpy as np

from packing.containers import Box
from packing.model.constraint import Constraint
from packing.model.container import Container
from packing.model.goal import goal_of, rank
from packing.model.layout import NO_FOOTING, Layout, Milestone, PatternRecord, Record, Unplaced
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.state.budget import Budget
from packing.settings import Settings
from packing.verification import verify

log = logging.getLogger("packing")

FIRST_GRACE = 3.0  # The first pile gets this many times the usual grace, since it is far denser than blocks.
NO_ROOM = "no room was found for it"
STOPPED = "the search was stopped before it was placed"

Place = tuple[Part, int, bytes]


def place_of(placement: Placement) -> Place:
    """Return a key that two placements share if they put the same part at the same pose in the same bin."""
    return placement.part, placement.container, placement.matrix.tobytes()


def by_container(placements: Iterable[Placement]) -> dict[int, list[Placement]]:
    groups: dict[int, list[Placement]] = {}
    for placement in placements:
        groups.setdefault(placement.container, []).append(placement)
    return dict(sorted(groups.items()))


class Incumbent:
    """Holds the best layout, and decides when the search must stop.

    The search describes a layout as a list of placements without the fixed parts. In such a list `locked`
    marks whatever the search holds still, such as a pattern. Layouts carry only the user's own locks.
    """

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
        self.misfits: dict[Part, str] = {}  # The parts that fit nowhere even alone, with the reasons.
        self.record = Record()
        self.closed: frozenset[int] = frozenset()  # The containers in which nothing may change.
        self._locked: set[Place] = set()  # The user has locked these placements.
        self._held: set[Place] = set()  # No layout may lack these.
        self.is_result = False  # The empty layout is valid, but it is not reported.
        self.has_pile = False  # Whether the search has got further than packing bounding boxes.
        self._adjustments: dict[tuple[Place, ...], Sequence[Placement]] = {}
        self._has_warned = False
        self._seconds_before = 0.0
        self.layout = self.assemble([], as_given=True)

    def start_from(self, start: Layout, *, hold: bool = False) -> tuple[str, ...]:
        """Make a layout of this problem's parts the best so far, unless it has faults, which are returned.

        Its locked placements and containers stay as they are. With `hold`, so do all its placements.
        """
        self.closed, self._locked = start.locked_containers, {place_of(p) for p in start.packed if p.locked}
        self._held = {place_of(p) for p in start.packed if hold or p.locked or p.container in self.closed}
        layout = self.assemble(start.packed, as_given=hold or start.comes_apart or bool(self.closed))
        if faults := verify(layout).faults:
            return faults
        self.record = replace(start.record, poses=0, bound=None)
        self._seconds_before = max((milestone.seconds for milestone in start.record.milestones), default=0.0)
        self.layout, self.is_result = layout, True
        if not hold:
            self._accept(layout, start.record.patterns)
        return ()

    @property
    def placements(self) -> list[Placement]:
        """The best layout as the search sees it, in which everything that must stay is locked."""
        return [_with_lock(p, place_of(p) in self._held) for p in self.layout.packed]

    def offer(
        self, placements: Sequence[Placement], patterns: tuple[PatternRecord, ...] = ()
    ) -> list[Placement]:
        """Verify these placements and make them the best layout, if they rank better than it.

        Returns those that are to blame if the layout is rejected, which is one for each fault. A layout that
        was accepted, or was no better, gives an empty list.
        """
        if not self._is_better(placements):
            return []
        places = [place_of(placement) for placement in placements]
        if not self._held <= set(places) or any(p[1] in self.closed for p in set(places) - self._held):
            return list(placements)
        if (adjusted := self._adjusted(placements)) != list(placements) and not self._is_better(adjusted):
            return []
        layout, due = self.assemble(adjusted), self.budget.seconds + self.settings.time.grace
        verdict = verify(layout, lambda: self.budget.stop.is_set() and self.budget.seconds > due)
        if verdict.is_valid:
            self._accept(layout, patterns)
            return []
        log.debug("A layout was rejected: %s", "; ".join(verdict.faults))
        numbers, blamed = self._numbers(placements), set[Place]()
        for finding in verdict.findings:
            named = (layout.placements[index] for index in finding.placements)
            suspects = [(p.part, numbers[p.container], p.matrix.tobytes()) for p in named]
            blamed.update([place for place in suspects if place not in self._held][-1:])
        return [
            p for p, moved in zip(placements, adjusted, strict=True) if place_of(moved) in blamed
        ] or list(placements)

    def _is_better(self, placements: Sequence[Placement]) -> bool:
        return not self.is_result or rank(self.assemble(placements, as_given=True)) < rank(self.layout)

    def _adjusted(self, placements: Sequence[Placement]) -> list[Placement]:
        """Let the constraints move what is not held. A container that is offered again is not done again."""
        adjusting = [c for c in self.problem.constraints if type(c).adjusted is not Constraint.adjusted]
        known, moved = {}, dict[Placement, Placement]()
        for group in by_container(placements).values() if adjusting else ():
            if (key := tuple(map(place_of, group))) not in self._adjustments:
                found: Sequence[Placement] = [_with_lock(p, place_of(p) in self._held) for p in group]
                for constraint in adjusting:
                    found = constraint.adjusted(self.problem, found, lambda: self.budget.stopped)
                self._adjustments[key] = found
            known[key] = self._adjustments[key]
            moved |= dict(zip(group, known[key], strict=True))
        self._adjustments = known
        return [moved.get(placement, placement) for placement in placements]

    def _accept(self, layout: Layout, patterns: tuple[PatternRecord, ...]) -> None:
        milestone = Milestone(self._seconds_before + self.budget.seconds, layout.height, layout.density)
        milestones = (*self.record.milestones, milestone)
        self.record = replace(self.record, milestones=milestones, patterns=patterns)
        self.layout, self.is_result = layout, True
        # Only a planned layout has shared the orders out well among several bins.
        self.end_if_unbeatable(ask_constraints=self.has_pile or len(layout.containers) == 1)
        if self.on_best:
            self.on_best(self.layout)

    def end_if_unbeatable(self, *, ask_constraints: bool = True) -> None:
        """End the search if the goal or a constraint says that the best layout cannot be improved."""
        bounds = (each.bound(self.layout) for each in self.problem.constraints if ask_constraints)
        bound = goal_of(self.problem).bound(self.layout) or next(filter(None, bounds), None)
        self.record = replace(self.record, bound=bound)
        self.layout = replace(self.layout, record=self.record)
        if bound:
            self.log.info("No layout can be better, so the search ends: %s.", bound)
            self.budget.end()

    def note_pile(self, domain_shares: Sequence[float]) -> None:
        """Record that a pile was built, and the share of the domain that was left at each placement."""
        self.has_pile = True
        self.record = replace(self.record, domain_shares=self.record.domain_shares or tuple(domain_shares))

    def must_stop(self) -> bool:
        """Return whether unfinished work is to be dropped. This is the `Stop` of the whole search.

        Work may run a little past the deadline, and for as long as it takes if there is no complete layout.
        """
        budget = self.budget
        grace = max(self.settings.time.grace * (1 if self.has_pile else FIRST_GRACE), 0.025 * budget.total)
        if budget.stopped or budget.repeatable or budget.seconds <= budget.total + grace:
            return budget.stopped
        has_layout = self.is_result and (self.has_pile or self.layout.is_complete)
        if not self.has_pile and not self._has_warned:
            self._has_warned = True
            self.log.warning(
                "The time is too short for more than a loose layout: give more."
                if has_layout
                else "The time is too short for a first layout, so the search goes on until it has one."
            )
        return has_layout

    def assemble(self, placements: Sequence[Placement], *, as_given: bool = False) -> Layout:
        """Return the layout of these placements, in build order unless their own order is to be kept."""
        problem, numbers = self.problem, self._numbers(placements)
        ordered = [_with_lock(p, place_of(p) in self._locked) for p in placements]
        ordered = ordered if as_given or problem.needs_stacking else self._from_the_floor_up(ordered)
        if numbers != list(range(len(numbers))):
            ordered = [replace(p, container=numbers.index(p.container)) for p in ordered]
        every = (*problem.fixed, *ordered)
        containers = (self._enclosing(every),) * len(numbers)
        layout = Layout(problem, containers, every, self._unplaced(placements), locked_containers=self.closed)
        for constraint in problem.constraints if ordered and not as_given else ():
            layout = constraint.recorded(layout, lambda: self.budget.stopped, self.settings)
        return layout

    def final(self) -> Layout:
        return replace(self.layout, unplaced=self._unplaced(self.layout.packed), record=self.record)

    def _numbers(self, placements: Sequence[Placement]) -> list[int]:
        """Return the containers in use. Empty ones are dropped, unless that would renumber a held one."""
        last_held = max((*self.closed, *(place[1] for place in self._held)), default=-1)
        kept = range(max(last_held + 1, bool(self.problem.fixed)))
        return sorted({*kept, *(placement.container for placement in placements)}) or [0]

    def _from_the_floor_up(self, placements: Sequence[Placement]) -> list[Placement]:
        """Sort each bin by height. A bin that is as in the best layout keeps its order and its moves."""
        before, ordered = by_container(self.layout.packed), []
        for number, group in by_container(placements).items():
            if set(map(place_of, group)) == set(map(place_of, before.get(number, ()))):
                ordered += before[number]
            else:
                bare = (replace(p, moves=()) if p.moves else p for p in group)
                ordered += sorted(bare, key=lambda p: p.bounds[:, 2].sum() + p.bounds[0, 2])
        return ordered

    def _unplaced(self, placements: Sequence[Placement]) -> tuple[Unplaced, ...]:
        counts = Counter(placement.part for placement in placements)
        reason = NO_FOOTING if self.problem.needs_stacking else NO_ROOM
        reason = STOPPED if self.budget.stop.is_set() and not self.has_pile else reason
        wanted = {part: 1 if part.count == "max" else part.count for part in self.problem.parts}
        return tuple(
            Unplaced(part, count - counts[part], self.misfits.get(part, reason))
            for part, count in wanted.items()
            if counts[part] < count
        )

    def _enclosing(self, placements: Sequence[Placement]) -> Container:
        """Return the job's container, closed just above the placements if it is open or is to be found."""
        problem = self.problem
        nominal = [np.full(3, problem.parts[0].mesh.diagonal)]  # An empty container needs a size too.
        top = np.max([p.bounds[1] for p in placements] or nominal, axis=0) + problem.wall_clearance
        return Box(*top.tolist()) if problem.container is None else problem.container.closed_at(float(top[2]))


def _with_lock(placement: Placement, locked: bool) -> Placement:
    return placement if placement.locked == locked else replace(placement, locked=locked)
