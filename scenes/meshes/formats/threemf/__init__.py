"""Reading 3MF. Each build item is one copy of a part, with its components, transform and unit.

lib3mf and trimesh also read 3MF, but neither knows slicers' negative volumes and modifiers, or enforces
limits. lib3mf has no wheel for Linux on Arm, and trimesh treats an object's components as separate parts. The
tests compare this reader with the values that lib3mf gives for the 3MF Consortium's samples.
"""

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Item, Piece, Shape, Surface, copies, distinct_counts, left_out
from scenes.meshes.folders import File
from scenes.meshes.formats import markup
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.roles import Role, Volume, pieces_of
from scenes.meshes.formats.threemf.archive import Archive
from scenes.meshes.formats.threemf.model import Model, Object, Reference
from scenes.meshes.formats.threemf.slicers import Settings, own_role


def read(data: Data, file: File) -> Contents:
    archive = Archive(data, file)
    size, settings = archive.load_models(), Settings(archive)
    if size > markup.OUTLINED_BYTES:
        _outline_counts(archive, settings)
    return _Package(archive, settings, outline=False).contents()


def counts(data: Data, file: File) -> tuple[int, int]:
    """Return the numbers of faces and distinct parts, without parsing any mesh."""
    archive = Archive(data, file)
    archive.load_models()
    return _outline_counts(archive, Settings(archive))


def _outline_counts(archive: Archive, settings: Settings) -> tuple[int, int]:
    with markup.only_limits():
        return distinct_counts(_Package(archive, settings, outline=True).contents().items)
    return 0, 0


