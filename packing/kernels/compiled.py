"""Decorators that compile functions with numba."""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba

from packing.kernels.cache import CACHE

Function = TypeVar("Function", bound=Callable[..., Any])

_OPTIONS: dict[str, Any] = {
    "nogil": True,
    "error_model": "numpy",
    "fastmath": {"contract", "nsz", "arcp"},
    "no_cfunc_wrapper": True,
    # Kernels allocate nothing, so they can do without numba's atomic reference counts on every array.
    "_nrt": False,
}
_INNER: dict[str, Any] = _OPTIONS | {"no_cpython_wrapper": True}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, so the workers can be plain threads."""
    return _cached(function, _OPTIONS)


def brief(function: Function) -> Function:
    """Compile a kernel that keeps the GIL, because it runs for less time than reacquiring the GIL takes."""
    return _cached(function, _OPTIONS | {"nogil": False})


def _cached(function: Function, options: dict[str, Any]) -> Function:
    """Compile a function with its cache in our own folder, and restore numba's setting afterwards."""
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(CACHE)
    try:
        return cast(Function, numba.njit(cache=CACHE is not None, **options)(function))
    finally:
        config.CACHE_DIR = theirs


def inner(function: Function) -> Function:
    """Compile a function that only other compiled functions may call."""
    return cast(Function, numba.njit(**_INNER)(function))


def inline(function: Function) -> Function:
    """Compile a function like `inner`, and always inline it into its callers."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))
