"""Solves linear programs with HiGHS. This is the only module that runs the solver."""

from typing import Any

import highspy
import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse

from packing.arrays import Floats

Status = highspy.HighsModelStatus
# No program here is unbounded, so "unbounded or infeasible" can only mean infeasible.
INFEASIBLE = (Status.kInfeasible, Status.kUnboundedOrInfeasible)


class UndecidedError(Exception):
    """HiGHS neither solved a program nor proved it infeasible. The message is the solver's status."""


def new_solver(**options: bool | float | str) -> Any:
    """Return a silent solver with these HiGHS options.

    It uses one thread. By default, each of the search's workers would start a pool of its own.
    """
    solver = highspy.Highs()
    for name, value in ({"output_flag": False, "threads": 1} | options).items():
        solver.setOptionValue(name, value)
    return solver


def solve(solver: Any) -> bool:
    """Run the solver, and return True if it found an optimum or False if it proved that there is none.

    Raises `UndecidedError` for any other outcome. After numerical trouble it first tries again from scratch.
    """
    status = _run(solver)
    if status not in (Status.kOptimal, Status.kIterationLimit, *INFEASIBLE):
        method = solver.getOptionValue("solver")[1]
        solver.clearSolver()
        solver.setOptionValue("solver", "ipm")
        status = _run(solver)
        solver.setOptionValue("solver", method)
    if status != Status.kOptimal and status not in INFEASIBLE:
        raise UndecidedError(solver.modelStatusToString(status))
    return bool(status == Status.kOptimal)


def _run(solver: Any) -> Status:
    solver.run()
    if solver.getModelStatus() == Status.kNotset:
        # HiGHS refuses to run if other code on this thread has started a pool of another size. Zero means
        # that any pool will do.
        solver.setOptionValue("threads", 0)
        solver.run()
    return Status(solver.getModelStatus())


def minimise(
    costs: ArrayLike,
    matrix: Floats | sparse.sparray,
    least: ArrayLike = -np.inf,
    most: ArrayLike = np.inf,
    *,
    lower: ArrayLike = 0.0,
    upper: ArrayLike = np.inf,
) -> Floats | None:
    """Return the x that minimises `costs @ x`, with `least <= matrix @ x <= most` and `lower <= x <= upper`.

    Returns None if no x satisfies the limits, and raises `UndecidedError` if HiGHS cannot tell.
    """
    columns, solver = sparse.csc_array(matrix), new_solver()
    height, width = columns.shape
    nothing = np.zeros(0, dtype=np.int32)
    row_limits = (np.full(height, limit, dtype=float) for limit in (least, most))
    solver.addRows(height, *row_limits, 0, np.zeros(height, dtype=np.int32), nothing, np.zeros(0))
    per_column = (np.full(width, values, dtype=float) for values in (costs, lower, upper))
    solver.addCols(width, *per_column, columns.nnz, columns.indptr[:-1], columns.indices, columns.data)
    return np.array(solver.getSolution().col_value) if solve(solver) else None


def minimise_or_none(costs: ArrayLike, matrix: Floats, **limits: ArrayLike) -> Floats | None:
    """Do as `minimise` does, but return None if HiGHS is undecided too. This is for optional work."""
    try:
        return minimise(costs, matrix, **limits)
    except UndecidedError:
        return None
