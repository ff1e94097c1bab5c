"""Arithmetic on 3D vectors, which are tuples so that kernels keep them in registers.

A pose is a (3, 4) array: a rotation matrix followed by a column for the position.
"""

import numpy as np

from packing.arrays import Floats
from packing.kernels.compiled import inline

Vector = tuple[float, float, float]


@inline
def row(array: Floats, index: int) -> Vector:
    return np.float64(array[index, 0]), np.float64(array[index, 1]), np.float64(array[index, 2])


@inline
def column(pose: Floats, index: int) -> Vector:
    return pose[0, index], pose[1, index], pose[2, index]


@inline
def vector(array: Floats) -> Vector:
    return np.float64(array[0]), np.float64(array[1]), np.float64(array[2])


@inline
def plus(a: Vector, b: Vector) -> Vector:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2]


@inline
def minus(a: Vector, b: Vector) -> Vector:
    return a[0] - b[0], a[1] - b[1], a[2] - b[2]


@inline
def times(a: Vector, factor: float) -> Vector:
    return a[0] * factor, a[1] * factor, a[2] * factor


@inline
def dot(a: Vector, b: Vector) -> float:
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2]


@inline
def cross(a: Vector, b: Vector) -> Vector:
    return a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]


@inline
def turned(pose: Floats, a: Vector) -> Vector:
    """Rotate a vector by the pose's rotation."""
    return dot(row(pose, 0), a), dot(row(pose, 1), a), dot(row(pose, 2), a)


@inline
def turned_back(pose: Floats, a: Vector) -> Vector:
    """Rotate a vector by the inverse of the pose's rotation."""
    return dot(column(pose, 0), a), dot(column(pose, 1), a), dot(column(pose, 2), a)
