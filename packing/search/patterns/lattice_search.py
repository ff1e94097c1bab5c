"""Searches for lattices with PSS. A wave starts many short runs, and gives the best of them more time."""

import itertools
import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.geometry.lattices.count import EMPTY, Block, Tally, rate
from packing.geometry.lattices.decode import FLOOR, LENGTH, MATE, ORIGIN, TURN, Lattice
from packing.geometry.orientations import random_turns
from packing.search.patterns.cells import Cells
from packing.search.placement.sampler import Sampler
from packing.settings.placement import Phase
from packing.stopping import Stop, until

EXPLORE = Phase(1000, 3, 1.0, 0.9, 8, 0.7)  # Here `shift` applies to parameters between -1 and 1.
NARROW = Phase(120, 10, 1.0, 0.3, 12, 0.8)
REFINE = Phase(30, 24, 1.0, 0.15, 16, 0.85)
FINISH = Phase(10, 24, 0.3, 0.04, 16, 0.85)
MANY_COPIES = 1000  # More copies take longer to count, so they get fewer runs.
SQUARE_SHARE = 0.7  # This share of the runs stays square to the walls,
ROLLED_SHARE = 0.2  # and this share turns about only one of the container's axes.
SINGLE_SHARE = 0.3  # This share of the runs has a cell of one copy.
INHERITED = 0.3  # This share of the runs starts from a good earlier run, with one property changed.
LAST_SOFTNESS = 0.05  # The last phase counts copies with this softness. See `Block`.
SETBACK = 0.03  # For diversity, a run's cost rises by this times the log of its rank within its cell.

FORMS = np.array([(*order, slide) for order in itertools.permutations(range(3)) for slide in range(3)])


class Runs(NamedTuple):
    """The fixed properties of each run, and the best vector that it has found."""

    cells: Ints  # (r,)
    forms: Ints  # (r, 4) The order of the axes, and the axis that the mate slides along. See `decode`.
    bases: Floats  # (r, 3, 3)
    turning: Floats  # (r, 3) 1 for each axis that the run may turn about.
    vectors: Floats  # (r, n)
    costs: Floats  # (r,)
    history: Floats  # (r, g, 2) For each generation, the prominent domain's relative width and the best cost.

    def taken(self, which: Ints) -> "Runs":
        return Runs._make(each[which] for each in self)


