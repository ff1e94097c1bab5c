"""Finds printers by name, among the presets and in the user's own printer file."""

import difflib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any, Self

import platformdirs
import shapely
from pydantic import Field, model_validator

from packing import Box, Prism
from packing.errors import InputError
from packing.model import Container
from scenes.inputs.leniency import as_meant
from scenes.inputs.paths import exists, read_toml
from scenes.inputs.sizes import LONGEST
from scenes.mistakes import validated
from scenes.printers.estimates import Rates
from scenes.units import MILLIMETRES, Unit

PRESETS = Path(__file__).with_name("presets.toml")
CORNER_SIDES = 12  # A rounded corner has this many sides, which lie within 0.2% of its radius.
A_LENGTH = "millimetres, zero or more"


class Printer(Rates):
    """One table of a printer file. Lengths are in millimetres."""

    title: str = Field("", description="text in quotes")
    chamber: list[Annotated[float, Field(gt=0, le=LONGEST)]] = Field(
        min_length=3, max_length=3, description="[width, depth, height] in millimetres"
    )
    corner_radius: float = Field(0, ge=0, description=A_LENGTH)
    corner_cut: float = Field(0, ge=0, description=A_LENGTH)
    clearance: float = Field(0, ge=0, le=LONGEST, description=A_LENGTH)
    wall_clearance: float = Field(0, ge=0, le=LONGEST, description=A_LENGTH)
    max_slice: float | None = Field(None, ge=1, le=100, description="a percentage from 1 to 100")
    max_density: float | None = Field(None, ge=1, le=100, description="a percentage from 1 to 100")
    source: str = Field("", description="text in quotes")
    clearance_source: str = Field("", description="text in quotes")

    @model_validator(mode="after")
    def _corners_fit(self) -> Self:
        if self.corner_radius and self.corner_cut:
            raise ValueError("give corner_radius or corner_cut, not both")
        if 2 * (self.corner_radius + self.corner_cut) > min(self.chamber[:2]):
            raise ValueError("the corners are too large: give at most half of the chamber's shorter side")
        return self

    def container(self, units: Unit) -> Container:
        """Return the build chamber as a container, with its lengths in `units`."""
        width, depth, height = (length / MILLIMETRES[units] for length in self.chamber)
        if not (corner := (self.corner_radius + self.corner_cut) / MILLIMETRES[units]):
            return Box(width, depth, height)
        centres = shapely.points([(x, y) for x in (corner, width - corner) for y in (corner, depth - corner)])
        arcs = shapely.buffer(centres, corner, quad_segs=CORNER_SIDES if self.corner_radius else 1)
        outline = shapely.get_coordinates(shapely.convex_hull(shapely.multipolygons(arcs)))[:0:-1]
        return Prism((outline.round(12) + 0.0).tolist(), (), height)

    def defaults(self) -> dict[str, Any]:
        """Return the settings that apply unless an option or a scene file overrides them."""

        def measured(length: float) -> Callable[[Unit], float]:
            return lambda units: length / MILLIMETRES[units]

        lengths = {"clearance": measured(self.clearance), "wall_clearance": measured(self.wall_clearance)}
        return lengths | {"max_slice": self.max_slice, "max_density": self.max_density}


def own_file() -> Path:
    """Return the path of the user's own printer file, which need not exist."""
    return platformdirs.user_config_path("psspack") / "printers.toml"


def known_printers() -> dict[str, Printer]:
    """Return all printers by name. The user's own printers replace presets of the same name."""
    return read_printers(PRESETS) | (read_printers(own_file()) if exists(own_file()) else {})


def read_printers(path: Path) -> dict[str, Printer]:
    printers = {}
    for name, table in read_toml(path).items():
        if not isinstance(table, dict):
            raise InputError(
                f"{path}: {name} belongs to no printer: head each with its name, as [my-printer]"
            )
        where = Path(f"{path} [{name}]")
        printer = validated(Printer, as_meant(Printer, table, where), where)
        printers[name] = printer.model_copy(update={"source": printer.source or str(path)})
    return printers


def is_printer_file(name: str) -> bool:
    return name.lower().endswith(".toml")


def find_printer(name: str) -> Printer:
    """Return the printer of this name, ignoring case, spaces and hyphens.

    The name may also be the path of a TOML file that holds exactly one printer.
    """
    if is_printer_file(name):
        if len(printers := read_printers(Path(name))) != 1:
            raise InputError(
                f"{name} holds {len(printers)} printers: give a file of one, or put them in {own_file()}"
            )
        return next(iter(printers.values()))
    printers = known_printers()
    if found := printers.get(name) or {_folded(each): printers[each] for each in printers}.get(_folded(name)):
        return found
    close = difflib.get_close_matches(name.lower(), printers, n=1)
    hint = f"did you mean {close[0]}? " if close else ""
    raise InputError(
        f"there is no printer {name!r}: {hint}psspack printers lists them, and says how to add one"
    )


def _folded(name: str) -> str:
    return re.sub(r"[-_\s]", "", name).casefold()
