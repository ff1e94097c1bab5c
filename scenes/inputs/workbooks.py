"""Preparing an XLSX or ODS workbook for calamine, which reports only the values that were saved.

Report writers do not calculate their formulas: they save no value, or 0. Such a formula is calculated here
if it is plain arithmetic. Otherwise its cell gets the text `UNCALCULATED`, which a table refuses to use.
"""

import ast
import io
import logging
import math
import operator
import re
import zipfile
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple
from xml.etree.ElementTree import Element, SubElement, fromstring, register_namespace, tostring

log = logging.getLogger("packing")

UNCALCULATED = "#UNCALCULATED!"
LAST_COLUMN, LAST_ROW = "IV", 120_000  # calamine allocates the whole rectangle around a sheet's cells.

_ADDRESS = re.compile(r"([A-Z]{1,3})([1-9][0-9]*)")
_ARITHMETIC = re.compile(r"[0-9A-Z.+\-*/() ]{1,400}")
_OPERATORS: dict[type, Callable[..., float]] = {
    ast.Add: operator.add,
    ast.Sub: operator.sub,
    ast.Mult: operator.mul,
    ast.Div: operator.truediv,
    ast.UAdd: operator.pos,
    ast.USub: operator.neg,
}
_ODF = "urn:oasis:names:tc:opendocument:xmlns:{}:1.0"
_TABLE, _OFFICE = (f"{{{_ODF.format(prefix)}}}" for prefix in ("table", "office"))

Merge = tuple[tuple[int, int], tuple[int, int]]  # The first and last (row, column) of a range, from 0.


class Workbook(NamedTuple):
    """A workbook's bytes, and what calamine does not report about it."""

    data: bytes
    active: int = 0  # The index of the sheet that was open.
    merges: list[list[Merge]] | None = None  # The merged cells of each sheet, for an ODS file only.


def prepare_workbook(archive: zipfile.ZipFile, path: Path) -> Workbook:
    """Return a copy of the workbook in which no formula that was left uncalculated passes for a value."""
    members = {name: archive.read(name) for name in archive.namelist()}
    active, merges = 0, None
    if "content.xml" in members:
        members["content.xml"], merges = _prepare_ods(fromstring(members["content.xml"]))
    elif book := next((data for name, data in members.items() if name.lower().endswith("workbook.xml")), b""):
        settings = {key: value for element in fromstring(book).iter() for key, value in element.items()}
        active = int(settings.get("activeTab", 0))
        is_stale = bool({settings.get("fullCalcOnLoad"), settings.get("forceFullCalc")} & {"1", "true"})
        for name, data in members.items():
            if name.lower().endswith(".xml") and b"sheetData" in data:
                members[name] = _prepare_sheet(fromstring(data), is_stale, path) or data
    with zipfile.ZipFile(copy := io.BytesIO(), "w") as prepared:
        for name, data in members.items():
            prepared.writestr(name, data)
    return Workbook(copy.getvalue(), active, merges)


def _prepare_sheet(sheet: Element, is_stale: bool, path: Path) -> bytes | None:
    """Return an XLSX sheet with its formulas settled and its stray cells removed, or None if it has neither.

    `is_stale` says that the workbook asks to be recalculated when it is opened, so a saved 0 proves nothing.
    """
    cells = sheet.findall("{*}sheetData/{*}row/{*}c")
    calculator = _Calculator(cells)
    results = {cell: calculator.value(cell) for cell in cells if _is_doubtful(cell)}
    for cell, result in results.items():
        if result is not None or is_stale or not cell.findtext("{*}v"):
            cell[:] = []
            cell.set("t", "str" if result is None else "n")
            SubElement(cell, cell.tag[:-1] + "v").text = UNCALCULATED if result is None else repr(result)
    strays = [(row, cell) for row in sheet.iterfind("{*}sheetData/{*}row") for cell in row if _is_stray(cell)]
    for row in {row for row, _ in strays}:
        row[:] = [cell for cell in row if not _is_stray(cell)]
    if strays:
        last, first = f"column {LAST_COLUMN} or row {LAST_ROW:,}", strays[0][1].get("r")
        log.warning("%s: cells beyond %s are ignored, such as %s", path, last, first)
    return tostring(sheet) if results or strays else None


