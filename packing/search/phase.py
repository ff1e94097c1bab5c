"""Many short PSS runs side by side, each in its own box of pose vectors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np

import pss
from packing.arrays import Floats

Search = Literal["hybrid", "pss", "lbest", "levy", "random"]
SEARCHES: tuple[Search, ...] = get_args(Search)


@dataclass(frozen=True)
class Phase:
    runs: int
    generations: int
    shift: float  # half the box's side in x and y, as a share of the part's size
    turn: float  # half its side in the rotation vector, in radians
    population: int = 16
    alpha: float = 0.7

    def search(
        self,
        evaluate: Callable[[Floats, Floats], None],
        boxes: tuple[Floats, Floats],
        method: Search,
        rng: np.random.Generator,
        *,
        from_middle: bool,
    ) -> int:
        """Search boxes given as (r, 5) middles and half sides. Returns the number of poses tried.

        `evaluate` writes the (r, p) costs of (r, p, 5) vectors, and keeps the best poses.
        """
        middle, half = boxes
        costs = np.empty((len(middle), self.population))
        if method == "random":
            for generation in range(self.generations):
                steps = rng.uniform(-1, 1, (*costs.shape, 5))
                if from_middle and generation == 0:
                    steps[:, 0] = 0
                evaluate(middle[:, None] + half[:, None] * steps, costs)
        else:
            bounds, start = np.stack([middle - half, middle + half], axis=2), middle if from_middle else None
            runs = pss.Optimiser(
                bounds, method, self.alpha, self.population, self.generations, None, rng, start
            )
            for _ in range(self.generations):
                evaluate(runs.ask(), costs)
                runs.tell(costs)
        return costs.size * self.generations
