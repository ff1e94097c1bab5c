"""Turning entries into parts: each file is read once, repeats add up, and each part gets a unique name."""

import logging
import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextvars import ContextVar
from dataclasses import dataclass, replace
from functools import cache
from pathlib import Path
from typing import Any

from packing.errors import InputError
from packing.model import Mesh, Part, Placement
from scenes.inputs.request import MOST_PARTS, Count, Entry, Mistakes
from scenes.inputs.sizes import read_distance
from scenes.meshes import MESH_SUFFIXES, NoMeshes, mesh_files, read_meshes
from scenes.names import numbered, part_name, with_customer
from scenes.results.ownership import written_files
from scenes.scene import Origin
from scenes.units import MILLIMETRES, Unit

log = logging.getLogger("packing")


@dataclass(frozen=True, eq=False)
class Found:
    """One object of a mesh file, in the scene's unit."""

    name: str
    mesh: Mesh
    count: int
    origin: Origin
    warnings: tuple[str, ...] = ()


@dataclass(frozen=True)
class Stock:
    """The parts that a job's entries ask for, and the file that each came from."""

    parts: tuple[Part, ...]
    fixed: tuple[Placement, ...]
    origins: dict[Part, Origin]


# A replacement for `read_objects`. The app uses one that keeps a job's meshes from one reading to the next.
OBJECT_READER: ContextVar[Callable[..., list[Found]] | None] = ContextVar("object_reader", default=None)


def read_stock(entries: Sequence[Entry], units: Unit, container: Path | None = None) -> Stock:
    """Read the meshes of all entries. The `container` file is skipped if it lies in a folder of parts."""
    _refuse_too_many(entry.count for entry in entries)
    read = OBJECT_READER.get() or cache(read_objects)
    asked: dict[tuple[object, ...], list[tuple[Found, Entry]]] = {}
    warnings: list[str] = []
    mistakes: list[str] = []
    for entry in entries:
        try:
            files = list(_files_of(entry, units, container, read, warnings))
        except InputError as error:
            if entry.listed is None:
                raise
            mistakes.append(f"{entry.listed}: {error}")
            continue
        for objects in files:
            for found in (chosen := _chosen(objects, entry)):
                own = _with_share_of_mass(entry, found, chosen)
                kind = (found, entry.name, frozenset(_terms(own, units).items()), entry.matrix is None)
                asked.setdefault(kind, []).append((found, own))
                warnings += found.warnings if entry.matrix is None and not entry.fans else ()
    if mistakes:
        raise Mistakes(mistakes)
    for warning in dict.fromkeys(warnings):
        log.warning("%s", warning)
    parts, fixed, origins = [], [], {}
    firsts = [repeats[0] for repeats in asked.values()]
    for name, (found, entry), repeats in zip(_names(firsts), firsts, asked.values(), strict=True):
        count = _total([repeat.count for _, repeat in repeats], found.count if entry.matrix is None else 1)
        part = Part(found.mesh, name, count=count, **_terms(entry, units))
        origins[part] = found.origin
        fixed += [Placement(part, repeat.matrix) for _, repeat in repeats if repeat.matrix is not None]
        if entry.matrix is None:
            parts.append(part)
    _refuse_too_many(part.count for part in parts)
    return Stock(tuple(parts), tuple(fixed), origins)


def read_objects(path: Path, file_units: Unit, units: Unit, scale: float = 1.0, **how: Any) -> list[Found]:
    """Return the objects of a mesh file, converted to `units` and multiplied by `scale`.

    `file_units` applies unless the file names its own unit. Other keywords are passed to `read_meshes`.
    """
    factor = scale * MILLIMETRES[file_units] / MILLIMETRES[units]
    objects = []
    for read in read_meshes(path, file_units, **how):
        mesh = read.mesh
        if factor != 1:
            mesh = Mesh.checked(str(path), mesh.vertices * factor, mesh.faces, mesh.flaws)
        origin = Origin(path, read.object, read.scale * factor, read.repairs)
        objects.append(Found(part_name(read.name), mesh, read.count, origin, read.warnings))
    return objects


def _terms(entry: Entry, units: Unit) -> dict[str, Any]:
    """Return an entry's keywords for `Part`. Entries of one file are merged only if these are equal."""
    clearance = None if entry.clearance is None else read_distance("the clearance", entry.clearance, units)
    customer = entry.customer and part_name(entry.customer)
    return {
        "rotation": entry.rotation,
        "priority": entry.priority,
        "clearance": clearance,
        "customer": customer,
        **entry.details,
    }


