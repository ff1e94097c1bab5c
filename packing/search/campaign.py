"""The rearranging stage: which step each idle worker takes next, and what becomes of its result.

Workers try moves on one shared trial. Now and then it is settled, and the best settled states are certified.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.search import moves, steps
from packing.search.aims import Aim
from packing.search.arena import Site
from packing.search.crew import Crew, Task
from packing.search.moves import Change, Trial
from packing.search.steps import Finish, Outcome, Restart, Settled
from packing.search.window import is_large


@dataclass(frozen=True)
class Settings:
    temperature: float = 2.0  # the mean rise that a move is allowed at first, in energies per body
    settle_every: int = 50  # moves, unless the overlap is gone sooner
    settle_share: float = 0.3  # or this many for each body, if that is more
    gone: float = 2e-6  # energy per body
    patience: int = 8  # settlings without gain, after which the search goes back to its best
    rebuilding: float = 0.09  # of the budget, for which rebuilds may fail before moves take over,
    failures: int = 40  # or so many in a row, however long the budget
    grant: float = 3.0  # moves that gain nothing give way to so many times as much work on rebuilds,
    lead: float = 0.015  # unless moves have added far more than this merit to the last rebuilt layout
    at_stake: float = 0.05  # of merit that has not been certified: that is done while time is left to mend it
    retreat: float = 0.015  # in merit, to an earlier best, which then seldom shares the fault of a later one
    most_rebuilt: int = 300  # bodies; over more, luck averages out
    certify_rest: float = 8.0  # the work between two certifications, over the work of one
    reserve: float = 1.4  # and the time kept for the last one
    certify_every: int = 200  # moves between them in a repeatable search


SETTINGS = Settings()


class Campaign:
    """Improves placements on a site until the budget's `end`, and offers each certified layout."""

    best: Settled  # in the model
    attempted: Settled  # the last that went to certification
    proven: Settled  # the last that passed it

    def __init__(
        self, crew: Crew, site: Site, aim: Aim, finish: Finish, offer: Callable[[Layout], None], end: float
    ) -> None:
        self.crew, self.site, self.aim, self.finish, self.offer = crew, site, aim, finish, offer
        self.budget, self.began, self.end = crew.budget, crew.budget.spent, end
        self.first_task: Task | None = None
        self.current: Trial | None = None
        self.epoch = 0  # counts the times that the current trial was replaced by more than a move
        self.rebases: list[Change] = []  # good moves whose parent was overtaken while they were made
        self.earlier: list[Settled] = []  # bests that were overtaken before they were certified
        self.since_settled = self.stale = self.failures = 0
        self.rebuilds = bool(site.free.any() and len(site.kinds) <= SETTINGS.most_rebuilt)
        self.rebuild_until = self.began  # which is also when the present spell of moves began
        self.lead = 0.0  # the merit that moves have added to the last rebuilt layout
        self.settle_every = max(SETTINGS.settle_every, SETTINGS.settle_share * len(site.kinds))
        self.settling = self.certifying = self.exhausted = False
        self.certified_at = self.certify_time = 0.0

    def run(self, placements: list[Placement], certify_time: float) -> None:
        """`certify_time` is an estimate, in seconds."""
        self.certify_time = 0.0 if self.budget.repeatable else certify_time
        if self.budget.left(self.end) > self.certify_time:
            self.first_task = Task(partial(steps.begin, self.aim, placements), self._begun)
            self.crew.run(self.site, self._next_task, lambda: self.budget.overdue)

    @property
    def progress(self) -> float:
        first, last = self.budget.stretch
        share = min(1.0, (self.budget.spent - self.began) / max(self.end - self.began, 1e-9))
        return min(1.0, first + share * (last - first))

    def _next_task(self) -> Task | None:
        if task := self.first_task:
            self.first_task = None
            return task
        if self.current is None or self.budget.overdue:
            return None
        ending = self.exhausted or self.budget.left(self.end) <= SETTINGS.reserve * self.certify_time
        task = self._settling(self.current, ending) or self._certification(ending)
        return task if task or ending else self._rebuilding() or self._move(self.current)

    def _begun(self, result: tuple[Settled, Settled, Trial | None]) -> None:
        self.proven, self.best, self.current = result
        self.attempted, self.certified_at = self.proven, self.budget.spent
        self._rebuild_for(SETTINGS.rebuilding * (self.end - self.began))

    def _go_on_from(self, trial: Trial) -> None:
        self.current, self.epoch, self.rebases, self.stale = trial, self.epoch + 1, [], 0

    def _take(self, best: Settled) -> None:
        self.earlier.append(self.best)
        self.best = best

    def _rebuild_for(self, work: float) -> None:
        self.rebuild_until = max(self.rebuild_until, self.budget.spent + work)

    def _rebuilding(self) -> Task | None:
        is_due = self.rebuilds and self.budget.spent < self.rebuild_until
        if not is_due or is_large(self.best.state.room["high"][0]):
            return None
        self.budget.moves += len(self.site.kinds) // 2 + 1
        return Task(partial(steps.start_afresh, self.aim, self.best, self.progress), self._rebuilt)

    def _rebuilt(self, restart: Restart | None) -> None:
        self.failures += 1
        if restart and restart.best and restart.trial and restart.best.merit > self.best.merit:
            self._take(restart.best)
            self.lead, self.failures = 0.0, 0
            self._rebuild_for(SETTINGS.rebuilding * (self.end - self.began))
            self._go_on_from(restart.trial)
        elif self.failures >= SETTINGS.failures:
            self.rebuild_until, self.failures = self.budget.spent, 0

    def _move(self, parent: Trial) -> Task:
        self.budget.moves += 1
        self.since_settled += 1
        done = partial(self._moved, parent, self.epoch)
        if self.rebases:
            change = self.rebases.pop()
            return Task(lambda worker: moves.apply(worker.arena, parent, change, 0.0), done)
        heat = SETTINGS.temperature * (1 - self.progress)
        substitute = partial(self.aim.substitute, least=self.best.merit)
        return Task(partial(moves.ruin_and_recreate, parent, heat, substitute), done)

    def _moved(self, parent: Trial, epoch: int, result: tuple[Trial, Change] | None) -> None:
        if result is None or epoch != self.epoch:
            return
        trial, change = result
        if parent is self.current:
            self.current = trial
        elif self.current and (both := moves.merged(self.current, parent, trial, change)):
            self.current = both
        elif trial.energy < parent.energy and self.aim.keeps_bodies:
            self.rebases.append(change)

    def _settling(self, trial: Trial, ending: bool) -> Task | None:
        gone = trial.energy < SETTINGS.gone * len(self.site.kinds)
        due = self.since_settled >= (1 if ending or gone else self.settle_every)
        if self.settling or self.exhausted or not due:
            return None
        self.settling, self.since_settled = True, 0
        is_stale = self.stale >= SETTINGS.patience
        work = partial(steps.settle, self.aim, trial, self.best, is_stale, gone, self.progress)
        return Task(work, self._settled)

    def _settled(self, restart: Restart | None) -> None:
        self.settling, self.stale = False, self.stale + 1
        if restart and restart.best:
            self.lead += max(0.0, restart.best.merit - self.best.merit)
            self._rebuild_for(0.0)
        else:
            wasted = self.budget.spent - self.rebuild_until
            self._rebuild_for(wasted * SETTINGS.grant * math.exp(-self.lead / SETTINGS.lead))
        if restart is None or (restart.best and restart.best.merit <= self.best.merit):
            return
        self.exhausted = restart.trial is None
        if restart.best:
            self._take(restart.best)
        if restart.trial:
            self._go_on_from(restart.trial)

    def _certification(self, ending: bool) -> Task | None:
        if self.certifying or self.best is self.attempted or (ending and self.settling):
            return None
        rest = SETTINGS.certify_rest / min(len(self.crew.rngs), 2) * self.certify_time
        if self.best.merit > self.proven.merit + SETTINGS.at_stake:
            rest = min(rest, self.budget.left(self.end))
        rest = SETTINGS.certify_every if self.budget.repeatable else rest
        if not ending and self.budget.spent - self.certified_at < rest:
            return None
        self.certifying, self.attempted = True, self.best
        work = partial(steps.prove, self.aim, self.best, self.finish, self.progress)
        return Task(work, partial(self._certified, self.best, self.budget.spent))

    def _certified(self, settled: Settled, began: float, outcome: Outcome) -> None:
        self.certifying, self.certified_at = False, self.budget.spent
        if not self.budget.repeatable:
            self.certify_time = (self.certify_time + self.budget.spent - began) / 2
        if outcome.layout is not None:
            self.offer(outcome.layout)
        if outcome.mend is None:
            self.proven = settled
            self.earlier = [each for each in self.earlier if each.merit > settled.merit]
            return
        if outcome.mended and outcome.mended.merit > self.proven.merit:
            self.proven = outcome.mended
        self.best = self.attempted = self.proven
        self.exhausted = False
        self._go_on_from(outcome.mend)
        self._retreat_from(settled)

    def _retreat_from(self, faulty: Settled) -> None:
        """Go back to an earlier best, if mending has cost far more than that."""
        least, most = self.proven.merit + SETTINGS.at_stake, faulty.merit - SETTINGS.retreat
        self.earlier = [each for each in self.earlier if least < each.merit < most]
        if self.earlier:
            self.best, self.stale = self.earlier.pop(), SETTINGS.patience
            self._rebuild_for(SETTINGS.rebuilding * (self.end - self.began))
