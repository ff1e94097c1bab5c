"""A Gaussian search distribution whose centre, size and shape adapt to the best points.

This is an evolution strategy: the rates follow Hansen's CMA-ES, and the axes are updated directly, without a
decomposition, as in Beyer and Sendhoff's MA-ES. All lengths are shares of the width of the bounds.
"""

import math
from dataclasses import dataclass

import numpy as np

from pss.arrays import Array, Index, Mask
from pss.sampling import folded


@dataclass(frozen=True)
class Settings:
    most_rotated_variables: int = (
        200  # With more variables the axes only stretch, keeping the cost linear in n.
    )
    widest_step: float = 0.5  # A wider distribution would only fold back on itself.
    turning: float = 1.3  # A factor on CMA-ES's rank-mu rate, which is cautious for mirrored samples.
    fastest_turning: float = 0.6  # At most this share of the shape is replaced in one iteration.
    # The points per variable that are too few to shrink the step early, and those that are enough.
    ample: tuple[float, float] = (2, 4)
    # With an ample population, moves must beat chance by this share, so that noise shrinks the step.
    shrink_bias: float = 0.05
    focusing: float = 2.6  # How fast a clear basin shrinks the step, as a multiple of the step's own rate.
    memory: float = 0.6  # The share of the clarity that is kept from one iteration to the next.
    thinnest: float = 1e-3  # A reused shape has no axis shorter than this share of the step.


SETTINGS = Settings()


