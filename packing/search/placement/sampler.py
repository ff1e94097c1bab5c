"""Proposes poses with many short runs of `pss` side by side, each in its own box of vectors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

import pss
from packing.arrays import Floats
from packing.settings.placement import Phase

Search = Literal["hybrid", "pss", "lbest", "levy", "lbest-levy", "random"]
SEARCHES: tuple[Search, ...] = get_args(Search)

# This writes the (r, p) costs of (r, p, n) vectors into its second argument, and keeps the best vectors.
Evaluate = Callable[[Floats, Floats], None]


@dataclass
class Sampler:
    """Runs the chosen search method with its own random generator. Each thread needs its own sampler."""

    search: Search
    rng: np.random.Generator
    tried: int = 0  # The number of poses evaluated.

    def run(
        self, phase: Phase, evaluate: Evaluate, middle: Floats, half: Floats, *, from_middle: bool
    ) -> None:
        """Search the boxes that are given by their (r, n) centres and half sides."""
        costs = np.empty((len(middle), phase.population))
        if self.search == "random":
            for generation in range(phase.generations):
                steps = self.rng.uniform(-1, 1, (*costs.shape, middle.shape[1]))
                if from_middle and generation == 0:
                    steps[:, 0] = 0
                evaluate(middle[:, None] + half[:, None] * steps, costs)
        else:
            runs = self._optimiser(phase, middle - half, middle + half, middle if from_middle else None)
            for _ in range(phase.generations):
                evaluate(runs.ask(), costs)
                runs.tell(costs)
        self.tried += costs.size * phase.generations

    def search_boxes(
        self, phase: Phase, evaluate: Evaluate, low: Floats, high: Floats, start: Floats
    ) -> Floats:
        """Search the boxes from (r, n) starting points, and return the (g, r, n) sides of the domains."""
        costs, start, sides = np.empty((len(low), phase.population)), start.clip(low, high), []
        runs = None if self.search == "random" else self._optimiser(phase, low, high, start)
        for generation in range(phase.generations):
            if runs:
                sides.append(np.diff(runs.domain)[..., 0])
                evaluate(runs.ask(), costs)
                runs.tell(costs)
            else:
                sides.append(high - low)
                vectors = self.rng.uniform(low[:, None], high[:, None], (*costs.shape, low.shape[1]))
                vectors[:, 0] = vectors[:, 0] if generation else start
                evaluate(vectors, costs)
        self.tried += costs.size * phase.generations
        return np.array(sides)

    def _optimiser(self, phase: Phase, low: Floats, high: Floats, start: Floats | None) -> pss.Optimiser:
        bounds = np.array([low, high]).transpose(1, 2, 0)
        return pss.Optimiser(
            bounds, self.search, phase.alpha, phase.population, phase.generations, None, self.rng, start
        )
