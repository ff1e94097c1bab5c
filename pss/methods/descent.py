"""A prominent domain that the best points move, resize, stretch and turn.

This is an evolution strategy: the rates follow Hansen's CMA-ES, and the axes are updated directly, without a
decomposition, as in Beyer and Sendhoff's MA-ES. All lengths are shares of the width of the bounds.
"""

import math

import numpy as np

from pss.arrays import Array, Index, Mask

MOST_TURNING = 200  # variables; with more, the axes stretch but do not turn, which keeps the cost linear in n
WIDEST_STEP = 0.5  # a wider domain only folds back on itself


class Descent:
    """Samples are centre + step x (z @ axes), with z standard normal, in mirrored pairs."""

    def __init__(self, free: Mask, population: int, rng: np.random.Generator) -> None:
        """`free` is (runs, n), and False for a pinned variable."""
        runs, n = free.shape
        self.population, self._rng, self._free = population, rng, free
        self._turns = n <= MOST_TURNING

        merits = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))
        self._weights = np.maximum(merits, 0) / merits[merits > 0].sum()  # by rank: the better half attracts
        self._shaping = self._weights - np.minimum(merits, 0) / merits[merits < 0].sum()  # the worse repels
        self._parents = parents = 1 / float(self._weights @ self._weights)  # their effective number
        self._step_rate = (parents + 2) / (n + parents + 5)
        self._damping = 1 + self._step_rate + 2 * max(0, math.sqrt((parents - 1) / (n + 1)) - 1)
        self._drift_rate = (4 + parents / n) / (n + 4 + 2 * parents / n)
        self._follow_rate = 2 / ((n + 1.3) ** 2 + parents)
        self._turn_rate = min(0.5, 2 * (parents - 1.75 + 1 / parents) / ((n + 2) ** 2 + parents))
        self._stretch_rate = min(0.3, parents / (8 * (n + 2)))
        self._random_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))  # of a normal vector

        self.centre, self.step = np.zeros((runs, n)), np.zeros(runs)
        self._axes = np.zeros((runs, n, n if self._turns else 1))
        self._path, self._drift = np.zeros((2, runs, n))  # fading sums of the centre's moves, short and long
        self._z = self._offsets = np.empty((runs, 0, n))

    def start(self, which: Mask, centre: Array, step: Array) -> None:
        """Begin anew in the runs `which`. `centre` (runs, n) and `step` (runs,) are read for those only."""
        self.centre[which], self.step[which] = centre[which], step[which]
        self._axes[which] = self._free[which, :, None] * (np.eye(centre.shape[1]) if self._turns else 1)
        self._path[which] = self._drift[which] = 0

    def propose(self) -> Array:
        """(runs, population, n) points of the unit cube."""
        runs, n = self.centre.shape
        z = self._rng.standard_normal((runs, (self.population + 1) // 2, n))
        self._z = np.concatenate([z, -z[:, : self.population // 2]], axis=1)
        self._offsets = self._z @ self._axes if self._turns else self._z * self._axes.mT
        return _folded(self.centre[:, None] + self.step[:, None, None] * self._offsets)

    def learn(self, ranks: Index) -> None:
        """Take the rank of each proposed point, (runs, population), 0 for the best."""
        weights, pairs = self._weights[ranks][:, None], self.population // 2
        self.centre += self.step[:, None] * (weights @ self._offsets)[:, 0]

        # Mirrored points cancel, so the move is scaled to be standard normal if the ranks were random.
        variance = 1 / self._parents - 2 * np.vecdot(weights[..., :pairs], weights[..., -pairs:])
        move = (weights @ self._z)[:, 0] / np.sqrt(variance)
        self._path = _faded(self._path, move, self._step_rate)
        self._drift = _faded(self._drift, move, self._drift_rate)

        # Moves that add up to more than chance call for a longer step, and moves that cancel for a shorter.
        excess = np.sqrt(np.vecdot(self._path, self._path)) / self._random_length - 1
        growth = np.exp(np.minimum(self._step_rate / self._damping * excess, 1))
        self.step = np.minimum(self.step * growth * self._reshape(self._shaping[ranks]), WIDEST_STEP)

    def domain(self) -> tuple[Array, Array]:
        """The corners of the box of two standard deviations around the centre."""
        spreads = np.linalg.norm(self._axes, axis=1) if self._turns else np.abs(self._axes[..., 0])
        centre, reach = _folded(self.centre), 2 * self.step[:, None] * spreads
        return centre - reach, centre + reach

    def _reshape(self, weights: Array) -> Array:
        """Lengthen the axes towards good points and shorten them towards bad ones. Returns their growth."""
        z, n = self._z, self._z.shape[-1]
        weights = np.where(weights < 0, weights * n / np.vecdot(z, z), weights)[
            :, None
        ]  # keeps axes positive
        stretch = self._stretch_rate * (weights @ (z * z)).mT
        if self._turns:
            drift = self._drift[:, None]
            pulls = np.concatenate([self._turn_rate * z.mT * weights, self._follow_rate * drift.mT], axis=2)
            self._axes += pulls / 2 @ np.concatenate([self._offsets, drift @ self._axes], axis=1)
            stretch -= self._follow_rate
        flat = self._axes.reshape(len(z), -1)
        self._axes *= np.exp(stretch / 2)
        size = np.sqrt(np.vecdot(flat, flat) / n) + 1e-300  # all variables may be pinned
        self._axes /= size[:, None, None]
        return size


def _faded(total: Array, move: Array, rate: float) -> Array:
    """A fading sum that keeps unit variance."""
    return (1 - rate) * total + math.sqrt(rate * (2 - rate)) * move


def _folded(points: Array) -> Array:
    """Points mirrored at the faces of the unit cube until they are inside."""
    return np.abs(points - 2 * np.rint(points / 2))
