"""The cells of a CSV file or a workbook, however it was saved. python-calamine reads the workbooks."""

import csv
import io
import logging
import re
import zipfile
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from python_calamine import CalamineWorkbook, CellError, SheetTypeEnum, SheetVisibleEnum

from packing.errors import InputError
from scenes.inputs.workbooks import Merge, Workbook, prepare_workbook
from scenes.text import decode, read_bytes

log = logging.getLogger("packing")

SUFFIXES = (".csv", ".tsv", ".xlsx", ".xlsm", ".xls", ".ods")
MOST_BYTES = 20 * 10**6  # This limits both the file and all that a workbook unpacks to.
DELIMITERS = ",;\t|"
ZIP_START = b"PK\x03\x04"
XLS_START = b"\xd0\xcf\x11\xe0"  # A workbook with a password also starts like this.

Cell = str | float  # A cell is a number only where a workbook stores it as one.
Rows = dict[int, dict[int, Cell]]


class Sheet(NamedTuple):
    """A workbook's sheet, or a text file as it reads with one delimiter."""

    name: str | None
    rows: Rows  # The non-empty cells, by row number (from 1) and column index (from 0).


def read_sheets(path: Path) -> Iterator[Sheet]:
    """Yield a workbook's visible sheets, or each way to read a text file. The suffix is not consulted."""
    data = read_bytes(path, MOST_BYTES)
    if not data.startswith((ZIP_START, XLS_START)):
        return _text_readings(decode(data), path)
    try:
        return iter(_workbook_sheets(data, path))
    except (KeyboardInterrupt, SystemExit):
        raise
    except BaseException as error:  # A panic in calamine's Rust code is not an Exception.
        raise InputError(
            f"{path} cannot be read as a workbook ({error}): save it as .xlsx or .csv, with no password"
        ) from None


def column_letters(index: int) -> str:
    """Return a spreadsheet's name for a column: A for 0, and AA for 26."""
    return (column_letters(index // 26 - 1) if index >= 26 else "") + chr(ord("A") + index % 26)


def _text_readings(text: str, path: Path) -> Iterator[Sheet]:
    text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\0\x1a")
    for delimiter in DELIMITERS:
        try:
            lines = list(csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True))
        except csv.Error as error:
            raise InputError(f"{path} is not a table ({error}): save it as CSV or XLSX again") from None
        yield Sheet(None, _filled({n: dict(enumerate(map(_tidy, line))) for n, line in enumerate(lines, 1)}))


def _workbook_sheets(data: bytes, path: Path) -> list[Sheet]:
    """Return the visible sheets, starting with the one that was open when the workbook was saved."""
    is_xls, workbook = data.startswith(XLS_START), Workbook(data)
    if not is_xls:
        archive = zipfile.ZipFile(io.BytesIO(data))
        if sum(member.file_size for member in archive.infolist()) > MOST_BYTES:
            raise ValueError(f"it unpacks to over {MOST_BYTES / 1e6:g} MB")
        workbook = prepare_workbook(archive, path)
    book, sheets = CalamineWorkbook.from_filelike(io.BytesIO(workbook.data)), []
    for index, about in sorted(enumerate(book.sheets_metadata), key=lambda each: each[0] != workbook.active):
        if about.visible != SheetVisibleEnum.Visible or about.typ != SheetTypeEnum.WorkSheet:
            continue
        sheet = book.get_sheet_by_index(index, load_merged_cells=workbook.merges is None)
        left = sheet.start[1] if sheet.start else 0  # calamine skips empty columns at the left, but no rows.
        rows = {
            number: {place: _cell(value) for place, value in enumerate(row, left) if value is not None}
            for number, row in enumerate(sheet.iter_rows(preserve_errors=True, empty_as_none=True), 1)
            if row.count(None) < len(row)
        }
        if is_xls:
            _warn_of_empty_formulas(rows, f"{path}, sheet {about.name}")
        _fill_merged(rows, sheet.merged_cell_ranges if workbook.merges is None else workbook.merges[index])
        sheets.append(Sheet(about.name, _filled(rows)))
    return sheets


def _cell(value: object) -> Cell:
    if isinstance(value, int | float) and not isinstance(value, bool):
        return int(value) if float(value).is_integer() else value
    return value.value if isinstance(value, CellError) else _tidy(str(value).removesuffix(" 00:00:00"))


def _warn_of_empty_formulas(rows: Rows, where: str) -> None:
    """Warn of empty text in an .xls file, which is how programs save an uncalculated formula."""
    used = (number for number, cells in rows.items() if any(cells.values()))
    if empty := [f"{column_letters(k)}{n}" for n in used for k, cell in rows[n].items() if cell == ""]:
        log.warning(
            "%s: %s may hold a formula that was never calculated, and is read as empty. If it should have a "
            "value, open the list in a spreadsheet and save it",
            where,
            empty[0] if len(empty) == 1 else f"each of {len(empty)} cells, starting with {empty[0]},",
        )


def _fill_merged(rows: Rows, merges: list[Merge]) -> None:
    """Give the value of a cell that is merged down a column to each row that it covers."""
    for (top, left), (bottom, _) in merges:
        value = rows.get(top + 1, {}).get(left, "")
        for number in range(top + 1, min(bottom, top + len(rows)) + 2):
            if number in rows:
                rows[number][left] = value


def _filled(rows: Rows) -> Rows:
    kept = {n: {k: cell for k, cell in cells.items() if cell != ""} for n, cells in rows.items()}
    return {n: cells for n, cells in kept.items() if cells}


def _tidy(text: str) -> str:
    """Strip the invisible characters that pasting leaves, and the ="..." that stops Excel's conversions."""
    return re.sub(r'^="([^"]*)"$', r"\1", text.strip(" \0\t\r\n\u00a0\u202f\u3000\u200b\u200e\u200f\ufeff"))
