"""From triangles as they were saved to a solid. No vertex moves, and nothing leaves the outer surface."""

import numpy as np

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Surface, join
from scenes.meshes.repair.bodies import Bodies, face_outward, join_overlapping
from scenes.meshes.repair.faces import are_collapsed, drop_duplicates, strays, wind_alike
from scenes.meshes.repair.holes import close_holes
from scenes.meshes.repair.topology import Topology, weld


def repair(surface: Surface, notes: list[str]) -> Surface:
    """Repair what is unambiguous, and add a sentence to `notes` for each repair and each fault left."""
    if not len(surface.faces):
        return surface
    surface = weld(surface)
    check_coordinates(surface)
    vertices, faces = surface
    collapsed = are_collapsed(faces)
    if collapsed.all():
        return surface
    mesh = Topology(vertices, faces[~collapsed] if collapsed.any() else faces)
    kept = strays(mesh, faces[collapsed], notes)
    mesh = drop_duplicates(mesh, notes)
    mesh = wind_alike(mesh, notes)
    mesh = close_holes(mesh, notes)
    bodies = face_outward(Bodies(mesh), notes)
    surface = join_overlapping(bodies, notes)
    return weld(join([surface, Surface(vertices, kept)])) if len(kept) else surface


def check_coordinates(surface: Surface) -> None:
    furthest = np.abs(surface.vertices).max(initial=0)
    if not np.isfinite(furthest):
        raise InputError("a coordinate is not finite; export it again")
    if furthest > limits.COORDINATE:
        raise InputError(f"a coordinate is over the limit of {limits.COORDINATE:g}; export it again")
