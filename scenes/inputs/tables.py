"""Reading a table of named columns from a CSV file or a workbook, as people really save one.

The headings may stand below a title, in any order and under their usual synonyms, and may give a unit in
brackets or in a row of their own. Order lists are read with this module, and it suits any other list.
"""

import logging
import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from packing.errors import InputError
from scenes.inputs.request import Mistakes
from scenes.inputs.spreadsheets import Cell, Sheet, column_letters, read_sheets
from scenes.inputs.workbooks import UNCALCULATED

log = logging.getLogger("packing")

HEADING = re.compile(r"([^(\[]*)(?:[(\[](.*)[)\]])?\W*")  # A name, and perhaps a unit in brackets.
UNIT = re.compile(r"[(\[]?([-\u2013\u2014%]|[cm]?m|in|inch|inches|k?g|pcs?|pieces)\.?[)\]]?", re.IGNORECASE)
PLACEHOLDER = re.compile(r"[-\u2013\u2014]|n/?a|null", re.IGNORECASE)  # Typed in place of an empty cell.
FORMULA_ERROR = re.compile(r"#(N/A|[A-Z/0]+[!?])")


@dataclass(frozen=True)
class Column:
    """A column that a table may have.

    `read` takes a cell and the unit that the heading gives, or "". It returns the cell's value, or raises an
    `InputError` that says what to write instead. That error is only a warning, and the cell counts as empty,
    unless the column is required, or is strict and stands under its own name.

    `synonyms` are other headings, separated by commas, with the most specific first. Case, spaces,
    punctuation and a plural's s do not matter. `equivalents` rank as the column's own name.
    """

    read: Callable[[Cell, str], Any]
    synonyms: str = ""
    equivalents: str = ""
    is_strict: bool = False
    is_required: bool = False


class Heading(NamedTuple):
    """A heading that was recognised in a table."""

    rank: int  # This is 0 for the column's own name, and otherwise the place of the synonym, from 1.
    place: int
    text: str
    unit: str


class Row(NamedTuple):
    """A row below the headings. `cells` holds its non-empty cells in known columns, by the column's name."""

    number: int
    cells: dict[str, Cell]
    other_cells: list[Cell]


