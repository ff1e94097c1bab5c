"""The ask/tell core: many independent runs, advanced by the same NumPy calls."""

import numpy as np
from numpy.typing import ArrayLike, NDArray

METHODS = ("pss", "lbest", "levy", "hybrid")
Array = NDArray[np.float64]


class Optimiser:
    """Proposes populations with `ask` and learns from their values with `tell`."""

    def __init__(
        self,
        bounds: ArrayLike,
        method: str = "pss",
        *,
        alpha: float = 0.95,
        population: int = 30,
        iterations: int = 500,
        runs: int | None = None,
        seed: int | np.random.Generator | None = None,
        x0: ArrayLike | None = None,
    ) -> None:
        if method not in METHODS:
            raise ValueError(f"method must be one of {', '.join(METHODS)}, not {method!r}")
        box = np.asarray(bounds, dtype=float)
        self._single = runs is None and box.ndim == 2
        runs = runs or (len(box) if box.ndim == 3 else 1)
        self._shape = (population, runs, box.shape[-2])
        self._low, self._high = np.empty((2, *self._shape[1:]))
        self._low[:], self._high[:] = box[..., 0], box[..., 1]
        self._width = self._high - self._low
        self._method, self._alpha, self._iterations, self._x0 = method, alpha, iterations, x0
        self._rng = np.random.default_rng(seed)
        self._runs = np.arange(runs)
        self._x = self._low + self._width / 2
        self._fun = np.full(runs, np.inf)
        self._centre, self._eta = self._x, self._width / 2
        self._iteration = 0

    @property
    def x(self) -> Array:
        """The best point of each run."""
        return self._x[0] if self._single else self._x

    @property
    def fun(self) -> Array:
        """The best value of each run."""
        return self._fun[0] if self._single else self._fun

    def ask(self) -> Array:
        """The next population: (runs, population, n)."""
        u = self._rng.random(self._shape)
        points = self._low + u * self._width
        if self._iteration:
            low = np.maximum(self._centre - self._eta, self._low)
            high = np.minimum(self._centre + self._eta, self._high)
            points = np.where(self._rng.random(self._shape) < self._alpha, low + u * (high - low), points)
            if self._method in ("levy", "hybrid"):
                shape = points[: self._shape[0] // 4].shape
                over, under = self._rng.standard_normal((2, *shape))
                points[: shape[0]] = self._x + 0.2 * self._eta * over / np.cbrt(under * under)
        elif self._x0 is not None:
            points[0] = self._x0
        self._points = np.minimum(np.maximum(points, self._low), self._high)
        asked = self._points.transpose(1, 0, 2).copy()
        return asked[0] if self._single else asked

    def tell(self, values: ArrayLike) -> None:
        """Take the values of the last population: (runs, population)."""
        told = np.asarray(values, dtype=float).reshape(self._shape[1], self._shape[0])
        told = np.where(np.isfinite(told), told, np.inf)
        first = told.argmin(axis=1)
        improved = told[self._runs, first] < self._fun
        self._fun = np.minimum(told[self._runs, first], self._fun)
        self._x = self._centre = np.where(improved[:, None], self._points[first, self._runs], self._x)
        self._iteration += 1
        eta = (1 - self._alpha) * max(1 - self._iteration / self._iterations, 0) / 2 * self._width
        if self._method in ("lbest", "hybrid"):
            few = max(2, round((1 - self._alpha) * self._shape[0]))
            elite = self._points[told.argsort(axis=1)[:, :few].T, self._runs]
            eta = (eta + np.minimum(np.abs(elite - self._x).mean(axis=0), eta)) / 2
        if self._method == "pss":
            self._eta = np.where(improved[:, None], eta, self._eta)
        else:
            self._eta = np.where(np.isfinite(self._fun)[:, None], eta, self._eta)
