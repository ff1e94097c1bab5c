"""A file's triangles as a solid, if they are within the limits."""

import numpy as np

from packing.errors import InputError
from packing.toolkit import Surface, solidify, weld
from packing.toolkit import booleans as booleans
from scenes.meshes import limits


def repair(surface: Surface, notes: list[str]) -> Surface:
    """Adds a sentence to `notes` for each repair and each fault left."""
    if not len(surface.faces):
        return surface
    surface = weld(surface)
    check_coordinates(surface)
    return solidify(surface, notes)


def check_coordinates(surface: Surface) -> None:
    furthest = np.abs(surface.vertices).max(initial=0)
    if not np.isfinite(furthest):
        raise InputError("a coordinate is not finite; export it again")
    if furthest > limits.COORDINATE:
        raise InputError(f"a coordinate is over the limit of {limits.COORDINATE:g}; export it again")