class Descent:
    """One local search. Samples are centre + step x (z @ axes), with z standard normal, in mirrored pairs.

    The clarity of a population is the correlation of its ranks with |z|². It is high if the domain sits in
    one smooth basin and is wider than it need be, and near 0 if it spans many.
    """

    def __init__(self, free: Mask, population: int, rng: np.random.Generator) -> None:
        """Set up the runs. `free` is (runs, n), and is False for a pinned variable."""
        runs, n = free.shape
        self._population, self._rng, self._free = population, rng, free
        self._turns = n <= SETTINGS.most_rotated_variables
        self.ample = float(np.interp(population / n, SETTINGS.ample, [0, 1]))

        merits = math.log((population + 1) / 2) - np.log(np.arange(1, population + 1))
        # The better half of the ranks attracts.
        self._weights = np.maximum(merits, 0) / merits[merits > 0].sum()
        # The worse half repels.
        self._shaping = self._weights - np.minimum(merits, 0) / merits[merits < 0].sum()
        grades = np.arange(population) - (population - 1) / 2
        self._grades = grades / np.linalg.norm(grades)
        self._parents = parents = 1 / float(self._weights @ self._weights)  # The effective number of parents.
        self._step_rate = (parents + 2) / (n + parents + 5)
        self._damping = 1 + self._step_rate + 2 * max(0, math.sqrt((parents - 1) / (n + 1)) - 1)
        drift_rate = (4 + parents / n) / (n + 4 + 2 * parents / n)
        self._path_rates = np.array([[self._step_rate], [drift_rate]])
        self._follow_rate = 2 / ((n + 1.3) ** 2 + parents)
        self._turn_rate = SETTINGS.turning * 2 * (parents - 1.75 + 1 / parents) / ((n + 2) ** 2 + parents)
        self._stretch_rate = min(0.3, parents / (8 * (n + 2)))
        # The expected length of a standard normal vector.
        self._random_length = math.sqrt(n) * (1 - 1 / (4 * n) + 1 / (21 * n * n))

        self.centre, self.step = np.zeros((runs, n)), np.zeros(runs)
        self.clarity, self.last_clarity = np.zeros((2, runs))  # A moving average, and the latest value.
        self._round = free[:, :, None] * (np.eye(n) if self._turns else 1.0)
        self.axes, self._kept = self._round.copy(), self._round.copy()
        self._paths = np.zeros((runs, 2, n))  # The short-term and long-term evolution paths of the centre.
        self._z = self._offsets = np.empty((runs, 0, n))

    def keep_shape(self, which: Mask) -> None:
        """Remember the shape in the runs `which`, for later starts."""
        axes, least = self.axes[which], SETTINGS.thinnest**2
        if self._turns:
            axes = np.linalg.cholesky(axes.mT @ axes + least * np.eye(axes.shape[1])).mT
            self._kept[which] = axes * self._free[which, None]
        else:
            self._kept[which] = np.sqrt(axes * axes + least) * self._free[which, :, None]

    def start(self, which: Mask, centre: Array, step: Array, shaped: Mask, clarity: float) -> None:
        """Restart the runs `which`, with the remembered shape where `shaped` is true, or else a sphere."""
        self.centre[which], self.step[which] = centre[which], step[which]
        self.axes[which] = np.where(shaped[which, None, None], self._kept[which], self._round[which])
        self._paths[which], self.clarity[which] = 0, clarity

    def propose(self) -> Array:
        """Return (runs, population, n) points in the unit cube."""
        runs, n = self.centre.shape
        pairs = (self._population + 1) // 2
        z = self._rng.standard_normal((runs, pairs, n))
        # Give the samples exactly unit covariance. With fewer pairs, that would make them all equally long.
        if self._turns and pairs >= 2 * n:
            z = np.linalg.qr(z).Q * math.sqrt(pairs)
        self._z = np.concatenate([z, -z[:, : self._population // 2]], axis=1)
        self._offsets = self._z @ self.axes if self._turns else self._z * self.axes.mT
        return folded(self.centre[:, None] + self.step[:, None, None] * self._offsets)

    def learn(self, ranks: Index, pace: Array, clear: Array, cooling: Array) -> None:
        """Update from the points' ranks, (runs, population), where 0 is best. Other arguments are (runs,).

        A `pace` of 1 / k averages over k iterations, as a population k times as large would, and 0 changes
        nothing. A clarity above `clear` shrinks the step, and so does `cooling`, by that share.
        """
        weights, pairs = self._weights[ranks][:, None], self._population // 2
        self.centre += (pace * self.step)[:, None] * (weights @ self._offsets)[:, 0]

        # Mirrored points cancel, so the move is scaled to be standard normal if the ranks were random.
        variance = 1 / self._parents - 2 * np.vecdot(weights[..., :pairs], weights[..., -pairs:])
        rates = np.sqrt(pace)[:, None, None] * self._path_rates
        self._paths *= 1 - rates
        self._paths += np.sqrt(rates * (2 - rates) / variance[..., None]) * (weights @ self._z)

        squares = np.vecdot(self._z, self._z)
        unusual = squares - np.add.reduce(squares, axis=1, keepdims=True) / self._population
        self.last_clarity = np.vecdot(self._grades[ranks], unusual) / np.sqrt(np.vecdot(unusual, unusual))
        active = np.sign(pace)
        self.clarity += (1 - SETTINGS.memory) * active * (self.last_clarity - self.clarity)

        # Moves that add up to more than chance call for a longer step, and moves that cancel for a shorter.
        path = self._paths[:, 0]
        excess = np.sqrt(np.vecdot(path, path)) / self._random_length - 1 - SETTINGS.shrink_bias * self.ample
        growth = np.minimum(self._step_rate / self._damping * pace * excess, 1)
        focusing = SETTINGS.focusing * self._step_rate * np.maximum(self.clarity - clear, 0)
        growth -= active * (cooling + focusing)
        size = self._reshape(self._shaping[ranks], squares, pace[:, None, None])
        self.step = np.minimum(self.step * np.exp(growth) * size, SETTINGS.widest_step)

    def domain(self) -> tuple[Array, Array]:
        """Return the corners of the box that spans two standard deviations around the centre."""
        spreads = np.linalg.norm(self.axes, axis=1) if self._turns else np.abs(self.axes[..., 0])
        centre, reach = folded(self.centre), 2 * self.step[:, None] * spreads
        return centre - reach, centre + reach

    def _reshape(self, weights: Array, squares: Array, pace: Array) -> Array:
        """Lengthen the axes towards good points, shorten them towards bad ones, and return their growth."""
        z, n = self._z, self._z.shape[-1]
        # Rescaling the negative weights keeps the axes positive.
        weights = np.where(weights < 0, weights * n / squares, weights)[:, None]
        stretch = self._stretch_rate / 2 * (weights @ (z * z)).mT
        if self._turns:
            drift = self._paths[:, 1:]
            turn = np.minimum(self._turn_rate, SETTINGS.fastest_turning * pace) / 2 * weights
            pulls = np.concatenate([turn * z.mT, self._follow_rate / 2 * pace * drift.mT], axis=2)
            self.axes += pulls @ np.concatenate([self._offsets, drift @ self.axes], axis=1)
            stretch -= self._follow_rate / 2
        self.axes *= np.exp(pace * stretch)
        flat = self.axes.reshape(len(z), -1)
        # The tiny term is for when all variables are pinned.
        size = np.sqrt(np.vecdot(flat, flat) / n) + 1e-300
        self.axes /= size[:, None, None]
        return size
