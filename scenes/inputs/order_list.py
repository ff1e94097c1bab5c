"""Order lists: a table with a row for each part."""

import logging
import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from packing.errors import InputError
from scenes.inputs.cells import as_written, is_percent_format, read_count
from scenes.inputs.columns import COLUMNS, DETAIL_COLUMNS
from scenes.inputs.paths import find, not_found
from scenes.inputs.request import Entry, Request
from scenes.inputs.spreadsheets import Cell
from scenes.inputs.tables import Row, Table

log = logging.getLogger("packing")

TOTAL = re.compile(r"(grand |sub-?)?(totals?|sum|summe|gesamt)\b\W*", re.IGNORECASE)


def read_order_list(path: Path, defaults: Entry | None = None) -> Request:
    """Read an order list. `defaults` fills its empty cells, and one error names all of its bad rows."""
    defaults, folder = defaults or Entry(path), path.parent
    file_column = replace(COLUMNS["file"], read=lambda cell, unit: _find_file(cell, folder))
    table = Table(path, COLUMNS | {"file": file_column})
    entries, total = [], 0
    spellings: dict[str, str] = {}
    for row in table.rows():
        if _is_remark_or_total(row, table, total, folder) or (values := table.values(row)) is None:
            continue
        if customer := values.get("customer", defaults.customer):  # "ACME" and "Acme" are one customer.
            values["customer"] = spellings.setdefault(customer.casefold(), customer)
        details = {name: values.pop(name) for name in DETAIL_COLUMNS if name in values}
        values |= {"path": values.pop("file"), "details": {**defaults.details, **details}}
        entry = replace(defaults, listed=table.address(row, "file"), **values)
        total += 0 if entry.count == "max" else entry.count
        if entry.count:
            entries.append(entry)
        else:
            log.info(
                "%s, row %d: the count is 0, so %s is not packed", table.where, row.number, entry.path.name
            )
    table.finish()
    if "scale" in table.headings and table.headings["scale"].unit == "%":
        _warn_of_percent_format(table)
    return Request(str(path), tuple(entries))


def _warn_of_percent_format(table: Table) -> None:
    """Say how `read_scale` resolved the first cell that could be a percentage or a factor."""
    for row in table.rows():
        if not isinstance(cell := row.cells.get("scale", ""), str) and is_percent_format(cell) and cell != 1:
            log.warning(
                "%s: %g is read as %g%%, since a workbook stores percentages so. For %g%%, type that",
                *(table.address(row, "scale"), cell, 100 * cell, cell),
            )
            return


def _find_file(cell: Cell, folder: Path) -> Path:
    if not (written := as_written(cell)):
        raise InputError("it is empty: name a mesh file, or delete the row")
    if path := find(written, folder) or find(written.strip("\"'\u201c\u201d"), folder):
        return path
    raise InputError(not_found(written, folder))


def _is_remark_or_total(row: Row, table: Table, total: int, folder: Path) -> bool:
    """Return whether a row orders nothing. `total` is the sum of the counts above it."""
    file, count = row.cells.get("file"), row.cells.get("count")
    if file is not None and (
        re.search(r"(?i)\.[a-z0-9]{3,4}\W*$", str(file)) or find(as_written(file), folder)
    ):
        return False
    cells = [*row.cells.values(), *row.other_cells]
    if any(TOTAL.fullmatch(str(cell)) for cell in cells):
        return True
    if len(cells) == 1 and count is None:
        return file is None or bool(re.search(r"^[#`]|\s|^\W+$", str(file)))
    if len(cells) == 1 and count is not None:
        with suppress(InputError):
            return read_count(count) == total
    return not any(map(table.is_strict, row.cells))
