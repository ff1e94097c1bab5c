"""How points are compared, and the best one of each run.

A score is a point's value, and lower is better. Under constraints it is the complex number
violation + value j: NumPy orders those by their real part first, which is the feasibility rule (any feasible
point beats any infeasible one), so the methods rank points alike with and without constraints.
"""

import numpy as np

from pss.arrays import Array, Mask, Scores, pick


def score(values: Array, constraints: Array | None) -> Scores:
    """Score values (runs, population) under constraints (runs, population, m). Non-finite ones rank last."""
    if constraints is None:
        return np.where(np.isfinite(values), values, np.inf)
    scores = np.empty(values.shape, dtype=complex)
    scores.real, scores.imag = np.maximum(constraints, 0).sum(axis=-1), values
    return np.where(np.isfinite(scores), scores, complex(np.inf, np.inf))


def value_of(scores: Scores) -> Array:
    return scores.imag if scores.dtype.kind == "c" else scores


def violation_of(scores: Scores) -> Array:
    return scores.real if scores.dtype.kind == "c" else np.where(scores < np.inf, 0.0, np.inf)


class Best:
    """The best point of each run, `x` (runs, n), and its `score`, which starts out infinite."""

    def __init__(self, placeholder: Array) -> None:
        self.x = placeholder
        self.score: Scores = np.full(len(placeholder), np.inf)
        self.rows = np.arange(len(placeholder))
        self._all_found = False

    def found(self) -> Mask | bool:
        """Return which runs have a best point, as (runs, 1), or True if all have."""
        if self._all_found:
            return True
        finite = np.isfinite(self.score)
        self._all_found = np.count_nonzero(finite) == len(finite)
        return self._all_found or finite[:, None]

    def update(self, points: Array, scores: Scores) -> Mask | bool:
        """Record points (population, runs, n), and return which runs improved: (runs, 1), or one bool."""
        if scores.dtype != self.score.dtype:
            self.score = np.full(len(scores), complex(np.inf, np.inf))
        if len(scores) == 1:  # Scalars are five times as fast as arrays of one element.
            k = scores.argmin()
            if not scores[0, k] < self.score[0]:
                return False
            self.x, self.score = points[k], scores[:, k]
            return True
        first = scores.argmin(axis=1)
        lowest = scores[self.rows, first]
        improved = (lowest < self.score)[:, None]
        self.score = np.minimum(lowest, self.score)
        self.x = np.where(improved, pick(points, first, self.rows), self.x)
        return improved