class Wave:
    def __init__(self, cells: Cells, block: Block, sampler: Sampler, stop: Stop) -> None:
        self.cells, self.block, self.sampler, self.rng = cells, block, sampler, sampler.rng
        self.lattice, self.tally, self.stop = Lattice.new(), Tally.new(), stop

    def search(self, elders: Sequence[Runs]) -> Runs:
        """Return the final runs in which any copy fits, the best first. `elders` are earlier waves' runs."""
        runs = self._starts(elders)
        for phase in (EXPLORE, NARROW, REFINE, FINISH):
            if self.stop():
                return runs.taken(np.zeros(0, dtype=int))
            best = _varied_best(runs, SETBACK) if runs.history.size else np.arange(len(runs.costs))
            best = best[: self._runs_in(phase)]
            runs = runs.taken(best[np.argsort(runs.cells[best], kind="stable")])
            if phase is FINISH:
                self.block, runs.costs[:] = self.block._replace(softness=LAST_SOFTNESS), np.inf
            runs = self._run(runs, phase)
        best = np.unique(runs.costs.round(5), return_index=True)[1]
        return runs.taken(best[runs.costs[best] < EMPTY / 2])

    def decoded(self, runs: Runs, run: int, gap: float) -> tuple[Lattice, Tally]:
        """Return a run's best lattice and its tally, decoded with this gap between the copies."""
        one, lattice, tally = runs.taken(np.array([run])), Lattice.new(), Tally.new()
        cell = self.cells[int(one.cells[0])]
        own, cross = (each._replace(depth=each.depth + gap - cell.gap) for each in (cell.own, cell.cross))
        cell = cell._replace(own=own, cross=cross, gap=gap)
        shapes, costs = self.cells.shapes, np.empty((1, 1))
        rate(
            shapes, cell, self.block, one.bases, one.forms, one.vectors[:, None].copy(), costs, lattice, tally
        )
        return lattice, tally

    def _runs_in(self, phase: Phase) -> int:
        return math.ceil(phase.runs * min(1.0, MANY_COPIES / self.block.wanted) ** 0.75)

    def _starts(self, elders: Sequence[Runs]) -> Runs:
        rng, part_type = self.rng, self.cells.part_type
        count, squares = self._runs_in(EXPLORE), part_type.squares
        cells = np.where(rng.random(count) < SINGLE_SHARE, 0, rng.integers(1, len(self.cells), count))
        bases = squares[(rng.random(count) ** (3 if len(squares) > 24 else 1) * len(squares)).astype(int)]
        loose = rng.random(count) - SQUARE_SHARE
        turning = np.where(loose[:, None] < ROLLED_SHARE, np.eye(3)[rng.integers(3, size=count)], 1.0)
        turning *= (loose[:, None] > 0) * part_type.turning
        if part_type.turning.all():
            bases = np.where(turning.prod(axis=1)[:, None, None] > 0, random_turns(rng, count, "free"), bases)
        forms, vectors = FORMS[rng.integers(len(FORMS), size=count)], np.zeros((count, LENGTH))
        runs = Runs(cells, forms, bases, turning, vectors, np.full(count, np.inf), np.zeros((count, 0, 2)))
        for run in range(int(INHERITED * count) if elders else 0):
            elder, changed = elders[int(rng.integers(len(elders)))], rng.integers(3)
            pick = int(rng.random() ** 2 * len(elder.costs))
            for field, (mine, theirs) in enumerate(zip(runs[:5], elder[:5], strict=True)):
                mine[run] = mine[run] if field == changed else theirs[pick]
            if changed == 2:  # Keep the same lattice, but turn it together with its frame.
                runs.bases[run], runs.forms[run] = self._turned(elder.bases[pick], elder.forms[pick])
        return runs

    def _turned(self, base: Floats, form: Ints) -> tuple[Floats, Ints]:
        rotation = self.cells.part_type.rotation
        order = self.rng.permutation(3) if rotation in ("free", "right-angles") else np.array([1, 0, 2])
        turn = np.eye(3)[:, order]
        turn[:, 0] *= np.linalg.det(turn)
        return (base, form) if rotation == "none" else (turn @ base, np.append(order[form[:3]], form[3]))

    def _run(self, runs: Runs, phase: Phase) -> Runs:
        reach = np.ones((len(runs.cells), LENGTH))
        reach[:, TURN : TURN + 3] = runs.turning
        reach[runs.cells == 0, MATE : MATE + 2] = 0
        reach[:, ORIGIN + 2] = self.block.walls >= 0
        reach[:, FLOOR:] = np.isfinite(self.block.volume)
        low, high = (runs.vectors + sign * phase.shift * reach for sign in (-1, 1))
        if phase.shift >= 1:
            low, high = -reach, reach
        low, high = low.clip(-1, 1), high.clip(-1, 1)
        for bound, sign in ((low, -1), (high, 1)):
            bound[:, TURN : TURN + 3] = runs.vectors[:, TURN : TURN + 3] + sign * phase.turn * runs.turning
        bests: list[Floats] = []
        widths = self.sampler.search_boxes(
            phase, partial(self._evaluate, runs, bests), low, high, runs.vectors
        )
        shares = (widths / 2 * reach).sum(axis=2) / reach.sum(axis=1)
        history = np.stack([shares.T, np.transpose(bests)], axis=2)
        return runs._replace(history=np.concatenate([runs.history, history], axis=1))

    def _evaluate(self, runs: Runs, bests: list[Floats], vectors: Floats, costs: Floats) -> None:
        shapes, (numbers, firsts) = self.cells.shapes, np.unique(runs.cells, return_index=True)
        costs[:] = EMPTY
        for number, first, end in until(
            self.stop, zip(numbers.tolist(), firsts, (*firsts[1:], None), strict=True)
        ):
            cell, mine = self.cells[number], slice(first, end)
            bases, forms = runs.bases[mine], runs.forms[mine]
            rate(shapes, cell, self.block, bases, forms, vectors[mine], costs[mine], self.lattice, self.tally)
        leaders, rows = costs.argmin(axis=1), np.arange(len(costs))
        better = costs[rows, leaders] < runs.costs
        runs.vectors[better], runs.costs[better] = (
            vectors[rows, leaders][better],
            costs[rows, leaders][better],
        )
        bests.append(runs.costs.copy())


def _varied_best(runs: Runs, setback: float) -> Ints:
    """Return the runs in order of cost, without symmetric duplicates and with the penalty of `SETBACK`."""
    best = np.unique(runs.costs.round(5), return_index=True)[1]
    cells = runs.cells[best]
    places = (cells[:, None] == np.arange(cells.max() + 1)).cumsum(axis=0)[np.arange(len(cells)), cells]
    return best[np.argsort(runs.costs[best] + setback * np.log(places), kind="stable")]
