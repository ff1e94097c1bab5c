"""Reading jobs from files, and saving and loading results. Only the names in `__all__` are public.

Each is imported at its first use, so that `psspack --help` reads `scenes.options` without waiting for NumPy.
"""

from importlib import import_module
from typing import TYPE_CHECKING

__all__ = [
    "Editor",
    "Result",
    "Run",
    "Scene",
    "add_to_result",
    "events",
    "load_result",
    "read_scene",
    "save_result",
    "view_layout",
]

if TYPE_CHECKING:
    from scenes import events
    from scenes.inputs.reading import read_scene
    from scenes.results.adding import add_to_result
    from scenes.results.editing import Editor
    from scenes.results.folder import save_result
    from scenes.results.loading import load_result
    from scenes.results.result import Result
    from scenes.run import Run
    from scenes.scene import Scene
    from scenes.view import view_layout
else:
    _HOMES = {
        "Editor": "scenes.results.editing",
        "Result": "scenes.results.result",
        "Run": "scenes.run",
        "Scene": "scenes.scene",
        "add_to_result": "scenes.results.adding",
        "load_result": "scenes.results.loading",
        "read_scene": "scenes.inputs.reading",
        "save_result": "scenes.results.folder",
        "view_layout": "scenes.view",
    }

    def __getattr__(name: str) -> object:
        if name == "events":
            return import_module("scenes.events")
        if name not in _HOMES:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(_HOMES[name]), name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
