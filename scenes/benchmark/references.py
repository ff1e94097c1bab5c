"""Reads the figures to compare with from a folder's reference.csv and known.csv."""

import csv
import io
import math
from pathlib import Path

from packing.errors import InputError
from scenes.inputs.paths import exists
from scenes.names import part_name
from scenes.text import read_text

References = dict[str, dict[str, float]]  # Keyed by instance, and then by column.

REFERENCE_FILE = "reference.csv"
KNOWN_FILE = "known.csv"


def references_in(folder: Path) -> References:
    references = _read(folder / REFERENCE_FILE, "instance") if exists(folder / REFERENCE_FILE) else {}
    if exists(folder / KNOWN_FILE):
        for name, known in _read(folder / KNOWN_FILE, "job", "known").items():
            references[name] = references.get(name, {}) | known
    return references


def _read(path: Path, key: str, *columns: str) -> References:
    """Read a table with names in the column `key`, and figures in `columns` or else all numeric columns."""
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(read_text(path)))]
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV ({error}): save it again, or remove it") from None
    header, *rows = [row for row in rows if any(row)] or [[]]
    if not {key, *columns} <= set(header) or len(set(filter(None, header))) < len(list(filter(None, header))):
        others = f"a column {columns[0]!r}" if columns else "each column of heights"
        raise InputError(
            f"{path}: its first row must name a column {key!r}, and {others} once, with commas between them"
        )
    table: dict[str, dict[str, str]] = {}
    for row in rows:
        cells = {column: cell for column, cell in zip(header, row, strict=False) if column and cell}
        name = part_name(cells.pop(key, ""))
        if any(row[len(header) :]):
            raise InputError(f"{path}: {name} has more cells than there are columns: write 1.5, not 1,5")
        if name in table:
            raise InputError(f"{path}: {name} has two rows: keep one")
        table[name] = cells
    heights = columns or {
        each for cells in table.values() for each in cells if _number(cells[each]) is not None
    }
    return {
        name: {part_name(each): _height(path, name, each, cells[each]) for each in cells if each in heights}
        for name, cells in table.items()
    }


def _number(cell: str) -> float | None:
    try:
        return float(cell)
    except ValueError:
        return None


def _height(path: Path, name: str, column: str, cell: str) -> float:
    height = _number(cell)
    if height is None or not 0 < height < math.inf:
        raise InputError(f"{path}: {column} of {name} is {cell!r}: give a height above zero, or nothing")
    return height
