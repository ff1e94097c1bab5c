"""Reading a scene file, which describes a whole job in TOML."""

import logging
from pathlib import Path
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from packing import Prism
from packing.arrays import Floats
from packing.errors import InputError
from scenes.inputs.columns import COLUMNS
from scenes.inputs.leniency import as_meant
from scenes.inputs.order_list import read_order_list
from scenes.inputs.paths import find, not_found, read_toml
from scenes.inputs.request import Entry, Mistakes, Request, Shape, Zone
from scenes.inputs.scene_tables import (
    LENIENT_KEYS,
    FileTable,
    FixedTable,
    PartTable,
    PoseTable,
    SceneFile,
    ShapeTable,
    ZoneTable,
)
from scenes.inputs.settings import checked_values, sized
from scenes.inputs.sizes import read_distance
from scenes.inputs.spreadsheets import SUFFIXES
from scenes.inputs.tables import read_cell
from scenes.mistakes import validated
from scenes.printers import is_printer_file

log = logging.getLogger("packing")

# These keys of a part are copied to its entry unchanged.
TERMS = {"count", "rotation", "priority", "customer"}
TYPED_ROUNDING = 1e-4  # A matrix typed with five decimals is at least this close to a rigid one.


def read_scene_file(path: Path) -> Request:
    scene = validated(SceneFile, as_meant(SceneFile, read_toml(path), path), path)
    try:
        return _request(scene, path)
    except Mistakes:
        raise  # Each mistake already names its file.
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def _request(scene: SceneFile, path: Path) -> Request:
    folder = path.parent
    parts = [
        entry
        for n, part in enumerate(scene.part, 1)
        for entry in _orders(f"part[{n}]", _part_entry(f"part[{n}]", part, path))
    ]
    fixed = [_fixed_entry(f"fixed[{n}]", part, path) for n, part in enumerate(scene.fixed, 1)]
    zones = [_zone(f"keep_out[{n}]", zone, folder) for n, zone in enumerate(scene.keep_out, 1)]
    if scene.printer and is_printer_file(scene.printer):
        scene.printer = str(_file("printer", scene.printer, folder))
    if scene.containers:
        scene.containers = str(_file("containers", scene.containers, folder))
    settings = checked_values(dict(scene))
    if scene.container:
        settings["container"] = _shape("container", scene.container, folder)
    return Request(str(path), (*parts, *fixed), tuple(zones), settings)


def _part_entry(key: str, table: PartTable, path: Path) -> Entry:
    """Return the entry of a `[[part]]`."""
    details = _details(key, table, path)
    scale = details.pop("scale", 1.0)
    return _entry(key, table, path.parent, scale=scale, details=details, **table.model_dump(include=TERMS))


def _fixed_entry(key: str, table: FixedTable, path: Path) -> Entry:
    return _entry(key, table, path.parent, matrix=_matrix(key, table), details=_details(key, table, path))


def _details(key: str, table: FileTable, path: Path) -> dict[str, Any]:
    """Return the values of a table's lenient keys, which are read as the cells of an order list are."""
    details = {}
    for name, value in table.model_dump(include=set(LENIENT_KEYS), exclude_none=True).items():
        text = " ".join(map(str, value)) if isinstance(value, list) else str(value).strip()
        try:
            if text and (detail := read_cell(COLUMNS[name], text)) is not None:
                details[name] = detail
        except InputError as error:
            log.warning("%s: %s.%s: %s. The key is ignored", path, key, name, error)
    return details


def _orders(key: str, entry: Entry) -> tuple[Entry, ...]:
    """Return the entry itself, or the entries of the order list that it names."""
    if entry.path.suffix.lower() not in SUFFIXES:
        return (entry,)
    if (entry.count, entry.name, entry.object) != (1, None, None):
        raise InputError(
            f"{key} is an order list, whose rows name the parts: leave out count, name and object"
        )
    return read_order_list(entry.path, entry).entries


def _file(key: str, written: str, folder: Path) -> Path:
    if not (path := find(written, folder)):
        raise InputError(f"{key}: {not_found(written, folder)}")
    return path


def _entry(key: str, table: FileTable, folder: Path, **how: Any) -> Entry:
    path = _file(f"{key}.file", table.file, folder)
    if table.clearance is not None:
        read_distance(f"{key}.clearance", table.clearance, "mm")
    return Entry(
        path,
        clearance=table.clearance,
        name=table.name,
        object=table.object,
        units=table.units,
        split=table.split,
        join=table.join,
        **how,
    )


def _shape(key: str, table: ShapeTable, folder: Path) -> Shape:
    if table.mesh is not None:
        return _file(f"{key}.mesh", table.mesh, folder)
    if table.box is not None:
        return sized(f"{key}.box", table.box, "box")
    if table.cylinder is not None:
        return sized(f"{key}.cylinder", table.cylinder, "cylinder")
    try:
        prism = Prism(table.outline or (), table.holes, table.height)
    except InputError as error:
        raise InputError(f"{key}: {error}") from None
    return lambda units: prism


def _zone(key: str, table: ZoneTable, folder: Path) -> Zone:
    shape = _shape(key, table, folder)
    if callable(shape) and shape("mm").is_open:
        raise InputError(f"{key} has no height: give one, as tall as the parts may stand")
    return Zone(table.name, shape, _matrix(key, table))


def _matrix(key: str, table: PoseTable) -> Floats:
    """Return a table's pose as a rigid (4, 4) matrix, correcting the rounding of a typed one."""
    if table.matrix is None:
        matrix = np.eye(4)
        turn = Rotation.from_euler("xyz", np.mod(table.rotate, 360), degrees=True).as_matrix()
        exact = np.abs(turn - turn.round()) < 1e-14  # Right angles are made exact, so that flat faces touch.
        matrix[:3, :3], matrix[:3, 3] = np.where(exact, turn.round(), turn), table.position
        return matrix
    matrix = np.array(table.matrix, dtype=float)
    left, stretches, right = np.linalg.svd(matrix[:3, :3])
    stretch = np.abs(stretches - 1).max()
    if not stretch <= TYPED_ROUNDING or np.linalg.det(left @ right) < 0 or table.matrix[3] != [0, 0, 0, 1]:
        raise InputError(
            f"{key}.matrix scales, shears or mirrors: give a rotation to five decimals or more, "
            "with the position in the last column and [0, 0, 0, 1] as the last row"
        )
    if stretch > 1e-12:
        matrix[:3, :3] = left @ right
    return matrix