class _Package:
    """The model files of a 3MF, resolved into items. With `outline`, meshes are counted but not parsed."""

    def __init__(self, archive: Archive, settings: Settings, *, outline: bool) -> None:
        self._archive, self._settings, self._outline = archive, settings, outline
        self._member = archive.root()
        self._models: dict[str, Model] = {}
        self._root = self._model(self._member)
        self._shapes: dict[Object, Shape] = {}
        self._alike: dict[object, Shape] = {}
        self._volumes: dict[Object, list[Volume]] = {}
        self._components: dict[Object, list[tuple[Reference, Floats, Role]]] = {}
        self._sizes: dict[Object, int] = {}
        self._size = 0

    def contents(self) -> Contents:
        references = self._root.items or self._unused_objects()
        printable = self._settings.printable
        printed = [
            each for k, each in enumerate(references) if printable.get(k, each.printable)
        ] or references
        solid = [each for each in printed if self._role(each) is Role.SOLID]
        notes = [] if self._root.items else ["Took each object once, since the file lists nothing to build."]
        notes += left_out(len(references) - len(printed), "object", " marked as not printable")
        notes += left_out(len(printed) - len(solid), "modifier") + self._settings.notes
        groups = copies(map(self._item, solid))  # This checks the limits as it goes.
        return Contents([item for group in groups for item in group], self._root.millimetres, notes)

    def _unused_objects(self) -> list[Reference]:
        """Return the objects that are not part of another, for a file without build items."""
        objects = self._root.objects
        used = {used[:2] for each in objects.values() for used in (*each.components, *each.alternatives)}
        return [Reference(self._member, k, "", True, {}) for k in objects if (self._member, k) not in used]

    def _model(self, member: str) -> Model:
        if member not in self._models:
            self._models[member] = Model(self._archive, member, outline=self._outline)
        return self._models[member]

    def _find(self, reference: Reference) -> Object:
        found = self._model(reference.member).objects.get(reference.object_id)
        if found is None:
            raise InputError(
                f"it uses object {reference.object_id!r:.20}, which does not exist; export it again"
            )
        return found

    def _item(self, reference: Reference) -> Item:
        found = self._find(reference)
        if found not in self._shapes:
            self._shapes[found] = self._shape(reference)
        names = map(self._name, [reference, *found.components] if len(found.components) == 1 else [reference])
        return Item(next(filter(None, names), ""), self._shapes[found], reference.matrix())

    def _role(self, reference: Reference) -> Role:
        """Return the role that an object has wherever it is used."""
        return self._settings.roles.get(self._settings_id(reference)) or own_role(
            self._find(reference), reference
        )

    def _name(self, reference: Reference) -> str:
        return self._settings.name(self._settings_id(reference)) or self._find(reference).name

    def _shape(self, reference: Reference) -> Shape:
        """Return an object's shape.

        Slicers save a copy as another object made of the same meshes, so such objects share one shape.
        """
        self._size += self._size_of(reference, 1)
        limits.INSTANCES.check(self._size)
        shape = Shape([])
        shape.notes += left_out(self._gather(shape.pieces, reference, np.eye(4), 1), "modifier")
        key = tuple((id(piece.surface), piece.matrix.tobytes(), piece.cuts) for piece in shape.pieces)
        return self._alike.setdefault(key, shape) if key else shape

    def _size_of(self, reference: Reference, depth: int) -> int:
        """Count an object's components and extra volumes at any depth, visiting each object only once."""
        limits.NESTING.check(depth)
        reference = self._full_resolution(reference)
        found = self._find(reference)
        if found not in self._sizes:
            size = sum(1 + self._size_of(component, depth + 1) for component in found.components)
            self._sizes[found] = size + len(self._volumes_of(reference)[1:])
            limits.INSTANCES.check(self._sizes[found])
        return self._sizes[found]

    def _gather(self, pieces: list[Piece], reference: Reference, matrix: Floats, depth: int) -> int:
        """Add the volumes of an object and its components to `pieces`, and return the number of modifiers."""
        limits.NESTING.check(depth)
        reference = self._full_resolution(reference)
        found = self._find(reference)
        if found.unread:
            cause = "besides its triangles" if found.corners else "and no triangles"
            raise InputError(f"it holds {found.unread} {cause}; export it as a triangle mesh")
        volumes, first = self._volumes_of(reference), len(pieces)
        by_order = self._settings.cuts_by_order(self._settings_id(reference))
        pieces += pieces_of(volumes, matrix, first, by_order=by_order)
        modifiers = sum(role is Role.MODIFIER for _, role in volumes)

        negatives: list[tuple[Piece, int]] = []  # Each has the number of pieces before it.
        for component, place, role in self._components_of(reference):
            if role is Role.MODIFIER:
                modifiers += 1
            elif role is Role.NEGATIVE:
                tools: list[Piece] = []
                modifiers += self._gather(tools, component, matrix @ place, depth + 1)
                negatives += [(tool, len(pieces)) for tool in tools]
            else:
                modifiers += self._gather(pieces, component, matrix @ place, depth + 1)
        last = len(pieces)
        pieces += [tool._replace(cuts=range(first, end if by_order else last)) for tool, end in negatives]
        return modifiers

    def _full_resolution(self, reference: Reference) -> Reference:
        found = self._find(reference)
        if not found.stand_in:
            return reference
        if not found.alternatives:
            raise InputError(f"it holds only {found.stand_in} for a part; export the mesh at full resolution")
        return found.alternatives[0]

    def _components_of(self, reference: Reference) -> list[tuple[Reference, Floats, Role]]:
        found = self._find(reference)
        if found not in self._components:
            ids = [component.object_id for component in found.components]
            listed = self._settings.component_roles(self._settings_id(reference), ids)
            self._components[found] = [
                (each, each.matrix(self._scale(reference)), role or self._role(each))
                for each, role in zip(found.components, listed, strict=True)
            ]
        return self._components[found]

    def _volumes_of(self, reference: Reference) -> list[Volume]:
        """Return the volumes of an object's own mesh, in the root model's unit."""
        found = self._find(reference)
        if found not in self._volumes:
            vertices, faces = found.surface
            vertices = vertices * self._scale(reference)
            roles = self._settings.face_roles(self._settings_id(reference), len(faces)) if len(faces) else []
            self._volumes[found] = [(Surface(vertices, faces[some]).trimmed(), role) for some, role in roles]
        return self._volumes[found]

    def _scale(self, reference: Reference) -> float:
        """Return the factor from the unit of an object's model file to that of the root model."""
        return self._model(reference.member).millimetres / self._root.millimetres

    def _settings_id(self, reference: Reference) -> str:
        """Return an object's ID in the slicer's settings, which describe only the root model."""
        return reference.object_id if reference.member == self._member else ""
