"""The random numbers from which populations are made."""

import numpy as np

from pss.arrays import Array

_BELOW_ONE = 1 - 2**-52


def monte_carlo(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Return the matrix u of eq. 3: uniform numbers in [0, 1), shaped (..., population, runs, n)."""
    return rng.random(shape)


def latin_hypercube(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Return u like `monte_carlo`, but with each variable of a population spread over equal strata."""
    strata = np.broadcast_to(np.arange(shape[-3])[:, None, None], shape)
    return (rng.permuted(strata, axis=-3) + rng.random(shape)) / shape[-3] * _BELOW_ONE


SAMPLINGS = {"monte-carlo": monte_carlo, "latin-hypercube": latin_hypercube}


def levy_steps(rng: np.random.Generator, shape: tuple[int, ...]) -> Array:
    """Return Lévy steps of index 1.5, by Mantegna's method. Half of them are shorter than 0.63."""
    normal = rng.standard_normal((2, *shape))
    over, under = normal[0], normal[1]
    return 0.6966 * over / np.cbrt(under * under + 1e-30)


def folded(points: Array) -> Array:
    """Reflect points at the faces of the unit cube until they are inside it."""
    return np.abs(points - 2 * np.rint(points / 2))
