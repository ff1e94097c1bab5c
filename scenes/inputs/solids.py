"""Building the meshes of containers and keep-out zones."""

from pathlib import Path

import numpy as np
from manifold3d import CrossSection, Manifold
from shapely import orient_polygons

from packing import MeshContainer
from packing.errors import InputError
from packing.model import Container, Mesh, Part
from scenes.generated import mesh_of
from scenes.inputs.parts import read_objects
from scenes.inputs.request import Zone
from scenes.names import part_name
from scenes.units import Unit


def mesh_container(path: Path, units: Unit) -> Container:
    mesh = _one_mesh(path, units)
    try:
        return MeshContainer(mesh)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def zone_part(zone: Zone, units: Unit) -> Part:
    mesh = _one_mesh(zone.shape, units) if isinstance(zone.shape, Path) else solid_of(zone.shape(units))
    placed = mesh.vertices @ zone.matrix[:3, :3].T + zone.matrix[:3, 3]
    return Part(Mesh.checked(zone.name, placed, mesh.faces), part_name(zone.name))


def solid_of(container: Container) -> Mesh:
    """Return a mesh that encloses a closed container."""
    if container.boundary is not None:
        return container.boundary
    floor = orient_polygons(container.enclosing_floor())
    rings = [np.array(ring.coords[:-1]) for ring in (floor.exterior, *floor.interiors)]
    scale = 2.0 ** (20 - np.frexp(np.abs(rings[0]).max())[1])  # A CrossSection has a fixed grid and range.
    prism = Manifold.extrude(CrossSection([ring * scale for ring in rings]), container.bounds[1, 2] * scale)
    return mesh_of("the keep-out zone", prism.scale((1 / scale,) * 3))


def _one_mesh(path: Path, units: Unit) -> Mesh:
    objects = read_objects(path, units, units, split=False, join=False)
    if (count := sum(found.count for found in objects)) != 1:
        raise InputError(f"{path} holds {count} objects, but a container or a zone is one: export it alone")
    return objects[0].mesh
