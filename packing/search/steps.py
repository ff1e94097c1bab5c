"""The steps of a campaign other than moves. Each runs on a worker's thread, from a saved state."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.search.aims import Aim
from packing.search.arena import State
from packing.search.crew import Worker
from packing.search.guarantee import secure
from packing.search.moves import Trial, relaxed
from packing.search.rebuild import rebuild
from packing.search.tangles import is_tangled


@dataclass(frozen=True)
class Settings:
    least_gain: float = 3e-4  # in merit
    skins: float = 0.02  # about the merit that a certified layout loses when its bodies get their skins back
    attempts: int = 3  # to certify one state, with the tangled bodies put elsewhere each time


SETTINGS = Settings()

Finish = Callable[[Worker, list[Placement]], Layout | None]  # builds and verifies the whole layout


class Settled(NamedTuple):
    """A state without overlap in the model."""

    state: State
    merit: float


class Restart(NamedTuple):
    best: Settled | None  # if it is a new one
    trial: Trial | None  # to go on from, unless there is nothing more to gain


class Outcome(NamedTuple):
    """Of a certification: a layout, and if the state was at fault, what to go on from instead."""

    layout: Layout | None
    mended: Settled | None  # the state without its fault, if that passed
    mend: Trial | None


def begin(aim: Aim, placements: list[Placement], worker: Worker) -> tuple[Settled, Settled, Trial | None]:
    """The placements as given, the same settled if that is better, and the first trial."""
    arena = worker.arena
    arena.adopt(placements)
    given = Settled(arena.save(), aim.merit(arena) - SETTINGS.skins * arena.site.free.any())
    aim.begin(worker)
    merit = aim.settle(worker)
    best = given if merit is None or merit < given.merit else Settled(arena.save(), merit)
    return given, best, _tightened(aim, worker, 0.0)


def start_afresh(aim: Aim, best: Settled, progress: float, worker: Worker) -> Restart | None:
    """Build the layout again under a lower lid. None unless that beats the best."""
    arena = worker.arena
    arena.restore(best.state)
    if not rebuild(worker):
        return None
    if (merit := aim.settle(worker)) is None or merit <= best.merit or is_tangled(arena, arena.placed):
        return None
    return Restart(Settled(arena.save(), merit), _tightened(aim, worker, progress))


def settle(
    aim: Aim, trial: Trial, best: Settled, stale: bool, gone: bool, progress: float, worker: Worker
) -> Restart | None:
    """None if the trial should go on as it is. It does not if it is a new best or if its overlap is `gone`,
    and the search goes back to the best if it is `stale` or tangled.
    """
    arena = worker.arena
    arena.restore(trial.state)
    merit = aim.settle(worker)
    is_better = merit is not None and merit > best.merit + SETTINGS.least_gain
    if merit is not None and is_better and not is_tangled(arena, arena.placed):
        return Restart(Settled(arena.save(), merit), _tightened(aim, worker, progress))
    if back := stale or is_better:
        arena.restore(best.state)
    return Restart(None, _tightened(aim, worker, progress)) if back or gone else None


def prove(aim: Aim, settled: Settled, finish: Finish, progress: float, worker: Worker) -> Outcome:
    """Complete and certify a settled state. Bodies that turn out to be tangled get another place, and
    those that waited for a hole in vain stay in from now on.
    """
    arena = worker.arena
    arena.restore(settled.state)
    waiting = arena.absent
    needy = aim.complete(worker)
    waiting, is_sound = np.setdiff1d(waiting, needy), not len(needy)
    attempts = SETTINGS.attempts
    while True:
        evicted = secure(worker, lambda: worker.budget.overdue)
        if evicted is None:
            return Outcome(None, None, None)
        is_sound &= bool(np.isin(evicted, waiting).all())
        if not len(evicted) or not (attempts := attempts - 1):
            break
        aim.rehome(worker, evicted)
    layout = finish(worker, arena.placements())
    if is_sound and layout is not None:
        return Outcome(layout, None, None)
    aim.rehome(worker, np.setdiff1d(evicted, waiting))
    arena.remove(waiting)
    merit = aim.settle(worker)
    mended = None if merit is None or layout is None or len(evicted) else Settled(arena.save(), merit)
    return Outcome(layout, mended, _tightened(aim, worker, progress) or relaxed(arena))


def _tightened(aim: Aim, worker: Worker, progress: float) -> Trial | None:
    return relaxed(worker.arena) if aim.tighten(worker, progress) else None
