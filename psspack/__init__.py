"""Dense, exactly verified 3D packing of nonconvex parts. Only the names in `__all__` are public.

This package gathers the public names of `packing` and `scenes`. Each is imported when it is first used, so
that `python -m psspack --help` does not wait for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

import scenes

if TYPE_CHECKING:
    from packing import *  # noqa: F403
    from scenes import *  # noqa: F403

    __version__: str
else:

    def __getattr__(name: str) -> object:
        if name == "__version__":
            return import_module("scenes.version").version()
        if name == "__all__":
            return sorted([*import_module("packing").__all__, *scenes.__all__])
        if name in scenes.__all__:
            return getattr(scenes, name)
        if not name.startswith("_") and name in (packing := import_module("packing")).__all__:
            return getattr(packing, name)
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")

    def __dir__() -> list[str]:
        return ["__version__", *__getattr__("__all__")]