def _is_doubtful(cell: Element) -> bool:
    """Return whether a cell has a formula whose saved value is 0 or missing. Empty text is a value."""
    if cell.find("{*}f") is None:
        return False
    saved = (cell.findtext("{*}v") or "").strip()
    if not saved:
        return cell.get("t") != "inlineStr" and (cell.get("t") != "str" or cell.find("{*}v") is None)
    return cell.get("t", "n") in ("n", "str") and bool(re.fullmatch(r"0(\.0*)?", saved))


def _is_stray(cell: Element) -> bool:
    match = _ADDRESS.fullmatch(cell.get("r", "")) if len(cell) else None
    return bool(match and (match[1].rjust(3) > LAST_COLUMN.rjust(3) or int(match[2]) > LAST_ROW))


class _Calculator:
    """Calculates formulas made of numbers, cells of the same sheet, brackets and + - * /."""

    def __init__(self, cells: list[Element]) -> None:
        self._cells = {cell.get("r"): cell for cell in cells}
        self._values: dict[Element, float | None] = {}

    def value(self, cell: Element) -> float | None:
        """Return the number in a cell, or None if it holds something else or cannot be calculated."""
        if cell not in self._values:
            self._values[cell] = None  # A formula that refers to itself finds this.
            with suppress(ArithmeticError, KeyError, RecursionError, SyntaxError, ValueError):
                if math.isfinite(number := self._calculate(cell)):
                    self._values[cell] = number
        return self._values[cell]

    def _calculate(self, cell: Element) -> float:
        if not _is_doubtful(cell):
            return float(cell.findtext("{*}v") or 0) if cell.get("t", "n") == "n" else math.nan
        formula = cell.findtext("{*}f", "").replace("$", "").removeprefix("=").strip().upper()
        return (
            self._evaluate(ast.parse(formula, mode="eval").body)
            if _ARITHMETIC.fullmatch(formula)
            else math.nan
        )

    def _evaluate(self, node: ast.expr) -> float:
        match node:
            case ast.Constant(value=int(number) | float(number)):
                return float(number)
            case ast.Name(id=address) if _ADDRESS.fullmatch(address) and None not in self._cells:
                value = self.value(self._cells[address]) if address in self._cells else 0.0
                return math.nan if value is None else value
            case ast.UnaryOp(op, operand):
                return _OPERATORS[type(op)](self._evaluate(operand))
            case ast.BinOp(left, op, right):
                return _OPERATORS[type(op)](self._evaluate(left), self._evaluate(right))
        return math.nan


def _prepare_ods(content: Element) -> tuple[bytes, list[list[Merge]]]:
    """Return an ODS file's content with its formulas that have no value marked, and its merged cells."""
    merges: list[list[Merge]] = []
    for table in content.iter(f"{_TABLE}table"):
        merges.append([])
        top = 0
        for row in table.iter(f"{_TABLE}table-row"):
            left = 0
            for cell in row:
                if cell.get(f"{_TABLE}formula") and not len(cell) and not cell.get(f"{_OFFICE}value-type"):
                    cell.attrib |= {f"{_OFFICE}value-type": "string", f"{_OFFICE}string-value": UNCALCULATED}
                if (height := int(cell.get(f"{_TABLE}number-rows-spanned", 1))) > 1:
                    merges[-1].append(((top, left), (top + height - 1, left)))
                left += int(cell.get(f"{_TABLE}number-columns-repeated", 1))
            top += int(row.get(f"{_TABLE}number-rows-repeated", 1))
    for prefix in ("office", "style", "table", "text"):  # calamine finds elements by their usual prefixes.
        register_namespace(prefix, _ODF.format(prefix))
    return tostring(content), merges
