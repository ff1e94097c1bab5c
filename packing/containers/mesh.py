"""A container that is the inside of any closed mesh."""

from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import shapely

from packing.arrays import Flags, Floats
from packing.errors import InputError
from packing.geometry.exact.slices import Shadows
from packing.geometry.exact.solid import CONTACT, Solid
from packing.geometry.fields.field import Field, mesh_field
from packing.model.container import Container
from packing.model.mesh import Mesh
from packing.model.part import MeshLike, as_mesh
from packing.model.repair.topology import Topology, weld
from packing.model.surface import Surface
from packing.settings.geometry import WallDetail


@dataclass(frozen=True, eq=False, init=False)
class MeshContainer(Container):
    """The inside of a closed mesh, in the mesh's own coordinates."""

    mesh: Mesh

    def __init__(self, mesh: MeshLike) -> None:
        checked = as_mesh("the container's mesh", mesh)
        if _is_open(mesh):
            raise InputError(
                "the container's mesh is not closed, so it has no inside: "
                "give a watertight solid of the space to fill"
            )
        object.__setattr__(self, "mesh", checked)

    @property
    def bounds(self) -> Floats:
        return self.mesh.bounds

    @property
    def volume(self) -> float:
        return self.mesh.volume

    @property
    def boundary(self) -> Mesh:
        return self.mesh

    def describe(self) -> str:
        return f"mesh within {self._size_words()}"

    def section(self, z: float) -> shapely.Geometry:
        return self.mesh.section(z)

    def volume_below(self, height: float) -> float:
        return Shadows.of(self.mesh, np.eye(4)).volume_below(height)

    @cached_property
    def lid(self) -> Flags:
        """Return which faces lie flat at the very top. Parts can be lowered in through them."""
        mesh = self.mesh
        return np.asarray(
            mesh.vertices[mesh.faces, 2].min(axis=1) >= mesh.bounds[1, 2] - 1e-5 * mesh.diagonal
        )

    @property
    def has_opening(self) -> bool:
        return bool(self.lid.any())

    @property
    def has_flat_bottom(self) -> bool:
        mesh = self.mesh
        return bool(mesh.face_centres[:, 2].min() - mesh.bounds[0, 2] <= CONTACT * mesh.diagonal)

    def has_walls_of(self, other: Container) -> bool:
        return isinstance(other, MeshContainer) and np.array_equal(
            self.mesh.vertices[self.mesh.faces], other.mesh.vertices[other.mesh.faces]
        )

    def within_walls(self, solid: Solid, margin: float) -> bool:
        room = _as_solid(self)
        return not solid.leaves(room) and (margin <= 0 or not room.is_within(solid, margin))

    def wall_field(self, unit: float, detail: WallDetail) -> Field:
        vertices = (self.mesh.vertices - self.bounds[0]) / unit
        cell = detail.finest_cell
        while np.prod(vertices.max(axis=0) / cell + 8) > detail.solid_cells:
            cell *= 1.05
        field = mesh_field(vertices[self.mesh.faces], cell, 2 * cell)
        return Field(-field.values, field.origin, cell)

    def walls(self, tolerance: float) -> Mesh:
        return Mesh(self.mesh.vertices, self.mesh.faces[~self.lid, ::-1])


def _is_open(mesh: MeshLike) -> bool:
    """Return whether the mesh had holes before repair. A patched hole would only guess where the wall is."""
    if isinstance(mesh, Mesh) and mesh.flaws is not None:
        return mesh.flaws.is_open
    surface = Surface(np.asarray(mesh.vertices, dtype=np.float64), np.asarray(mesh.faces, dtype=np.int64))
    return len(Topology(*weld(surface)).boundary) > 0


@lru_cache(maxsize=1)
def _as_solid(container: MeshContainer) -> Solid:
    """Return the container as a solid. It is cached here because FCL's objects cannot be pickled."""
    return Solid(container.mesh, np.eye(4))