def _files_of(
    entry: Entry, units: Unit, container: Path | None, read: Callable[..., list[Found]], warnings: list[str]
) -> Iterator[list[Found]]:
    """Yield the objects of each of an entry's files, and add to `warnings` whatever is skipped or ignored."""
    paths, skipped = _mesh_files(entry.path, container), 0
    how = {"fans": entry.fans, "split": entry.split, "join": entry.join}
    for path in paths:
        try:
            objects = read(path.parent.resolve() / path.name, entry.units or units, units, entry.scale, **how)
        except NoMeshes as error:
            if (skipped := skipped + 1) == len(paths):
                raise
            warnings.append(str(error))
            continue
        asked = entry.scale * MILLIMETRES[entry.units or units] / MILLIMETRES[units]
        if entry.units and not all(math.isclose(found.origin.scale, asked) for found in objects):
            warnings.append(
                f"{path} names its own unit, so the unit {entry.units} that is given for it is ignored"
            )
        yield objects


def _mesh_files(path: Path, container: Path | None) -> list[Path]:
    """Return the path itself if it is a file, or else the mesh files in that folder."""
    if not path.is_dir():
        return [path]
    try:
        inside = sorted(path.iterdir())
    except OSError as error:
        raise InputError(f"{path} cannot be listed ({error.strerror}): check its permissions") from None
    exports = written_files(path)
    folders = [entry.name for entry in inside if entry.is_dir() and not entry.name.startswith(".")]
    meshes, warnings = mesh_files([each for each in inside if each.name not in exports and not each.is_dir()])
    for warning in warnings:
        log.warning("%s", warning)
    meshes = [mesh for mesh in meshes if container is None or mesh.resolve() != container.resolve()]
    if not meshes and exports:
        raise InputError(f"{path} holds a result, not parts: go on from it with --resume {path}")
    if not meshes:
        advice = (
            f"name a folder inside it, such as {path / folders[0]}" if folders else "name a folder that does"
        )
        raise InputError(f"{path} holds no mesh files ({' '.join(sorted(MESH_SUFFIXES))}): {advice}")
    if folders and not exports:
        log.info("%s: the folders inside it are not read (%s)", path, ", ".join(folders[:5]))
    return meshes


def _chosen(objects: list[Found], entry: Entry) -> list[Found]:
    """Return the objects that an entry asks for: the one that it names, or else all."""
    chosen = [found for found in objects if entry.object in (None, found.origin.object, found.name)]
    if not chosen or (entry.matrix is not None and len(chosen) > 1):
        cause = (
            f"holds no object {entry.object!r}"
            if not chosen
            else "holds several objects, but is fixed as one"
        )
        names = ", ".join(found.name for found in objects[:20])
        raise InputError(f"{entry.path} {cause}: set object to one of {names}")
    return chosen


def _with_share_of_mass(entry: Entry, found: Found, objects: list[Found]) -> Entry:
    """Return the entry for one of a file's objects, which share the whole file's mass by volume."""
    if "mass" not in entry.details or entry.object is not None or entry.matrix is not None:
        return entry
    share = found.mesh.volume / sum(each.mesh.volume * each.count for each in objects)
    return replace(entry, details={**entry.details, "mass": entry.details["mass"] * share})


def _refuse_too_many(counts: Iterable[Count]) -> None:
    if (total := sum(1 if count == "max" else count for count in counts)) > MOST_PARTS:
        raise InputError(f"the inputs ask for {total} parts, over the limit of {MOST_PARTS}: split the job")


def _total(counts: list[Count], in_file: int) -> Count:
    """Return the number of copies that repeated entries add up to. The file itself asks for `in_file`."""
    numbers = [count for count in counts if count != "max"]
    return in_file * sum(numbers) if len(numbers) == len(counts) else "max"


def _names(asked: list[tuple[Found, Entry]]) -> Iterator[str]:
    """Yield a unique name for each part, ending in its customer's name if it has one.

    If parts from different files have one name, they gain the file's name, or failing that the folder's.
    """
    named = [(replace(found, name=entry.name or found.name), found.origin.source) for found, entry in asked]
    sources: dict[str, set[Path]] = {}
    for found, source in named:
        sources.setdefault(found.name, set()).add(source or Path())
    files = Counter((name, source.name) for name in sources for source in sources[name])
    names = []
    for found, source in named:
        if source is None or len(sources[found.name]) == 1:
            names.append(found.name)
        elif files[found.name, source.name] > 1:
            names.append(f"{source.parent.name}/{found.name}")
        else:
            names.append(source.name if source.stem == found.name else f"{source.stem}/{found.name}")
    return numbered(
        with_customer(name, entry.customer) for name, (_, entry) in zip(names, asked, strict=True)
    )
