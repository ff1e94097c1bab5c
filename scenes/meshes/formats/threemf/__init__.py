"""3MF: a build item is one copy of a part, with its components, transform and unit."""

from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Item, Piece, Shape, Surface, counted
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.threemf.archive import Archive, member_name
from scenes.meshes.formats.threemf.model import Model, Object, Reference
from scenes.meshes.formats.threemf.slicers import Role, Settings, own_role


class _Volume(NamedTuple):
    surface: Surface
    role: Role


def read(data: Data) -> Contents:
    package = _Package(Archive(data))
    references = package.root.items or package.unused_objects()
    printed = [reference for reference in references if reference.printable] or references
    solid = [reference for reference in printed if own_role(package.find(reference)) is Role.SOLID]
    notes = []
    if not package.root.items:
        notes.append("Took each object once, since the file lists nothing to build.")
    if skipped := len(references) - len(printed):
        notes.append(f"Left out {counted(skipped, 'object')} marked as not printable.")
    if skipped := len(printed) - len(solid):
        notes.append(f"Left out {counted(skipped, 'modifier')}.")
    return Contents([package.item(reference) for reference in solid], package.root.millimetres or 1.0, notes)


def _root_member(archive: Archive) -> str:
    for link in archive.tree("_rels/.rels"):
        if link.get("Type", "").endswith("/3dmodel"):
            return member_name(link.get("Target", ""))
    models = [name for name in archive.members if name.endswith(".model")]
    if not models:
        raise InputError("it is not a mesh: its zip archive holds no 3MF model; export it again")
    return min(models, key=len)


class _Package:
    def __init__(self, archive: Archive) -> None:
        archive.measure([name for name in archive.members if name.endswith(".model")])
        self._archive, self._member = archive, _root_member(archive)
        self._settings = Settings(archive)
        self.root = Model(archive, self._member)
        self._models = {self._member: self.root}
        self._shapes: dict[Object, Shape] = {}
        self._alike: dict[object, Shape] = {}
        self._volumes: dict[Object, list[_Volume]] = {}
        self._components = self._pieces = 0

    def unused_objects(self) -> list[Reference]:
        used = {(c.member, c.object_id) for each in self.root.objects.values() for c in each.components}
        return [
            Reference(self._member, k, "", True) for k in self.root.objects if (self._member, k) not in used
        ]

    def find(self, reference: Reference) -> Object:
        if reference.member not in self._models:
            self._models[reference.member] = Model(self._archive, reference.member)
        found = self._models[reference.member].objects.get(reference.object_id)
        if found is None:
            raise InputError(
                f"it uses object {reference.object_id!r:.20}, which does not exist; export it again"
            )
        return found

    def item(self, reference: Reference) -> Item:
        found = self.find(reference)
        if found not in self._shapes:
            self._shapes[found] = self._shape(reference)
        names = map(self._name, [reference, *found.components] if len(found.components) == 1 else [reference])
        return Item(next(filter(None, names), ""), self._shapes[found], reference.matrix)

    def _name(self, reference: Reference) -> str:
        return self._settings.name(self._settings_id(reference)) or self.find(reference).name

    def _shape(self, reference: Reference) -> Shape:
        """Slicers save a copy as another object made of the same meshes. Such objects share one shape."""
        shape = Shape([])
        if modifiers := self._gather(shape.pieces, reference, np.eye(4), Role.SOLID, 1):
            shape.notes.append(f"Left out {counted(modifiers, 'modifier')}.")
        key = tuple((id(piece.surface), piece.matrix.tobytes(), piece.negative) for piece in shape.pieces)
        return self._alike.setdefault(key, shape) if key else shape

    def _gather(
        self, pieces: list[Piece], reference: Reference, matrix: Floats, role: Role, depth: int
    ) -> int:
        """Add an object's volumes and its components' to `pieces`; return the number of modifiers."""
        limits.NESTING.check(depth)
        found = self.find(reference)
        if role is Role.MODIFIER:
            return 1
        if found.unread:
            cause = "besides its triangles" if found.corners else "and no triangles"
            raise InputError(f"it holds {found.unread} {cause}; export it as a triangle mesh")
        volumes = self._volumes_of(reference)
        kept = [volume for volume in volumes if volume.role is not Role.MODIFIER]
        pieces += [Piece(surface, matrix, Role.NEGATIVE in (role, own)) for surface, own in kept]
        modifiers = len(volumes) - len(kept)
        self._pieces += len(volumes)
        self._components += len(found.components)
        limits.INSTANCES.check(max(self._pieces, self._components))

        ids = [component.object_id for component in found.components]
        listed = self._settings.component_roles(self._settings_id(reference), ids) if ids else []
        for component, given in zip(found.components, listed, strict=True):
            inner = given or own_role(self.find(component))
            inner = role if inner is Role.SOLID else inner
            modifiers += self._gather(pieces, component, matrix @ component.matrix, inner, depth + 1)
        return modifiers

    def _volumes_of(self, reference: Reference) -> list[_Volume]:
        """An object's own mesh, in the root model's unit."""
        found = self.find(reference)
        if found not in self._volumes:
            vertices, faces = found.surface
            if own_unit := self._models[reference.member].millimetres:
                vertices = vertices * (own_unit / (self.root.millimetres or 1.0))
            roles = self._settings.face_roles(self._settings_id(reference), len(faces)) if len(faces) else []
            self._volumes[found] = [
                _Volume(Surface(vertices, faces[which]).trimmed(), role) for which, role in roles
            ]
        return self._volumes[found]

    def _settings_id(self, reference: Reference) -> str:
        return reference.object_id if reference.member == self._member else ""
