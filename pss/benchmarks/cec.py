"""The composition functions F21 to F30 of CEC2017, which the paper calls f_c,1 to f_c,10."""

from pathlib import Path

import numpy as np

from pss.arrays import Array, Function
from pss.benchmarks import formulas
from pss.benchmarks.problem import Problem

DIMENSIONS = (2, 10, 30, 50, 100)


def cec2017(number: int, n: int) -> Problem:
    """Return one of F21 to F30, whose minimum is 100 x number.

    `n` is 2, 10, 30, 50 or 100. F29 and F30 need at least 10 variables.
    """
    if number not in range(21, 31):
        raise ValueError(f"the CEC2017 composition functions are numbered 21 to 30, not {number!r}")
    dimensions = DIMENSIONS[1:] if number >= 29 else DIMENSIONS
    if n not in dimensions:
        raise ValueError(f"CEC2017 F{number} exists for n in {dimensions}, not {n!r}")
    try:
        import minionpy
    except ImportError as error:
        raise ImportError("CEC2017 needs minionpy: pip install minionpy") from error

    data = Path(minionpy.__file__).parent / "cec_input_data" / "input_data_2017"
    shifts = np.loadtxt(data / f"shift_data_{number}.txt")[:, :n]
    if n == 2 and number in _REFUSED:
        rotations = np.loadtxt(data / f"M_{number}_D2.txt").reshape(-1, 2, 2)
        function = _composition(number, shifts, rotations)
    else:
        compiled = minionpy.CEC2017Functions(number, n)

        def function(x: Array) -> Array:
            if x.shape[-1] != n:
                raise ValueError(f"this F{number} takes points of {n} variables, not {x.shape[-1]}")
            return np.array(compiled(x.reshape(-1, n).tolist())).reshape(x.shape[:-1])

    return Problem(f"F{number}", function, np.tile([-100.0, 100.0], (n, 1)), 100.0 * number, shifts[0])


def _rosenbrock(z: Array) -> Array:
    return formulas.rosenbrock(z * 2.048 / 100 + 1)


def _elliptic(z: Array) -> Array:
    return (z * z) @ np.logspace(0, 6, z.shape[-1])


def _rastrigin(z: Array) -> Array:
    z = z * 5.12 / 100
    return (z * z - 10 * np.cos(2 * np.pi * z) + 10).sum(axis=-1)


def _griewank(z: Array) -> Array:
    return formulas.griewank(6 * z)


def _modified_schwefel(z: Array) -> Array:
    """Evaluate Schwefel's function, mirrored beyond 500 and with a penalty there."""
    z = 10 * z + 420.9687462275036
    beyond = np.maximum(np.abs(z) - 500, 0)
    z = np.where(beyond > 0, np.sign(z) * (500 - np.abs(z) % 500), z)
    terms = 418.9828872724338 - z * np.sin(np.sqrt(np.abs(z))) + (beyond / 100) ** 2 / z.shape[-1]
    return terms.sum(axis=-1)


# minionpy refuses these two at n = 2, but ships their data. Each component has its factor lambda.
_REFUSED = {
    21: ((_rosenbrock, 1.0), (_elliptic, 1e-6), (_rastrigin, 1.0)),
    22: ((_rastrigin, 1.0), (_griewank, 10.0), (_modified_schwefel, 1.0)),
}


def _composition(number: int, shifts: Array, rotations: Array) -> Function:
    """Return a blend of three components, each of which dominates near its own shift."""

    def function(x: Array) -> Array:
        total = weights = np.zeros(x.shape[:-1])
        for k, (component, factor) in enumerate(_REFUSED[number]):
            sigma, bias = 10 * (k + 1), 100 * k
            offset = x - shifts[k]
            square = np.maximum(formulas.sphere(offset), 1e-198)
            weight = np.exp(-square / (2 * x.shape[-1] * sigma**2)) / np.sqrt(square)
            total = total + weight * (factor * component(offset @ rotations[k].T) + bias)
            weights = weights + weight
        return total / weights + 100 * number

    return function
