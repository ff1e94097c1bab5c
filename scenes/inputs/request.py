"""What an input asks for, before any mesh is read."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, Literal

from packing.arrays import Floats
from packing.errors import InputError
from packing.model import Container, Rotation
from scenes.units import Unit

Count = int | Literal["max"]
MOST_PARTS = 100_000  # copies in one job

# A container or a keep-out zone: a mesh file, or a shape that is waiting to learn the scene's unit.
Shape = Path | Callable[[Unit], Container]


class Mistakes(InputError):
    """All that is wrong with a list, a line for each."""

    def __init__(self, lines: list[str]) -> None:
        super().__init__(lines)
        self.lines = lines

    def __str__(self) -> str:
        return "\n".join(self.lines)


@dataclass(frozen=True)
class Entry:
    """A mesh file or a folder of them, and how to pack what is in it."""

    path: Path
    count: Count = 1
    rotation: Rotation | None = None
    priority: int = 0
    name: str | None = None
    object: str | None = None
    units: Unit | None = None  # of a file that names none
    matrix: Floats | None = None  # of a fixed part
    fans: bool = False  # this and the next two are those of `read_meshes`
    split: bool | None = None
    join: bool | None = None
    clearance: float | str | None = None  # as it was written
    customer: str | None = None
    scale: float = 1.0
    details: Mapping[str, Any] = field(default_factory=dict)  # Further keywords of `Part`.
    listed: str | None = None  # the cell of an order list that names the file


@dataclass(frozen=True)
class Zone:
    """A keep-out zone, and the matrix that takes it to its place."""

    name: str
    shape: Shape
    matrix: Floats


@dataclass(frozen=True)
class Request:
    """One input's share of the job. `settings` holds those of the options that the input gives."""

    name: str
    entries: tuple[Entry, ...]
    zones: tuple[Zone, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
