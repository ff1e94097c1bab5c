"""Container lists: a table with a row for each size of carton, crate or shipping container."""

import logging
import os
from collections.abc import Callable
from functools import cache, partial
from pathlib import Path
from typing import Any

from packing import ContainerType
from packing.errors import InputError
from packing.toolkit import checked_types
from scenes.inputs import cells
from scenes.inputs.paths import find, not_found
from scenes.inputs.shipping_cells import read_cost, read_mass
from scenes.inputs.sizes import read_distance
from scenes.inputs.spreadsheets import Cell
from scenes.inputs.tables import Column, Table
from scenes.units import Unit

log = logging.getLogger("packing")

UNLIMITED = ("max", "unlimited", "any", "many", "inf", "\u221e")
SIDES = {"width": "w, breite", "depth": "length, d, l, tiefe, länge", "height": "h, höhe"}


def container_types(name: str, given: Any) -> Callable[[Unit], tuple[ContainerType, ...]]:
    """Return a function that gives the types in the scene's unit. `given` is a list's file, or the types."""
    if not isinstance(given, str | os.PathLike):
        types = checked_types(given)
        return lambda units: types
    if not (path := find(os.fspath(given), Path())):
        raise InputError(f"{name}: {not_found(os.fspath(given), Path())}")
    return cache(partial(read_container_list, path))


def read_container_list(path: Path, units: Unit) -> tuple[ContainerType, ...]:
    """Read a container list. Its lengths are in `units`, unless a cell or a heading names another unit."""

    def read_side(cell: Cell, unit: str) -> float:
        if not (length := read_distance("it", cells.read_length(cell, unit), units)):
            raise InputError("it is 0: give the inside length")
        return length

    def side(name: str) -> Column:
        inside = ", ".join(
            f"{word} {each}"
            for each in (name, *SIDES[name].split(", "))
            for word in ("inside", "inner", "internal")
        )
        return Column(read_side, SIDES[name], equivalents=inside, is_required=True)

    table = Table(path, {"name": _NAME, **{name: side(name) for name in SIDES}, **_OPTIONAL})
    types = []
    for row in table.rows():
        if row.cells.keys().isdisjoint(SIDES):
            log.info("%s, row %d gives no size, so it is ignored", table.where, row.number)
        elif (values := table.values(row)) is not None:
            if missing := [name for name in SIDES if name not in values]:
                table.mistakes.append(
                    f"{table.address(row, missing[0])}: it is empty: give the inside length"
                )
            else:
                types.append(ContainerType(**values))
    table.finish()
    try:
        return checked_types(types)
    except InputError as error:
        raise InputError(f"{table.where}: {error}") from None


def _read_name(cell: Cell, unit: str) -> str:
    if not cells.as_written(cell).strip():
        raise InputError("it is empty: give the container a name")
    return cells.read_text(cell)


def _read_stock(cell: Cell, unit: str) -> int | None:
    return None if cells.plain(cell) in UNLIMITED else int(cells.read_count(cell))


_NAME = Column(
    _read_name,
    "container name, box name, carton name, container, carton, box, crate, type, code, sku, id, description, "
    "size, bezeichnung",
    is_required=True,
)
_OPTIONAL = {
    "cost": Column(read_cost, "unit cost, unit price, cost each, preis, kosten", "price", is_strict=True),
    "max_load": Column(
        read_mass,
        "max load kg, payload kg, max weight kg, weight limit, load limit, max kg, nutzlast, zuladung",
        "payload, max payload, max weight, maximum load",
        is_strict=True,
    ),
    "count": Column(
        _read_stock, "qty, quantity, anzahl, bestand", "stock, in stock, available", is_strict=True
    ),
}
