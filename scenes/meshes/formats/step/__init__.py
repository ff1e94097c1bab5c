"""Reading STEP with OpenCASCADE. It follows no links between files, so each file is tessellated alone."""

import tempfile
from dataclasses import replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from packing.errors import InputError, install_command
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Item, Shape, copies, left_out
from scenes.meshes.folders import File
from scenes.meshes.formats import gltf, isolation
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.step import tessellation
from scenes.meshes.formats.step.faces import MOST_COUNTED
from scenes.meshes.formats.step.sources import MARK, Source, Sources
from scenes.text import read_bytes

_TESSELLATE = """
sys.modules["trimesh"] = None  # cascadio would import it needlessly, which is slow.
import runpy
runpy.run_path({!a})["tessellate"](folder, {})
"""
_COARSER = "check its unit, or export it as 3MF or STL with a coarser tolerance"


def read(data: Data, file: File) -> Contents:
    sources = Sources(data, file)
    if find_spec("cascadio") is None:
        raise InputError(f"reading STEP needs cascadio: run `{install_command('cascadio')}`")
    items: dict[File, list[Item]] = {}
    notes: list[str] = []
    with tempfile.TemporaryDirectory(prefix="psspack-") as folder:
        paths = [Path(folder, f"{number:05}.step") for number in range(len(sources.found))]
        for path, source in zip(paths, sources.found.values(), strict=True):
            path.write_bytes(source.text)
            if source.faces.count > MOST_COUNTED:
                path.with_suffix(".merge").touch()
        script = _TESSELLATE.format(tessellation.__file__, limits.FACES.most)
        last_error = isolation.run(script, Path(folder), limits.STEP_SECONDS, "tessellating it")
        if Path(folder, tessellation.TOO_MANY).exists():
            replace(limits.FACES, advice=_COARSER).check(np.inf)
        for path, (each, source) in zip(paths, sources.found.items(), strict=True):
            with sources.naming(each):
                own = _tessellated(path.with_suffix(".glb"), source, last_error)
                notes += source.faces.check(own)
                items[each] = _with_links(own, source, items, notes)
    return Contents(items[file], 1000.0, notes)


def _tessellated(path: Path, source: Source, last_error: str) -> list[Item]:
    mesh = read_bytes(path, limits.FILE_BYTES) if path.exists() else b""
    if not mesh and (source.faces.count or not source.links):
        raise InputError(
            f"OpenCASCADE could not read it as STEP{last_error}; export it again, or as 3MF or STL"
        )
    items = gltf.read(mesh, None, name_by_mesh=True).items if mesh else []
    copies(items)
    return items


def _with_links(
    own: list[Item], source: Source, linked: dict[File, list[Item]], notes: list[str]
) -> list[Item]:
    """Return a file's own items, plus those of its linked files at the places that are marked for them."""
    marks = {f"{MARK}{number}": file for number, (file, _) in enumerate(source.links)}
    outermost = [mark for mark, (_, placed) in zip(marks, source.links, strict=True) if not placed]
    places = [item for item in own if item.name in marks]
    places += [Item(mark, Shape([]), np.eye(4)) for mark in outermost]
    if lost := marks.keys() - {place.name for place in places}:
        name = marks[min(lost)].name
        raise InputError(f"it gives no place for its linked file {name!r:.120}; export it as one file")
    items = [item for item in own if item.shape.pieces]
    notes += left_out(len(own) + len(outermost) - len(items) - len(places), "product", " without faces")
    limits.INSTANCES.check(len(items) + sum(len(linked[marks[place.name]]) for place in places))
    for place in places:
        items += [item._replace(matrix=place.matrix @ item.matrix) for item in linked[marks[place.name]]]
    if not items:
        raise InputError("it holds no solid or surface; export it again, with the bodies selected")
    return items
