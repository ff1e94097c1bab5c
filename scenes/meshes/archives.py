"""Reading a zip archive of mesh files like a folder with sub-folders."""

import itertools
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.assembly import MeshObject
from scenes.meshes.contents import Contents, distinct_counts
from scenes.meshes.folders import File
from scenes.meshes.formats import amf, gltf, threemf, words
from scenes.meshes.formats.data import Data, count
from scenes.meshes.formats.zips import Zip, is_system, is_zip
from scenes.meshes.readers import (
    ARCHIVE_SUFFIX,
    MESH_SUFFIXES,
    hidden_meshes,
    meshes_among,
    naming,
    opened,
    read_contents,
)

_COUNTERS = {".3mf": threemf.counts, ".amf": amf.counts, ".glb": gltf.counts, ".gltf": gltf.counts}
_FACE_HEADERS = {
    ".ply": re.compile(rb"element face (\d{1,18})"),
    ".off": re.compile(rb"OFF\s++\d++[ \t]++(\d{1,18})"),
}


class NoMeshes(InputError):
    """An archive holds no mesh files. In a folder, such an archive is skipped with a warning."""


def read_archive(archive: File, warnings: list[str]) -> dict[File, Contents]:
    """Return the contents of each mesh file in an archive. Together they must keep the limits of one file."""
    members, skipped = meshes_among(list(_files(archive, 1, itertools.count(), warnings)))
    warnings += skipped
    if not members:
        cause = warnings[0] if warnings else "name it .3mf if it is one, or zip the parts again"
        raise NoMeshes(f"{archive}: it holds no mesh files; {cause}")
    found: dict[File, Contents] = {}
    parts = faces = instances = 0
    _check_counts(archive, members)
    for member in members:
        found[member] = read_contents(member)
        with naming(archive):
            its_faces, its_parts = distinct_counts(found[member].items)
            limits.PARTS.check(parts := parts + its_parts)
            limits.FACES.check(faces := faces + its_faces)
            limits.INSTANCES.check(instances := instances + len(found[member].items))
    return found


def named_within(archive: File, found: dict[File, list[MeshObject]]) -> list[MeshObject]:
    """Return the objects of all members, each identified by its file's path in the archive.

    Objects whose names clash are also named by that path.
    """
    names = Counter(each.name for objects in found.values() for each in objects)
    named = []
    for member, objects in found.items():
        path = member.path.relative_to(archive.path).as_posix()
        for each in objects:
            within = f"{path}/{each.object}" if each.object else path
            named.append(replace(each, name=each.name if names[each.name] == 1 else within, object=within))
    return named


def _check_counts(archive: File, members: list[File]) -> None:
    """Reject an archive that is over the limits before any of its meshes is parsed."""
    with naming(archive):
        limits.PARTS.check(len(members))
    faces, parts = 0, len(members)
    largest_first = sorted(members, key=lambda member: -member.folder.head(member.name)[1])
    for member in largest_first if len(members) > 1 else ():
        with opened(member) as data:
            its_faces, its_parts = _quick_counts(data, member)
        with naming(archive):
            limits.FACES.check(faces := faces + its_faces)
            limits.PARTS.check(parts := parts + max(its_parts, 1) - 1)


def _quick_counts(data: Data, file: File) -> tuple[int, int]:
    """Return lower bounds on a file's faces and distinct parts, without parsing any mesh."""
    if file.suffix in _COUNTERS:
        return _COUNTERS[file.suffix](data, file)
    if file.suffix == ".stl":
        declared = int.from_bytes(data[80:84], "little")
        return declared if len(data) == 84 + 50 * declared else count(data, b"endloop"), 1
    if file.suffix == ".obj":
        return count(data, b"\nf "), 1
    found = _FACE_HEADERS[file.suffix].search(data, 0, words.HEADER) if file.suffix in _FACE_HEADERS else None
    return int(found[1]) if found else 0, 1


def _files(file: File, depth: int, opened_before: Iterator[int], warnings: list[str]) -> Iterator[File]:
    """Yield each file in an archive and in the archives within it. `opened_before` counts the archives."""
    with opened(file) as data:
        limits.NESTING.check(depth)
        limits.ARCHIVES.check(next(opened_before))
        if not is_zip(data):
            raise InputError("it is not a zip archive; download or save it again")
        archive = Zip.of(data, file)
        files = [File(archive, name) for name in sorted(archive.members) if not is_system(name)]
        archive.reserve(each.name for each in files if each.suffix in MESH_SUFFIXES)
    if archive.repeats:
        warnings.append(
            f"{file}: where several files in it have one name, such as {archive.repeats[0]!r}, only the last "
            "is read"
        )
    warnings += hidden_meshes([File(archive, name) for name in sorted(archive.members) if is_system(name)])
    for each in files:
        yield from (
            _files(each, depth + 1, opened_before, warnings) if each.suffix == ARCHIVE_SUFFIX else [each]
        )
