"""One step of the rearranging stage: take a few parts out, let PSS put them back, and relax."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.search.arena import Arena, State
from packing.search.construct import neighbours
from packing.search.crew import Worker


@dataclass(frozen=True)
class Settings:
    most_removed: int = 4
    few_bias: float = 2.5  # the power of a uniform number that picks how many
    restless: float = 0.3  # a part without strain is picked this often, against 1 at the mean strain
    swap_share: float = 0.1  # of moves that take two parts of like bulk from anywhere
    local_share: float = 0.3  # of moves that look only around the places vacated
    order_noise: float = 0.5  # in the logarithm of bulk, when parts go back largest first
    most_moving: int = 100  # bodies that relax after a move
    steps: int = 80
    stall: float = 2e-3  # of the energy
    patience: float = 4.0  # see `Limits`


SETTINGS = Settings()


class Trial(NamedTuple):
    """A relaxed state, and the energy of its overlap."""

    state: State
    energy: float


class Change(NamedTuple):
    removed: Ints
    inserted: Ints
    poses: Floats  # of the inserted


Substitute = Callable[[Worker, Ints], Ints]


def relaxed(arena: Arena) -> Trial:
    energy = arena.relax(arena.placed, 150, 1e-8)
    return Trial(arena.save(), energy)


def ruin_and_recreate(
    parent: Trial, heat: float, substitute: Substitute, worker: Worker
) -> tuple[Trial, Change] | None:
    """The changed trial, unless its energy has risen by more than about `heat` times a body's share."""
    arena, rng = worker.arena, worker.rng
    arena.restore(parent.state)
    if not len(arena.placed):
        return None
    allowance = heat * parent.energy / len(arena.placed) * rng.exponential()
    removed = _pick(arena, rng)
    region = None
    if rng.random() < SETTINGS.local_share or len(arena.placed) > SETTINGS.most_moving:
        bounds = arena.bounds[removed]
        region = np.array([bounds[:, 0].min(axis=0), bounds[:, 1].max(axis=0)], dtype=float)
    arena.remove(removed)
    inserted = substitute(worker, removed)
    inserted = inserted[
        np.argsort(-arena.bulks[inserted] * rng.lognormal(0, SETTINGS.order_noise, len(inserted)))
    ]
    for turn, body in enumerate(inserted.tolist()):
        worker.placer.insert(
            body, region, parent.state.poses[body] if turn == 0 and body in removed else None
        )
    return apply(arena, parent, Change(removed, inserted, arena.poses[inserted]), allowance)


def apply(arena: Arena, parent: Trial, change: Change, allowance: float) -> tuple[Trial, Change] | None:
    """Make a change to any trial in which its removed bodies are present, and relax around it."""
    arena.restore(parent.state)
    near = neighbours(arena, [*arena.poses[change.removed], *change.poses], SETTINGS.most_moving)
    near = np.union1d(near, change.removed)
    elsewhere = max(0.0, parent.energy - arena.relax(near, 0)) if len(near) < len(arena.placed) else 0.0
    arena.remove(change.removed)
    arena.put(change.inserted, change.poses)
    near = np.union1d(near[arena.present[near]], change.inserted)
    target = parent.energy - elsewhere + allowance
    energy = arena.relax(near, SETTINGS.steps, SETTINGS.stall * target, target, SETTINGS.patience)
    if energy >= target:
        return None
    return Trial(arena.save(), energy + elsewhere), change._replace(poses=arena.poses[change.inserted])


def _pick(arena: Arena, rng: np.random.Generator) -> Ints:
    """A part, most likely one under strain, and some others near it or one like it."""
    placed = arena.placed
    strain = arena.strain[placed]
    odds = np.cumsum(strain / (strain.mean() + 1e-30) + SETTINGS.restless)
    first = np.searchsorted(odds, rng.random() * odds[-1])
    if rng.random() < SETTINGS.swap_share:
        unlike = np.abs(np.log(arena.bulks[placed] / arena.bulks[placed[first]])) + rng.exponential(
            1.0, len(placed)
        )
        count, remoteness = (
            2,
            unlike + 9 * (arena.bodies["shape"][placed] == arena.bodies["shape"][placed[first]]),
        )
    else:
        count = 1 + int(rng.random() ** SETTINGS.few_bias * SETTINGS.most_removed)
        sizes = np.cbrt(arena.bulks[placed])
        distances = np.linalg.norm(arena.poses[placed, :, 3] - arena.poses[placed[first], :, 3], axis=1)
        remoteness = distances / (sizes + sizes[first]) * (1 + rng.random(len(placed)))
    remoteness[first] = -1
    return placed[np.argsort(remoteness)[:count]]
