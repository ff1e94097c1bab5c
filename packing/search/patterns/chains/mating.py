"""Nests one part in another. PSS lowers it onto a height map, and it is then seated on the full meshes."""

from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.search.patterns.chains.posture import DEEP, Posture
from packing.search.patterns.chains.seating import seated
from packing.search.workers.worker import Worker
from packing.settings.placement import Phase

TWISTS = 8  # This many square orientations are tried.
SEARCH = Phase(1, 12, 0.12, 0.8, 10, 0.8)  # A run starts from each. Its shift is a share of the width.
PROBES = 600  # This many points of the upper part are lowered onto the height map.
SHIFT_COST = 0.3  # A shift by the whole width costs this much of a rise by the whole height.
TWIST_COST = 0.05  # A twist away from a square orientation costs this much of that rise.
DRIFT = 0.12  # A part may stand out sideways from its host by this share of the width.


class Mate(NamedTuple):
    posture: Posture
    shift: Floats  # (3,) The shift from the part that it nests in.
    history: Floats  # (g, 2) The history of the PSS run, as in the lattice search's `Runs`.


def mate(lower: Posture, upper: Posture, worker: Worker) -> Mate | None:
    """Nest `upper` as deep in `lower` as it goes at any allowed twist, or return None if it does not nest."""
    squares = upper.part_type.squares
    is_copy = upper.part_type is lower.part_type
    level = squares[squares[:, 2] @ upper.turn[2] > 1 - 1e-9]
    postures = [lower] if is_copy else [upper.turned(turn) for turn in level[:TWISTS]]
    turning = [0.0] if is_copy or not upper.part_type.turning[2] else [0.0, SEARCH.turn]
    starts = [(posture, twist) for posture in postures for twist in turning]
    half = np.array([(*(SEARCH.shift * lower.sides[:2]), twist) for _, twist in starts])
    vectors, least, bests = np.zeros_like(half), np.full(len(half), np.inf), []

    def evaluate(tried: Floats, costs: Floats) -> None:
        for run, (posture, _) in enumerate(starts):
            costs[run] = lower.rises(posture.points[:PROBES], tried[run]) / lower.sides[2]
            costs[run] += SHIFT_COST * np.abs(tried[run] / (*lower.sides[:2], 1)).sum(axis=1)
            if costs[run].min() < least[run]:
                vectors[run], least[run] = tried[run, costs[run].argmin()], costs[run].min()
        bests.append(least.copy())

    widths = worker.sampler.search_boxes(SEARCH, evaluate, -half, half, vectors)
    run = int((least + TWIST_COST * (half[:, 2] > 0)).argmin())
    (x, y, twist), posture = vectors[run], starts[run][0]
    if twist:
        cos, sin = np.cos(twist), np.sin(twist)
        posture = posture.turned(np.array([[cos, -sin, 0], [sin, cos, 0], [0, 0, 1]]) @ posture.turn)
    shift = seated(lower, posture, np.array([x, y, least[run] * lower.sides[2]]), worker.stop)
    leeway = np.abs(lower.sides - posture.sides) / 2 + DRIFT * lower.sides
    if shift is None or shift[2] > DEEP * lower.sides[2] or (np.abs(shift) > leeway)[:2].any():
        return None
    shares = (widths[:, run, :2] / (2 * half[run, :2])).mean(axis=1)
    return Mate(posture, shift, np.column_stack([shares, np.array(bests)[:, run]]))
