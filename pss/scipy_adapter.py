"""An adapter that makes `minimize` a method of `scipy.optimize.minimize`."""

import inspect
import operator
import warnings
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from pss import checks
from pss.arrays import Array
from pss.minimization import minimize
from pss.objective import call_with
from pss.optimiser import Optimiser

_RENAMED = {"maxiter": "iterations", "maxfev": "max_evaluations", "rng": "seed"}
_OPTIONS = set(inspect.signature(minimize).parameters) - {"f", "batch"}  # SciPy's functions take one point.


def scipy_method(
    fun: Callable[..., Any],
    x0: Array,
    args: tuple[Any, ...] = (),
    *,
    bounds: Any = None,
    constraints: Any = (),
    callback: Callable[..., object] | None = None,
    **options: Any,
) -> Any:
    """Pass this as `method=` to `scipy.optimize.minimize`, with finite `bounds`.

    `options` are the arguments of `pss.minimize`, where `method` is "hybrid" by default, or SciPy's
    `maxiter`, `maxfev` and `rng`. Inequalities and callbacks take SciPy's forms. Derivatives are not used.
    """
    from scipy.optimize import OptimizeResult, OptimizeWarning

    if bounds is None:
        raise ValueError("bounds are missing: give a finite (low, high) pair for each variable")
    if hasattr(bounds, "lb"):
        bounds = np.stack(np.broadcast_arrays(bounds.lb, bounds.ub, x0)[:2], axis=-1)
    box = checks.numbers("bounds", bounds)
    if box.shape in ((len(x0), 2), (1, 2)):  # `minimize` reports any other shape.
        box = np.broadcast_to(box, (len(x0), 2))
        x0 = np.clip(x0, *box.T)

    given = {_RENAMED.get(name, name): value for name, value in options.items() if value is not None}
    if unused := sorted(set(given) - _OPTIONS - {"jac", "hess", "hessp", "disp"}):
        warnings.warn(f"pss does not use these options: {', '.join(unused)}", OptimizeWarning, stacklevel=3)
    if not isinstance(constraints, Sequence):
        constraints = [] if constraints is None else [constraints]
    passed: dict[str, Any] = {"method": "hybrid"} | {name: given[name] for name in given.keys() & _OPTIONS}
    result = minimize(
        fun,
        box,
        args=args,
        x0=x0,
        constraints=[_converted(constraint) for constraint in constraints],
        callback=None if callback is None else _reporter(callback),
        **passed,
    )
    if given.get("disp"):
        print(f"{result.message}: the best value is {result.fun:g}")
    return OptimizeResult(vars(result), status=int(not result.success))


def _converted(constraint: Any) -> Callable[[Array], Array]:
    """Convert one of SciPy's constraints to a function that is at most 0 where it holds."""
    if isinstance(constraint, dict) and "fun" in constraint and constraint.get("type") in ("ineq", "eq"):
        function = partial(call_with, constraint["fun"], constraint.get("args", ()))
        low, high = 0, np.inf if constraint["type"] == "ineq" else 0
    elif hasattr(constraint, "lb") and (hasattr(constraint, "A") or hasattr(constraint, "fun")):
        function = partial(operator.matmul, constraint.A) if hasattr(constraint, "A") else constraint.fun
        low, high = constraint.lb, constraint.ub
    else:
        raise ValueError(
            f"a constraint is {constraint!r:.60}: give a LinearConstraint, a NonlinearConstraint, "
            'or {"type": "ineq", "fun": g}'
        )
    if np.any(np.equal(low, high)):
        raise ValueError("no sample meets an equality constraint: give it a lower and a higher limit instead")
    return partial(_excess, function, low, high)


def _excess(function: Callable[[Array], Any], low: Any, high: Any, x: Array) -> Array:
    value = checks.numbers("what a constraint returns", function(x))
    with np.errstate(invalid="ignore"):  # An infinite value may meet an infinite limit.
        return np.fmax(low - value, value - high)


def _reporter(callback: Callable[..., object]) -> Callable[[Optimiser], None]:
    """Wrap a SciPy callback. Its parameter's name decides what it gets, and only StopIteration stops."""
    from scipy.optimize import OptimizeResult

    wants_result = set(inspect.signature(callback).parameters) == {"intermediate_result"}

    def report(search: Optimiser) -> None:
        if wants_result:
            callback(intermediate_result=OptimizeResult(x=search.x, fun=search.fun, nit=search.nit))
        else:
            callback(search.x)

    return report
