"""The rearranging stage: workers try moves on one shared trial, and the best settled states are certified."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.search import moves
from packing.search.aims import Aim
from packing.search.arena import Site, State

from packing.search.construct import rebuild
from packing.search.crew import Crew, Task, Worker
from packing.search.guarantee import secure
from packing.search.moves import Change, Trial


@dataclass(frozen=True)
class Settings:
    temperature: float = 1.5  # the mean rise that a move is allowed at first, in energies per body
    settle_every: int = 50  # moves, unless the overlap is gone sooner
    gone: float = 2e-6  # energy per body
    patience: int = 8  # settlings without gain, after which the search goes back to its best
    least_gain: float = 3e-4  # in merit
    rebuilds: int = 6  # that may fail in a row,
    rebuild_share: float = 0.2  # within this share of the budget, before moves take over
    rebuild_heights: tuple[float, float] = (0.85, 0.98)  # that they aim at, as shares of the best
    certify_rest: float = 8.0  # the time between two certifications, over the time of one
    certify_every: int = 200  # moves between them in a repeatable search


SETTINGS = Settings()

Finish = Callable[[Worker, list[Placement]], Layout | None]  # builds and verifies the whole layout


class Settled(NamedTuple):
    state: State
    merit: float


class Outcome(NamedTuple):
    """Of a certification: a layout, or else a trial from which to mend what went wrong."""

    layout: Layout | None
    mend: Trial | None


class Campaign:
    """Improves placements on a site until the budget's `end`, and offers each certified layout."""

    def __init__(
        self, crew: Crew, site: Site, aim: Aim, finish: Finish, offer: Callable[[Layout], None], end: float
    ) -> None:
        self.crew, self.site, self.aim, self.finish, self.offer = crew, site, aim, finish, offer
        self.budget, self.began, self.end = crew.budget, crew.budget.spent, end
        self.current: Trial | None = None
        self.epoch = 0  # counts the times that the current trial was replaced by more than a move
        self.rebases: list[Change] = []  # good moves whose parent was overtaken while they were made
        self.since_settled = self.stale = 0
        self.rebuilds_left = SETTINGS.rebuilds * bool(site.free.any())
        self.settling = self.certifying = self.exhausted = False
        self.certified_at, self.certify_time = -math.inf, 0.0

    def run(self, placements: list[Placement], certify_time: float) -> None:
        """`certify_time` is an estimate, in seconds."""
        self.certify_time = 0.0 if self.budget.repeatable else certify_time
        if self.budget.left(self.end) > self.certify_time:
            self.start: list[Placement] | None = placements
            self.crew.run(self.site, self._next_task)

    @property
    def progress(self) -> float:
        return min(1.0, (self.budget.spent - self.began) / max(self.end - self.began, 1e-9))

    def _next_task(self) -> Task | None:
        if self.start is not None:
            start, self.start = self.start, None
            return Task(partial(self._begin, start), self._begun)
        if self.current is None or self.budget.overdue:
            return None
        ending = self.exhausted or self.budget.left(self.end) <= self.certify_time
        idle = not (self.settling or self.exhausted)
        gone = self.current.energy < SETTINGS.gone * len(self.site.kinds) and self.since_settled > 0
        if idle and (gone or self.since_settled >= (1 if ending else SETTINGS.settle_every)):
            self.settling, self.since_settled = True, 0
            back = self.best if self.stale >= SETTINGS.patience else None
            return Task(partial(self._settle, self.current, self.best.merit, back, gone), self._settled)
        if self._certification_due(ending):
            self.certifying, self.attempted = True, self.best
            return Task(
                partial(self._certify, self.best), partial(self._certified, self.best, self.budget.spent)
            )
        if ending:
            return None
        if self.rebuilds_left > 0 and self.progress < SETTINGS.rebuild_share:
            self.rebuilds_left -= 1
            self.budget.moves += len(self.site.kinds) // 2
            return Task(partial(self._rebuild, self.best), self._rebuilt)
        return self._move_task(self.current)

    def _rebuild(self, best: Settled, worker: Worker) -> tuple[Settled, Trial] | None:
        arena = worker.arena
        arena.restore(best.state)
        if not rebuild(worker, arena.room["high"][2] * worker.rng.uniform(*SETTINGS.rebuild_heights)):
            return None
        if (merit := self.aim.settle(worker)) is None or merit <= best.merit:
            return None
        settled = Settled(arena.save(), merit)
        self.aim.tighten(worker, self.progress)
        return settled, moves.relaxed(arena)

    def _rebuilt(self, result: tuple[Settled, Trial] | None) -> None:
        if result is not None and result[0].merit > self.best.merit:
            self.best, self.rebuilds_left = result[0], SETTINGS.rebuilds
            self._go_on_from(result[1])

    def _begin(self, placements: list[Placement], worker: Worker) -> tuple[Settled, Settled, Trial | None]:
        worker.arena.adopt(placements)
        given = Settled(worker.arena.save(), self.aim.merit(worker.arena) - 0.02 * self.site.free.any())
        self.aim.begin(worker)
        merit = self.aim.settle(worker)
        best = given if merit is None or merit < given.merit else Settled(worker.arena.save(), merit)
        return given, best, moves.relaxed(worker.arena) if self.aim.tighten(worker, 0.0) else None

    def _begun(self, result: tuple[Settled, Settled, Trial | None]) -> None:
        self.proven, self.best, self.current = result
        self.attempted = self.proven
        self.certified_at = self.budget.spent

    def _move_task(self, parent: Trial) -> Task:
        self.budget.moves += 1
        self.since_settled += 1
        done = partial(self._moved, parent, self.epoch)
        if self.rebases:
            change = self.rebases.pop()
            return Task(lambda worker: moves.apply(worker.arena, parent, change, 0.0), done)
        heat = SETTINGS.temperature * (1 - self.progress) * parent.energy
        substitute = partial(self.aim.substitute, least=self.best.merit)
        return Task(
            lambda worker: moves.ruin_and_recreate(
                worker, parent, heat / len(worker.arena.placed) * worker.rng.exponential(), substitute
            ),
            done,
        )

    def _moved(self, parent: Trial, epoch: int, result: tuple[Trial, Change] | None) -> None:
        if result is None or epoch != self.epoch:
            return
        trial, change = result
        if parent is self.current:
            self.current = trial
        elif trial.energy < parent.energy and self.aim.keeps_bodies:
            self.rebases.append(change)

    def _settle(
        self, trial: Trial, to_beat: float, back: Settled | None, gone: bool, worker: Worker
    ) -> tuple[Settled | None, Trial | None, bool]:
        """The settled trial if it is the best so far; the trial to go on from, if another; and whether to."""
        worker.arena.restore(trial.state)
        merit = self.aim.settle(worker)
        best = (
            Settled(worker.arena.save(), merit)
            if merit is not None and merit > to_beat + SETTINGS.least_gain
            else None
        )
        if best is None and back is None and not gone:
            return None, None, True
        if best is None and back is not None:
            worker.arena.restore(back.state)
        going = self.aim.tighten(worker, self.progress)
        return best, moves.relaxed(worker.arena) if going else None, going

    def _settled(self, result: tuple[Settled | None, Trial | None, bool]) -> None:
        best, trial, going = result
        self.settling, self.exhausted, self.stale = False, not going, self.stale + 1
        if best is not None and best.merit > self.best.merit:
            self.best = best
        if trial is not None:
            self._go_on_from(trial)

    def _go_on_from(self, trial: Trial) -> None:
        self.current, self.epoch, self.rebases, self.stale = trial, self.epoch + 1, [], 0

    def _certification_due(self, ending: bool) -> bool:
        if self.certifying or self.best is self.attempted or (ending and self.settling):
            return False
        rest = SETTINGS.certify_every if self.budget.repeatable else SETTINGS.certify_rest * self.certify_time
        return ending or self.budget.spent - self.certified_at >= rest

    def _certify(self, settled: Settled, worker: Worker) -> Outcome:
        arena = worker.arena
        arena.restore(settled.state)
        waiting = arena.absent
        overlapping = self.aim.complete(worker)
        if len(overlapping) == 0 or self.aim.settle(worker) is not None:
            evicted = secure(worker, lambda: self.budget.overdue)
            if evicted is None:
                return Outcome(None, None)
            layout = self.finish(worker, arena.placements())
            if not len(evicted) and layout is not None:
                return Outcome(layout, None)
            overlapping = evicted
        else:
            layout = None
        arena.remove(waiting)
        arena.remove(overlapping)
        arena.world.room[:] = settled.state.room
        for body in overlapping.tolist():
            worker.placer.insert(body, avoid=arena.poses[body].copy())
        return Outcome(layout, moves.relaxed(arena))

    def _certified(self, settled: Settled, began: float, outcome: Outcome) -> None:
        self.certifying, self.certified_at = False, self.budget.spent
        if not self.budget.repeatable:
            self.certify_time = (self.certify_time + self.budget.spent - began) / 2
        if outcome.layout is not None:
            self.offer(outcome.layout)
        if outcome.mend is None:
            self.proven = settled
        else:
            self.best = self.attempted = self.proven
            self.exhausted = False
            self._go_on_from(outcome.mend)
