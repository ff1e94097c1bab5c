"""One worker's annealing: soft bodies under a lid, cooled in cycles, and made exact whenever they lie low."""

from collections.abc import Sequence

import numpy as np

from packing.arrays import Floats
from packing.geometry.convex.energy import Conditions, Poses
from packing.geometry.convex.moves import PICKS, Chain, anneal
from packing.geometry.convex.relaxation import Scratch, relax
from packing.model.placement import Placement
from packing.search.annealing.compaction import compacted, contacts_of
from packing.search.annealing.model import Model

BATCH = 200  # The moves between two looks at the exact height.
CYCLE = 300  # The most moves in a cycle, over the square of the number of bodies.
# Each of these three falls from its first value to its second during a cycle.
TEMPERATURE = (0.01, 0.001)
STRESS = (0.05, 0.012)  # The pressure on each unit of the lid's area.
SQUEEZE = (0.03, 0.005)  # The ceiling is this share below the best height.
STUCK = 0.004  # An overlap that is this deep without pressure will not come apart,
STIFFENING = 1.3  # so the shapes in it get this much stiffer,
EASING = 0.99  # while all others ease back.
STIFFEST = 300.0
LOWER = 1 - 1e-3  # A layout is made exact if it promises this share of the best height.


class Annealer:
    """Looks for lower layouts than the placements of a model."""

    def __init__(self, model: Model, placements: Sequence[Placement], rng: np.random.Generator) -> None:
        self.model, self.shapes, count = model, model.shapes, len(placements)
        self.stiffness: Floats = np.ones((len(model.shapes.halves), len(model.shapes.halves) + 1))
        poses, kept, best = (model.poses(placements, self.stiffness) for _ in range(3))
        seed = rng.integers(2**63, size=1).astype(np.uint64)
        self.chain = Chain(poses, kept, best, Scratch.new(count), np.zeros(count), np.zeros((PICKS, 5)), seed)
        self.height = float(poses.positions[-1, 2])  # The best so far.
        self._began, self._moves = 0.0, 0  # The progress at the start of this cycle, and its moves since.

    @property
    def is_done(self) -> bool:
        return self.height <= self.model.least_height * (1 + 1e-6)

    def step(self, progress: float) -> list[Placement] | None:
        """Make a batch of moves, and return the layout if it is the lowest so far.

        `progress` is the share of the budget that is spent. The last cycle is cold when that reaches 1.
        """
        conditions = self._conditions(progress)
        anneal(self.shapes, self.chain, conditions, BATCH)
        self._moves += BATCH
        poses = self.chain.best
        for release in (0.1, 0.01):
            released = Conditions(
                conditions.pressure * release, np.inf, conditions.temperature * release**2.5
            )
            relax(self.shapes, poses, released, self.chain.scratch, 100, np.inf)
        if self._stiffen(poses) > 2.5 * STUCK or poses.positions[-1, 2] > LOWER * self.height:
            return None
        exact = compacted(self.model, poses)
        if exact is None or exact.positions[-1, 2] > self.height * (1 - 1e-6):
            return None
        self.height = float(exact.positions[-1, 2])
        return self.model.placements(exact)

    def _conditions(self, progress: float) -> Conditions:
        length = CYCLE * len(self.model.parts) ** 2
        if self._moves >= length and progress < 0.9:
            self._began, self._moves = progress, 0
        phase = min(1.0, max(self._moves / length, (progress - self._began) / (1 - self._began)))
        temperature, stress, squeeze = (a * (b / a) ** phase for a, b in (TEMPERATURE, STRESS, SQUEEZE))
        return Conditions(stress * float(self.model.floor.prod()), self.height * (1 - squeeze), temperature)

    def _stiffen(self, poses: Poses) -> float:
        """Stiffen the shapes that stay in each other or in a wall, and return the deepest overlap of two."""
        of_body, contacts = self.shapes.of_body, contacts_of(self.shapes, poses, 0.0)
        half, at, size = self.shapes.halves[of_body, poses.turns], poses.positions[:-1], poses.positions[-1]
        firsts, seconds = (of_body[bodies[contacts.depths > STUCK]] for bodies in contacts[:2])
        is_stuck = np.zeros(self.stiffness.shape, dtype=bool)
        is_stuck[firsts, seconds] = is_stuck[seconds, firsts] = True
        is_stuck[of_body[np.maximum(half - at, at + half - size).max(axis=1) > STUCK], -1] = True
        self.stiffness[:] = (self.stiffness * np.where(is_stuck, STIFFENING, EASING)).clip(1, STIFFEST)
        return float(contacts.depths.max(initial=0.0))
