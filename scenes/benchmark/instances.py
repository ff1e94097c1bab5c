"""The instances of a folder, each with the heights that its reference.csv gives."""

import csv
import io
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from packing.errors import InputError
from scenes.inputs.instance import read_instance
from scenes.inputs.paths import exists, not_found
from scenes.names import file_stem, numbered, part_name
from scenes.text import read_text

REFERENCE_FILE = "reference.csv"


@dataclass(frozen=True, eq=False)
class Instance:
    name: str
    path: Path
    stem: str  # for file names; no other instance of the folder has it
    references: Mapping[str, float] = field(default_factory=dict)  # heights, by column

    def gaps(self, height: float) -> dict[str, float]:
        """By what share `height` exceeds each reference. Below zero it is the lower one."""
        return {column: height / reference - 1 for column, reference in self.references.items()}


def find_instances(folder: Path, wanted: Sequence[str] = ()) -> list[Instance]:
    """The instances named, or all. Each is checked now, so that a mistake ends no benchmark halfway."""
    paths = _json_files(folder)
    names = list(numbered(part_name(path.stem) for path in paths))
    stems = numbered(map(file_stem, names), "{}-{}")
    references = read_references(folder / REFERENCE_FILE) if exists(folder / REFERENCE_FILE) else {}
    known = {
        name: Instance(name, path, stem, references.get(name, {}))
        for name, path, stem in zip(names, paths, stems, strict=True)
    }
    chosen = list(dict.fromkeys(_named(text, known, folder) for text in wanted) or known.values())
    for instance in chosen:
        try:
            read_instance(instance.path)
        except InputError as error:
            if wanted:
                raise
            raise InputError(f"{error}. To leave it out, name the instances after the folder") from None
    return chosen


def read_references(path: Path) -> dict[str, dict[str, float]]:
    """The heights of each instance, by column. A column that holds no number is a comment."""
    try:
        rows = [[cell.strip() for cell in row] for row in csv.reader(io.StringIO(read_text(path)))]
    except csv.Error as error:
        raise InputError(f"{path} is not valid CSV ({error}): save it again, or remove it") from None
    header, *rows = [row for row in rows if any(row)] or [[]]
    if "instance" not in header or len(set(filter(None, header))) < len(list(filter(None, header))):
        raise InputError(
            f"{path}: its first row must name a column 'instance', and each column of heights once, "
            "with commas between them"
        )
    table: dict[str, dict[str, str]] = {}
    for row in rows:
        cells = {column: cell for column, cell in zip(header, row, strict=False) if column and cell}
        name = part_name(cells.pop("instance", ""))
        if any(row[len(header) :]):
            raise InputError(f"{path}: {name} has more cells than there are columns: write 1.5, not 1,5")
        if name in table:
            raise InputError(f"{path}: {name} has two rows: keep one")
        table[name] = cells
    heights = {column for cells in table.values() for column in cells if _number(cells[column]) is not None}
    return {
        name: {part_name(key): _height(path, name, key, cells[key]) for key in cells if key in heights}
        for name, cells in table.items()
    }


def _json_files(folder: Path) -> list[Path]:
    if not exists(folder):
        raise InputError(not_found(folder.name, folder.parent))
    if not folder.is_dir():
        raise InputError(f"{folder} is a file: give its folder, and then its name")
    try:
        paths = sorted(p for p in folder.iterdir() if p.suffix.lower() == ".json" and p.name[0] != ".")
    except OSError as error:
        raise InputError(f"{folder} cannot be read ({error.strerror}): check its permissions") from None
    if not paths:
        raise InputError(f"{folder} holds no .json file: give a folder of ESICUP instances")
    return paths


def _named(text: str, known: Mapping[str, Instance], folder: Path) -> Instance:
    name = part_name(text)
    if instance := known.get(name) or known.get(name.removesuffix(".json")):
        return instance
    raise InputError(f"{folder} has no instance {name}: choose from {', '.join(known)}")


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