class Table:
    """The rows of a file, read by the given columns. The first column is the one that identifies a row.

    Iterate over `rows()`, call `values` for each row that holds data, and then call `finish`.
    """

    def __init__(self, path: Path, columns: Mapping[str, Column]) -> None:
        self.columns = columns
        self.mistakes: list[str] = []
        self._ignored: dict[str, list[str]] = {}  # The cells that could not be understood, by column.
        self._spellings = _spellings(columns)
        self.where, self._sheet, self._header = self._locate(path)
        self.headings = self._choose_headings()
        self._first = self._header + 1 + self._take_units(self._sheet.rows.get(self._header + 1, {}))

    def rows(self) -> Iterator[Row]:
        """Yield the non-empty rows below the headings, except repeats of the headings."""
        names = {heading.place: name for name, heading in self.headings.items()}
        for number, cells in self._sheet.rows.items():
            if number >= self._first and cells != self._sheet.rows[self._header]:
                known = {names[place]: cell for place, cell in cells.items() if place in names}
                yield Row(number, known, [cell for place, cell in cells.items() if place not in names])

    def values(self, row: Row) -> dict[str, Any] | None:
        """Return the values of a row's non-empty cells, or None if the row has a mistake."""
        values, earlier = {}, len(self.mistakes)
        beyond = max(self._sheet.rows[self._header]) + 1
        if self._sheet.name is None and str(self._sheet.rows[row.number].get(beyond, "")).isdigit():
            self.mistakes.append(
                f"{self.where}, row {row.number}, column {column_letters(beyond)} has no heading: if a comma "
                "has split a number or a name in this row, put that cell in quotes"
            )
        for name, heading in self.headings.items():
            try:
                if name in row.cells or name == next(iter(self.columns)):
                    values[name] = read_cell(self.columns[name], row.cells.get(name, ""), heading.unit)
            except InputError as error:
                problems = self.mistakes if self.is_strict(name) else self._ignored.setdefault(name, [])
                problems.append(f"{self.address(row, name)}: {error}")
        given = {name: value for name, value in values.items() if value is not None}
        return None if len(self.mistakes) > earlier else given

    def finish(self) -> None:
        """Warn of every column and cell that was ignored, and raise one error that lists all mistakes."""
        if self.mistakes:
            raise Mistakes(self.mistakes)
        for first, *others in self._ignored.values():
            more = f", and so are {len(others)} more in this column" if others else ""
            log.warning("%s. The cell is ignored%s", first, more)
        filled = {place for n, cells in self._sheet.rows.items() if n >= self._first for place in cells}
        unused = sorted(filled - {heading.place for heading in self.headings.values()})
        if unused:
            header = self._sheet.rows[self._header]
            named = [f"{column_letters(place)} ({header.get(place, 'no heading')})" for place in unused]
            log.warning(
                "%s: these columns are ignored: %s. The columns that can be read are %s",
                self.where,
                ", ".join(named),
                ", ".join(self.columns),
            )

    def is_strict(self, name: str) -> bool:
        """Return whether a bad cell in this column is a mistake rather than a warning."""
        column = self.columns[name]
        return column.is_required or (column.is_strict and self.headings[name].rank == 0)

    def address(self, row: Row, name: str) -> str:
        """Return the file, row and column of a cell, for a message."""
        heading = self.headings[name]
        return f"{self.where}, row {row.number}, column {column_letters(heading.place)} ({heading.text})"

    def _recognised(self, cells: dict[int, Cell]) -> list[tuple[str, Heading]]:
        """Return each of these cells that is a known heading, with its column's name. The best come first."""
        found = []
        for place, cell in cells.items():
            match = HEADING.fullmatch(" ".join(str(cell).split()))
            if match and (known := self._spellings.get(_folded(match[1]))):
                unit = "%" if re.search("(?i)%|percent", match[0]) else (match[2] or "").strip()
                found.append((known[0], Heading(known[1], place, match[1].strip(), unit)))
        return sorted(found, key=lambda each: each[1])

    def _locate(self, path: Path) -> tuple[str, Sheet, int]:
        """Return the table's name for messages, its sheet, and the number of its row of headings.

        That row is the first with the most required columns, preferably under their own names. A text file
        is read with the delimiter that gives the most known headings.
        """
        required = [name for name, column in self.columns.items() if column.is_required]
        candidates = []
        for sheet in read_sheets(path):
            for number, cells in sheet.rows.items():
                found = dict(reversed(self._recognised(cells)))
                if required[0] in found:
                    ranks = [found[name].rank for name in required if name in found]
                    score = (len(ranks), ranks.count(0), 0 if sheet.name else len(found))
                    candidates.append((score, sheet, number))
        if not candidates:
            optional = ", ".join(name for name in self.columns if name not in required)
            raise InputError(
                f"{path} has no row of headings with a column named {required[0]}: the list needs the "
                f"columns {' and '.join(required)}, and may have {optional}"
            )
        _, sheet, _ = best = max(candidates, key=lambda each: each[0])
        header = next(n for score, each, n in candidates if each is sheet and score[:2] == best[0][:2])
        if (sheets := len({each.name for _, each, _ in candidates})) > 1:
            log.warning("%s has %d sheets with such a list: only %s is read", path, sheets, sheet.name)
            return f"{path}, sheet {sheet.name}", sheet, header
        return str(path), sheet, header

    def _choose_headings(self) -> dict[str, Heading]:
        """Return the best heading for each column, from left to right."""
        chosen: dict[str, Heading] = {}
        for name, heading in self._recognised(self._sheet.rows[self._header]):
            first, column = chosen.setdefault(name, heading), self.columns[name]
            if first is not heading and heading.rank == 0 and (column.is_strict or column.is_required):
                raise InputError(
                    f"{self.where}, row {self._header}: the columns {column_letters(first.place)} and "
                    f"{column_letters(heading.place)} both give the {name}: rename one"
                )
        for name, column in self.columns.items():
            if column.is_required and name not in chosen:
                raise InputError(f"{self.where}, row {self._header}: no column is named {name}: name one so")
            if name in chosen and chosen[name].rank:
                log.info("%s: the column %s is read as %s", self.where, chosen[name].text, name)
        return dict(sorted(chosen.items(), key=lambda each: each[1].place))

    def _take_units(self, cells: dict[int, Cell]) -> bool:
        """If this row holds only the headings' units, add them to the headings and return True."""
        own = {name: str(cells[each.place]) for name, each in self.headings.items() if each.place in cells}
        if not all(UNIT.fullmatch(cell) for name, cell in own.items() if self.is_strict(name)):
            return False
        for name, cell in own.items():
            if UNIT.fullmatch(cell) and (unit := cell.strip("()[].-\u2013\u2014")):
                self.headings[name] = self.headings[name]._replace(unit=unit)
        return True


def read_cell(column: Column, cell: Cell, unit: str = "") -> Any:
    """Return the value of a cell, or None if it holds a placeholder such as "n/a"."""
    if cell == UNCALCULATED:
        raise InputError(
            "its formula was never calculated: open the list in a spreadsheet, recalculate it and save it"
        )
    if FORMULA_ERROR.fullmatch(str(cell)):
        raise InputError(f"its formula gives {cell}: fix the formula")
    if not column.is_required and PLACEHOLDER.fullmatch(str(cell)):
        return None
    return column.read(cell, unit)


def _spellings(columns: Mapping[str, Column]) -> dict[str, tuple[str, int]]:
    """Map each heading, in its folded form, to its column's name and its rank."""
    spellings: dict[str, tuple[str, int]] = {}
    for name, column in columns.items():
        spellings |= {_folded(word): (name, rank) for rank, word in enumerate(column.synonyms.split(","), 1)}
        spellings |= {_folded(word): (name, 0) for word in (name, *column.equivalents.split(","))}
    return {word: meaning for word, meaning in spellings.items() if word}


def _folded(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading).casefold().removesuffix("s")
