"""Searches for one part's pattern in waves of PSS, and makes each wave's best lattices exact."""

import math
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.lattices.count import Block
from packing.model.placement import Placement
from packing.search.patterns.arrangement import Arrangement, TooFineError
from packing.search.patterns.cells import Cells
from packing.search.patterns.lattice_search import Runs, Wave
from packing.search.patterns.room import allowed, room_field
from packing.search.patterns.tightening import Tightener
from packing.search.state.job import Job, PartType
from packing.search.workers.worker import Worker
from packing.stopping import Stop

SLACKS = (0.004, 0.0, 0.012)  # The waves take these in turn. See `Block`.
WALL_MARGINS = (0.4, 0.0, 0.15, 0.0)  # They also keep this many field cells from curved walls and obstacles.
MOST_TIGHTENED = 3  # At most this many of a wave's best lattices are made exact,
ESTIMATE_MARGIN = 0.015  # unless their cost is this much above that of the best so far.


class Pattern(NamedTuple):
    placements: list[Placement]  # These are sorted with the lowest first.
    arrangement: Arrangement
    cost: float  # The logarithm of the space that one copy takes.
    estimate: float  # The cost as it was estimated before tightening.
    history: Floats  # (g, 2) The history of the run that found it. See `Runs`.


class Finding(NamedTuple):
    pattern: Pattern | None
    runs: Runs
    tried: set[float]


class Series:
    """The search for the best pattern of one part's copies. Any thread may run a wave."""

    def __init__(self, job: Job, part_type: PartType, block: Block) -> None:
        self.cells, self.block = Cells(job, part_type, room_field(job, block)), block
        self.best: Pattern | None = None
        self.waves = 0  # The number of waves started.
        self.stale = 0  # The number of waves finished since the last real improvement.
        self._elders: list[Runs] = []
        self._tried: set[float] = set()  # The estimated costs of the lattices already tightened.

    def next_wave(self) -> Callable[[Worker], Finding]:
        slacks, margins, room = SLACKS, WALL_MARGINS, self.cells.room
        wall_gap = self.block.wall_gap + (margins[self.waves % len(margins)] * room.cell if room else 0.0)
        block = self.block._replace(slack=slacks[self.waves % len(slacks)], wall_gap=wall_gap)
        self.waves += 1
        return partial(_wave, self.cells, block, self._elders[-6:], self.best, set(self._tried))

    def take(self, finding: Finding) -> None:
        self._tried |= finding.tried
        self._elders += [finding.runs] if len(finding.runs.costs) else []
        self.stale += 1
        if finding.pattern and (self.best is None or finding.pattern.cost < self.best.cost - 1e-5):
            self.stale = (
                0 if self.best is None or finding.pattern.cost < self.best.cost - 1e-3 else self.stale
            )
            self.best = finding.pattern


def _wave(
    cells: Cells, block: Block, elders: list[Runs], best: Pattern | None, tried: set[float], worker: Worker
) -> Finding:
    """Run one wave, and tighten those of its lattices that may beat the best pattern."""
    wave, before = Wave(cells, block, worker.sampler, worker.stop), len(tried)
    runs = wave.search(elders)
    for run in range(len(runs.costs)):
        if worker.stop() or len(tried) - before == MOST_TIGHTENED:
            break
        with suppress(TooFineError):
            found = _tried(wave, runs, run, best, tried, worker.stop)
            best = found if found and (best is None or found.cost < best.cost) else best
    return Finding(best, runs, tried)


def _tried(
    wave: Wave, runs: Runs, run: int, best: Pattern | None, tried: set[float], stop: Stop
) -> Pattern | None:
    """Return a run's exact pattern, or None if it was already tried, cannot beat the best or is invalid."""
    block, start = wave.block, _arrangement(wave, runs, run, wave.cells.gap)
    indices = _counted(wave, runs, run, start)[: block.wanted]
    estimate = round(_cost(start.extents(indices), block), 3) if len(indices) else math.inf
    doubt = ESTIMATE_MARGIN if len(indices) == block.wanted else -1e-3  # A full block's count is exact.
    if estimate in tried or estimate >= (best.estimate + doubt if best else math.inf):
        return None
    tried.add(estimate)
    exact = _tightened(wave, runs, run, indices, stop)
    return _pattern(exact, block, estimate, runs.history[run]) if exact else None


def _tightened(wave: Wave, runs: Runs, run: int, indices: Ints, stop: Stop) -> Arrangement | None:
    """Tighten a run's lattice, starting from steps that are long enough for no copies to touch."""
    gap, cell = wave.cells.gap, wave.cells[0].own.cell
    for loosening in (0.5, 1.5) if gap < cell else (0.0, 1.0):
        loose = _arrangement(wave, runs, run, gap + loosening * cell)
        if exact := Tightener(loose, indices, wave.block, wave.cells, stop).run():
            return exact
    return None


def _arrangement(wave: Wave, runs: Runs, run: int, gap: float) -> Arrangement:
    cells, bodies = wave.cells, 2 if runs.cells[run] else 1
    lattice, low = wave.decoded(runs, run, gap)[0], np.array(wave.block.low)
    return Arrangement.of(cells.job, cells.part_type, lattice, runs.forms[run], bodies, low)


def _counted(wave: Wave, runs: Runs, run: int, arrangement: Arrangement) -> Ints:
    """Return the indices of the copies that the kernel counted, with a tolerance for its coarser model."""
    block, room = wave.block, wave.cells.room
    size = wave.decoded(runs, run, wave.cells.gap)[1].size
    play = size * (block.slack / 2 + 1e-6) + 1e-3
    indices = arrangement.within(block.low - play, block.low + size + play)
    if room is None:
        return indices
    outlines = arrangement.turns[:, None] @ block.outline[:, :3]
    points = outlines.transpose(0, 1, 3, 2).reshape(len(outlines), -1, 3)[indices[:, 3]]
    points += (indices @ arrangement.vectors)[:, None]
    distances = room.at(points.reshape(-1, 3)).reshape(points.shape[:2]).min(axis=1)
    return np.asarray(indices[distances >= block.wall_gap - 0.11 * room.cell])


def _cost(extents: Floats, block: Block) -> float:
    sides = extents[:, 1].max(axis=0) - block.low
    if len(extents) < block.wanted:  # A full block counts at its whole height. The lower pattern wins a tie.
        sides[2] = block.size[2] + 1e-3 * sides[2]
    return math.log((sides.prod() if np.isfinite(block.volume) else sides[2]) / len(extents))


def _pattern(exact: Arrangement, block: Block, estimate: float, history: Floats) -> Pattern | None:
    indices = exact.within(np.array(block.low), np.add(block.low, block.size))
    placements = [exact.placement(index[3], index @ exact.vectors) for index in indices]
    kept = allowed(exact.job, placements)[: block.wanted]
    if not kept:
        return None
    cost = _cost(exact.extents(indices[kept]), block)
    return Pattern(
        [placements[k] for k in kept], exact, cost, estimate if len(kept) == block.wanted else cost, history
    )
