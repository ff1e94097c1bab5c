"""How points are compared, and the best one of each run.

A score is a point's value, and lower is better. Under constraints it is the complex number
violation + value j: NumPy orders those by their real part first, which is the feasibility rule (any feasible
point beats any infeasible one), so the methods rank points alike with and without constraints.
"""

import numpy as np

from pss.arrays import Array, Mask, Scores, pick


def score(values: Array, constraints: Array | None) -> Scores:
    """Scores of values (runs, population) and constraints (runs, population, m). Not finite ranks last."""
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
    """`x` is (runs, n) and `score` (runs,). A run's score is infinite until it has seen a finite one."""

    def __init__(self, placeholder: Array) -> None:
        self.x = placeholder
        self.score: Scores = np.full(len(placeholder), np.inf)
        self.rows = np.arange(len(placeholder))
        self._all_found = False

    def found(self) -> Mask | bool:
        """Which runs have a best point: (runs, 1), or True if all have."""
        if self._all_found:
            return True
        finite = np.isfinite(self.score)
        self._all_found = np.count_nonzero(finite) == len(finite)
        return self._all_found or finite[:, None]

    def update(self, points: Array, scores: Scores) -> Mask | bool:
        """Take points (population, runs, n). Says which runs improved: (runs, 1), or a bool for one run."""
        if scores.dtype != self.score.dtype:
            self.score = np.full(len(scores), complex(np.inf, np.inf))
        if len(scores) == 1:  # scalars cost a fifth of what arrays of one element do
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
