"""Choosing which files are meshes, and which reader each one needs."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager

from packing.errors import InputError
from scenes.meshes import limits, lookalikes
from scenes.meshes.contents import Contents
from scenes.meshes.folders import File
from scenes.meshes.formats import amf, gltf, obj, off, ply, step, stl, threemf
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.step.links import SUFFIXES as STEP_SUFFIXES
from scenes.meshes.formats.step.sources import linked_files

_PLAIN: dict[str, Callable[[Data], Contents]] = {
    ".stl": stl.read,
    ".obj": obj.read,
    ".ply": ply.read,
    ".off": off.read,
}
_PLACED: dict[str, Callable[[Data, File], Contents]] = {  # These readers also need the file's location.
    ".3mf": threemf.read,
    ".amf": amf.read,
    ".glb": gltf.read,
    ".gltf": gltf.read,
    **dict.fromkeys(STEP_SUFFIXES, step.read),
}
ARCHIVE_SUFFIX = ".zip"
MESH_SUFFIXES: frozenset[str] = frozenset({*_PLAIN, *_PLACED, ARCHIVE_SUFFIX})
MOST_NAMED = 10  # The most warnings about skipped files for one folder.


def read_contents(file: File, fans: bool = False) -> Contents:
    """Read a file with the reader for its suffix."""
    with opened(file) as data:
        if fans and file.suffix == ".obj":
            return obj.read(data, fans=True)
        return _PLAIN[file.suffix](data) if file.suffix in _PLAIN else _PLACED[file.suffix](data, file)


@contextmanager
def opened(file: File) -> Iterator[Data]:
    """Provide a mesh file's bytes. An error while reading them gains its name, or says what it really is."""
    if file.suffix in lookalikes.SPREADSHEETS:
        raise InputError(f"{file}: {lookalikes.NOT_A_MESH}")
    if file.suffix not in MESH_SUFFIXES:
        known = ", ".join(sorted(MESH_SUFFIXES))
        raise InputError(f"{file}: its name ends in no mesh format that is read; export it as one of {known}")
    data = file.load(limits.DECODED_BYTES if file.suffix in STEP_SUFFIXES else limits.FILE_BYTES)
    if not data:
        raise InputError(f"{file}: the file is empty; download or export it again")
    try:
        yield data
    except InputError as error:
        raise InputError(f"{file}: {lookalikes.explain(data, file.suffix) or error}") from error


@contextmanager
def naming(file: File) -> Iterator[None]:
    """Add the file's name to any `InputError` that is raised within the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{file}: {error}") from error


def meshes_among(files: list[File]) -> tuple[list[File], list[str]]:
    """Return the files to read, and warnings about others that look like models.

    A file that a STEP assembly links to is read with that assembly, and not again on its own.
    """
    linked: set[File] = set()
    for file in files:
        if file.suffix in STEP_SUFFIXES and file not in linked:
            linked |= linked_files(file)
    others = [file for file in files if file.suffix not in MESH_SUFFIXES]
    warnings = [f"{file} is skipped: {why}" for file in others if (why := lookalikes.why_skipped(file))]
    if len(warnings) > MOST_NAMED:
        more = len(warnings) - MOST_NAMED + 1
        warnings[MOST_NAMED - 1 :] = [
            f"{files[0].folder.path}: {more} more files that look like models are skipped"
        ]
    return [file for file in files if file.suffix in MESH_SUFFIXES and file not in linked], warnings


def hidden_meshes(files: list[File]) -> list[str]:
    """Return a warning if any of these hidden or system files looks like a mesh."""
    records = (file for file in files if file.path.name.startswith("._") or "__MACOSX" in file.path.parts)
    meshes = [f for f in set(files).difference(records) if f.path.name.lower().endswith(tuple(MESH_SUFFIXES))]
    if not meshes:
        return []
    more = f", and so are {len(meshes) - 1} more" if len(meshes) > 1 else ""
    first = min(map(str, meshes))
    return [
        f"{first} is skipped{more}: it is hidden, or in a system folder; rename or move it if it is a part"
    ]
