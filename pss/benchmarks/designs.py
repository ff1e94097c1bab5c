"""The engineering problems of the paper's Table 10, which it cites without stating them."""

import numpy as np

from pss.arrays import Array
from pss.benchmarks.problem import Problem

_ROOT_2 = np.sqrt(2)


def cantilever() -> Problem:
    """Return the problem of the lightest beam of five hollow square sections, with limited deflection."""
    loads = np.array([61.0, 37, 19, 7, 1])

    def weight(x: Array) -> Array:
        return 0.0624 * x.sum(axis=-1)

    def deflection(x: Array) -> Array:
        return (loads / (x * x * x)).sum(axis=-1, keepdims=True) - 1

    solution = loads**0.25 * np.cbrt((loads**0.25).sum())  # This follows from the Lagrange condition.
    bounds = np.tile([0.01, 100], (5, 1))
    return Problem("cantilever", weight, bounds, float(weight(solution)), solution, deflection)


def gear_train() -> Problem:
    """Return the problem of choosing the teeth of four gears to minimise the squared error of their ratio."""

    def error(x: Array) -> Array:
        return (1 / 6.931 - x[..., 1] * x[..., 2] / (x[..., 0] * x[..., 3])) ** 2

    solution = np.array([43.0, 19, 16, 49])
    bounds = np.tile([12.0, 60], (4, 1))
    return Problem("gear train", error, bounds, float(error(solution)), solution, integers=True)


def three_bar_truss() -> Problem:
    """Return the problem of choosing two cross-sections for the lightest truss, with limited stress."""

    def volume(x: Array) -> Array:
        return 100 * (2 * _ROOT_2 * x[..., 0] + x[..., 1])

    def stresses(x: Array) -> Array:
        a, b = x[..., 0], x[..., 1]
        d = _ROOT_2 * a * a + 2 * a * b
        with np.errstate(divide="ignore", invalid="ignore"):  # A bar of zero section is infeasible.
            return np.stack([2 * (_ROOT_2 * a + b) / d, 2 * b / d, 2 / (a + _ROOT_2 * b)], axis=-1) - 2

    solution = np.array([(1 + 1 / np.sqrt(3)) / 2, 1 / np.sqrt(6)])
    bounds = np.tile([0.0, 1], (2, 1))
    return Problem("three-bar truss", volume, bounds, float(volume(solution)), solution, stresses)
