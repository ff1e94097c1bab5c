"""Turning the items of a file into its distinct parts, each a repaired solid."""

from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from packing.errors import InputError
from packing.model import Mesh
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Item, Surface, copies, counted, left_out
from scenes.meshes.grouping import splitting
from scenes.meshes.grouping.joining import Solid, join_touching, touching_pair
from scenes.meshes.grouping.patches import join_patches
from scenes.meshes.repair import check_coordinates, solid_of


@dataclass(frozen=True)
class MeshObject:
    """One distinct solid of a file."""

    name: str  # The file's stem if it has one object, or else the object's name.
    mesh: Mesh  # Its coordinates are those of the file, times `scale`.
    count: int  # The number of copies that the file asks for.
    object: str | None  # Its name within the file, if the file has several objects.
    scale: float
    repairs: tuple[str, ...]  # Short sentences to show to the user.
    warnings: tuple[str, ...] = ()  # Warnings about the whole file. Only its first object has them.


def assemble(
    contents: Contents, stem: str, scale: float, split: bool | None, join: bool | None
) -> list[MeshObject]:
    """Return a file's distinct parts. If `split` or `join` is None and seems needed, a warning says so."""
    notes, warnings = list(contents.notes), []
    groups = copies(contents.items)  # This also checks the limits, before any slow work.
    if (items := join_patches(contents.items, notes)) is not contents.items:
        groups = copies(items)
    solids = _solids(groups, stem, scale, notes)
    if join:
        solids = join_touching(solids)
    elif join is None and (pair := touching_pair(solids)):
        warnings.append(
            f"its objects {pair[0]!r} and {pair[1]!r} touch or overlap, but are packed apart; "
            "if they are one part, such as its colours, give --join"
        )
    if len(solids) == 1:
        solids[0].name = stem
    if split:
        solids = [body for solid in solids for body in _bodies(solid, notes)]
        limits.PARTS.check(len(solids))
    elif split is None and not join:
        warnings += _loose_warning(solids)
    return [
        MeshObject(
            name=stem if len(solids) == 1 else name,
            mesh=solid.mesh,
            count=len(solid.shifts),
            object=None if len(solids) == 1 else name,
            scale=scale,
            repairs=tuple(dict.fromkeys(solid.notes + (notes if index == 0 else []))),
            warnings=tuple(warnings) if index == 0 else (),
        )
        for index, (name, solid) in enumerate(
            zip(_unique([each.name for each in solids]), solids, strict=True)
        )
    ]


def _solids(groups: list[list[Item]], stem: str, scale: float, notes: list[str]) -> list[Solid]:
    """Repair one solid for each group of copies.

    Objects without volume are left out and named in `notes`. If no object has volume, the file is rejected.
    """
    solid = cache(solid_of)
    names = (" ".join(group[0].name[:200].encode(errors="replace").decode().split()) for group in groups)
    found: list[Solid] = []
    refusals: list[tuple[str, InputError]] = []
    for name, group in zip(
        _unique([n or f"{stem} {k}" for k, n in enumerate(names, 1)]), groups, strict=True
    ):
        surface = solid(group[0].shape).moved(group[0].matrix)
        check_coordinates(surface)
        places = np.array([item.matrix[:3, 3] for item in group])
        check_coordinates(surface._replace(vertices=places))
        try:
            found.append(
                Solid(name, _mesh(surface, scale), (places - places[0]) * scale, group[0].shape.notes)
            )
        except InputError as error:
            refusals.append((name, error))
    if not found:
        raise refusals[0][1] if refusals else InputError("it holds no solid object; export it with the parts")
    if refusals:
        listed = ", ".join(name for name, _ in refusals[:5]) + (", ..." if len(refusals) > 5 else "")
        notes.append(f"Left out {counted(len(refusals), 'object')} without volume: {listed}.")
    return found


def _bodies(solid: Solid, notes: list[str]) -> list[Solid]:
    """Split a solid into its loose bodies."""
    meshes, sheets = splitting.split(solid.mesh)
    notes += left_out(sheets, "loose sheet", " without volume")
    if len(meshes) == 1:
        return [solid]
    return [
        replace(solid, name=f"{solid.name} {number}", mesh=mesh, notes=solid.notes if number == 1 else [])
        for number, mesh in enumerate(meshes, 1)
    ]


def _loose_warning(solids: list[Solid]) -> list[str]:
    for solid in solids:
        if (count := splitting.count_loose(solid.mesh)) > 1:
            what = "it" if len(solids) == 1 else f"its object {solid.name!r}"
            return [
                f"{what} has {count} bodies that lie apart, but is packed as one rigid part; "
                "if they are loose, give --split"
            ]
    return []


def _unique(given: list[str]) -> list[str]:
    """Return the names, with a number added to each repeat."""
    names: dict[str, None] = {}
    repeats: dict[str, int] = {}
    for base in given:
        name = base
        while name in names:
            repeats[base] = repeats.get(base, 1) + 1
            name = f"{base} ({repeats[base]})"
        names[name] = None
    return list(names)


def _mesh(surface: Surface, scale: float) -> Mesh:
    if not len(surface.faces) and len(surface.vertices):
        raise InputError("it is a point cloud without faces; build a surface from the points first")
    if not len(surface.faces):
        raise InputError("it has no triangles; export it again, with the part selected")
    return Mesh.checked("the mesh", surface.vertices * scale, surface.faces, surface.flaws)
