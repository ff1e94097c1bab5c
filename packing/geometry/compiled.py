"""How kernels are compiled, and where their machine code is kept."""

import hashlib
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import platformdirs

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


def _cache_folder() -> Path | None:
    """A writable folder named after all the kernels' source, since numba watches one file per kernel."""
    here = Path(__file__).resolve().parent
    digest = hashlib.sha256(f"{here} {numba.__version__}".encode())
    for file in sorted(here.glob("*.py")):
        source = file.read_bytes()
        if b"numba" in source or b"geometry.compiled" in source:
            digest.update(source + str(file.stat().st_mtime_ns).encode())
    name = f"kernels-{digest.hexdigest()[:16]}"
    for folder in (platformdirs.user_cache_path("psspack") / name, here / "__pycache__" / name):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return folder
    return None


CACHE = _cache_folder()


def kernel(function: Function) -> Function:
    """A compiled function that Python calls. It releases the GIL, so workers are plain threads."""
    config: Any = numba.config
    theirs, config.CACHE_DIR = config.CACHE_DIR, str(CACHE)
    try:
        return cast(Function, numba.njit(cache=CACHE is not None, **_OPTIONS)(function))
    finally:
        config.CACHE_DIR = theirs


def inner(function: Function) -> Function:
    """A compiled function that only kernels may call."""
    return cast(Function, numba.njit(**_INNER)(function))


def inline(function: Function) -> Function:
    """An `inner` function that is always merged into its callers."""
    return cast(Function, numba.njit(forceinline=True, **_INNER)(function))
