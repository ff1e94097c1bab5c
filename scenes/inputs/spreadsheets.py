"""The cells of a CSV or XLSX file, however a spreadsheet saved it."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from packing.errors import InputError
from scenes.text import decode, read_bytes

MOST_BYTES = 20 * 10**6  # of the file, and of all that a workbook unpacks to
DELIMITERS = ",;\t|"
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"  # an .xls begins so, and so does a workbook with a password
UNCALCULATED = "#UNCALCULATED!"  # stands for a formula whose value was not saved

Cell = str | float  # a number only where the workbook holds one


class Sheet(NamedTuple):
    """A workbook's sheet, or a text file as it reads with one delimiter."""

    name: str | None
    rows: dict[int, dict[int, Cell]]  # those that are not empty, by their numbers from 1; their cells from 0


def read_sheets(path: Path) -> Iterator[Sheet]:
    """By what the file holds, whatever its name says."""
    data = read_bytes(path, MOST_BYTES)
    if data.startswith(OLD_WORKBOOK):
        raise InputError(
            f"{path} is an old workbook, or has a password: save it as .xlsx or .csv without one"
        )
    return iter(_workbook(data, path)) if data.startswith(b"PK\x03\x04") else _readings(decode(data), path)


def column_letters(index: int) -> str:
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _readings(text: str, path: Path) -> Iterator[Sheet]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
    for delimiter in DELIMITERS:
        try:
            lines = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{path} is not a table ({error}): save it as CSV or XLSX again") from None
        yield Sheet(None, _filled({n: dict(enumerate(map(_tidy, line))) for n, line in enumerate(lines, 1)}))


def _workbook(data: bytes, path: Path) -> list[Sheet]:
    """The visible sheets, the one that was open first."""
    import openpyxl

    try:
        if sum(member.file_size for member in zipfile.ZipFile(io.BytesIO(data)).infolist()) > MOST_BYTES:
            raise ValueError(f"it unpacks to over {MOST_BYTES / 1e6:g} MB")
        with warnings.catch_warnings(action="ignore"):  # of styles and extensions, which do not matter here
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(data), data_only=only) for only in (True, False)
            )
    except Exception as error:  # openpyxl passes on whatever its parsers raise
        raise InputError(
            f"{path} cannot be read as a workbook ({error}): save the list alone as .xlsx or .csv"
        ) from None
    visible = [sheet for sheet in values.worksheets if sheet.sheet_state == "visible"]
    visible.sort(key=lambda sheet: sheet is not values.active)
    return [Sheet(sheet.title, _cells(sheet, formulas[sheet.title])) for sheet in visible]


def _cells(sheet: Any, formulas: Any) -> dict[int, dict[int, Cell]]:
    """Cells that are merged down a column all hold its value."""
    rows: dict[int, dict[int, Cell]] = {}
    for (row, column), cell in sheet._cells.items():  # `iter_rows` would make every cell up to the farthest
        value = cell.value
        if value is None and cell.data_type == "n" and formulas.cell(row, column).data_type == "f":
            value = UNCALCULATED
        if value is not None:
            rows.setdefault(row, {})[column - 1] = (
                value if type(value) in (int, float) else _tidy(str(value).removesuffix(" 00:00:00"))
            )
    for merged in sheet.merged_cells.ranges:
        value = rows.get(merged.min_row, {}).get(merged.min_col - 1, "")
        for row in rows.keys() & range(merged.min_row, merged.max_row + 1):
            rows[row][merged.min_col - 1] = value
    return _filled(rows)


def _filled(rows: dict[int, dict[int, Cell]]) -> dict[int, dict[int, Cell]]:
    kept = {n: {k: cell for k, cell in rows[n].items() if cell != ""} for n in sorted(rows)}
    return {n: cells for n, cells in kept.items() if cells}


def _tidy(text: str) -> str:
    """Without the unseen characters that pasting leaves, and the ="..." that keeps Excel from converting."""
    return re.sub(r'^="([^"]*)"$', r"\1", text.strip(" \t\n\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff"))
