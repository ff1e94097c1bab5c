"""From a file's items to its distinct parts, each one repaired solid."""

from dataclasses import dataclass

from packing.errors import InputError
from packing.model.mesh import Mesh
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Item, Shape, Surface, counted, join
from scenes.meshes.repair import booleans, check_coordinates, repair


@dataclass(frozen=True)
class MeshObject:
    """One distinct solid of a file."""

    name: str  # the file's stem for a file of one object, else the object's name
    mesh: Mesh  # the source's own coordinates times `scale`
    count: int  # copies that the file asks for
    object: str | None  # names it within a file of several
    scale: float
    repairs: tuple[str, ...]  # short sentences for users


def assemble(contents: Contents, stem: str, scale: float) -> list[MeshObject]:
    """Objects without volume are left out and named in the first part's repairs, unless all are such."""
    groups = _copies(contents.items)
    solids: dict[Shape, Surface] = {}
    found: list[tuple[str, Mesh, int, list[str]]] = []
    refusals: list[tuple[str, InputError]] = []
    for name, (item, count) in zip(_names([item for item, _ in groups], stem), groups, strict=True):
        if item.shape not in solids:
            solids[item.shape] = _solid(item.shape)
        surface = solids[item.shape].moved(item.matrix)
        check_coordinates(surface)
        try:
            found.append((name, _mesh(surface, scale), count, item.shape.notes))
        except InputError as error:
            refusals.append((name, error))
    if not found:
        raise refusals[0][1] if refusals else InputError("it holds no solid object; export it with the parts")
    of_file = list(contents.notes)
    if refusals:
        names = ", ".join(name for name, _ in refusals[:5]) + (", ..." if len(refusals) > 5 else "")
        of_file.append(f"Left out {counted(len(refusals), 'object')} without volume: {names}.")
    alone = len(found) == 1
    return [
        MeshObject(
            name=stem if alone else name,
            mesh=mesh,
            count=count,
            object=None if alone else name,
            scale=scale,
            repairs=tuple(dict.fromkeys(notes + (of_file if index == 0 else []))),
        )
        for index, (name, mesh, count, notes) in enumerate(found)
    ]


def _copies(items: list[Item]) -> list[tuple[Item, int]]:
    """Count items that differ only in position. A turned one stays apart: rotation limits start from it."""
    groups: dict[tuple[Shape, bytes], list[Item]] = {}
    for item in items:
        groups.setdefault((item.shape, (item.matrix[:3, :3] + 0.0).tobytes()), []).append(item)
    limits.PARTS.check(len(groups))
    faces = {shape: 0 for shape, _ in groups}
    for shape in faces:
        faces[shape] = sum(len(piece.surface.faces) for piece in shape.pieces)
    limits.FACES.check(sum(faces[shape] for shape, _ in groups))
    return [(copies[0], len(copies)) for copies in groups.values()]


def _names(items: list[Item], stem: str) -> list[str]:
    """A different name for each, on one line."""
    names: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for number, item in enumerate(items, 1):
        given = " ".join(item.name[:200].encode(errors="replace").decode().split())
        name = base = given or f"{stem} {number}"
        while name in names:
            repeats[base] = repeats.get(base, 1) + 1
            name = f"{base} ({repeats[base]})"
        names[name] = None
    return list(names)


def _solid(shape: Shape) -> Surface:
    """The shape's pieces as one surface. Repairs are added to its notes."""
    solids = [piece.surface.moved(piece.matrix) for piece in shape.pieces if not piece.negative]
    negatives = [piece.surface.moved(piece.matrix) for piece in shape.pieces if piece.negative]
    if solids and negatives:
        notes: list[str] = []
        cut = booleans.combine(
            [repair(each, notes) for each in solids], [repair(each, []) for each in negatives]
        )
        volumes = counted(len(negatives), "negative volume")
        if cut is not None:
            shape.notes += [*notes, f"Cut out {volumes}."]
            return cut[0]
        shape.notes.append(f"Did not cut out {volumes}, since a mesh is not closed.")
    return repair(join(solids), shape.notes)


def _mesh(surface: Surface, scale: float) -> Mesh:
    if not len(surface.faces) and len(surface.vertices):
        raise InputError("it is a point cloud without faces; build a surface from the points first")
    if not len(surface.faces):
        raise InputError("it has no triangles; export it again, with the part selected")
    return Mesh.checked("the mesh", surface.vertices * scale, surface.faces)
