"""Reading jobs from files, and saving and loading results. Only the names in `__all__` are public."""

from scenes.inputs.reading import read_scene
from scenes.results.folder import save_result
from scenes.results.loading import load_result
from scenes.results.result import Result
from scenes.scene import Scene
from scenes.view import view_layout

__all__ = ["Result", "Scene", "load_result", "read_scene", "save_result", "view_layout"]
