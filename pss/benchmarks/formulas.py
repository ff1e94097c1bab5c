"""The functions of the paper's Table 1, with misprints corrected. Each maps (..., n) to (...)."""

import numpy as np

from pss.arrays import Array

SCHWEFEL_OFFSET = 418.9829  # This is per variable, and rounded, so the minimum is 1.3e-5 n rather than 0.

_FOXHOLES = np.array([(a, b) for b in range(-32, 33, 16) for a in range(-32, 33, 16)], dtype=float)
_HARTMANN_DEPTHS = np.array([1.0, 1.2, 3.0, 3.2])
_HARTMANN_SCALES = np.array([[3, 10, 30], [0.1, 10, 35], [3, 10, 30], [0.1, 10, 35]])
_HARTMANN_CENTRES = 1e-4 * np.array(
    [[3689, 1170, 2673], [4699, 4387, 7470], [1091, 8732, 5547], [381, 5743, 8828]]
)


def _ordinals(x: Array) -> Array:
    return np.arange(1.0, x.shape[-1] + 1)


def sphere(x: Array) -> Array:
    return np.vecdot(x, x)


def sum_squares(x: Array) -> Array:
    return (x * x) @ _ordinals(x)


def chung_reynolds(x: Array) -> Array:
    return sphere(x) ** 2


def schwefel_2_21(x: Array) -> Array:
    return np.abs(x).max(axis=-1)


def schwefel_2_22(x: Array) -> Array:
    return np.abs(x).sum(axis=-1) + np.abs(x).prod(axis=-1)


def rosenbrock(x: Array) -> Array:
    """Evaluate Rosenbrock's function. The sum ends at n - 1, where the paper prints n."""
    head, tail = x[..., :-1], x[..., 1:]
    return 100 * sphere(tail - head * head) + sphere(1 - head)


def trid(x: Array) -> Array:
    return sphere(x - 1) - np.vecdot(x[..., 1:], x[..., :-1])


def zakharov(x: Array) -> Array:
    square = (x @ _ordinals(x) / 2) ** 2
    return sphere(x) + square + square**2


def griewank(x: Array) -> Array:
    return 1 + sphere(x) / 4000 - np.cos(x / np.sqrt(_ordinals(x))).prod(axis=-1)


def ackley(x: Array) -> Array:
    funnel = np.exp(-0.2 * np.sqrt(sphere(x) / x.shape[-1]))
    return 20 - 20 * funnel + np.e - np.exp(np.cos(2 * np.pi * x).mean(axis=-1))


def schwefel(x: Array) -> Array:
    return SCHWEFEL_OFFSET * x.shape[-1] - np.vecdot(x, np.sin(np.sqrt(np.abs(x))))


def shubert(x: Array) -> Array:
    """Evaluate Shubert's function. Each term has a factor j, which the paper omits."""
    j = np.arange(1.0, 6)
    return (np.cos((j + 1) * x[..., None] + j) @ j).prod(axis=-1)


def six_hump_camel(x: Array) -> Array:
    """Evaluate the six-hump camel function. It has x^4 / 3, where the paper prints x^4 / 2."""
    a, b = x[..., 0], x[..., 1]
    return (4 - 2.1 * a**2 + a**4 / 3) * a**2 + a * b + (4 * b**2 - 4) * b**2


def goldstein_price(x: Array) -> Array:
    a, b = x[..., 0], x[..., 1]
    first = 1 + (a + b + 1) ** 2 * (19 - 14 * a + 3 * a**2 - 14 * b + 6 * a * b + 3 * b**2)
    second = 30 + (2 * a - 3 * b) ** 2 * (18 - 32 * a + 12 * a**2 + 48 * b - 36 * a * b + 27 * b**2)
    return first * second


def de_jong_5(x: Array) -> Array:
    squares = (x[..., None, :] - _FOXHOLES) ** 2
    return 1 / (1 / 500 + (1 / (np.arange(1, 26) + np.vecdot(squares * squares, squares))).sum(axis=-1))


def hartmann_3(x: Array) -> Array:
    return (
        -np.exp(-np.vecdot(_HARTMANN_SCALES, (x[..., None, :] - _HARTMANN_CENTRES) ** 2)) @ _HARTMANN_DEPTHS
    )
