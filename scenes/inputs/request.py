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
MOST_PARTS = 100_000  # The most copies in one job.

# A container or a keep-out zone is given as a mesh file, or as a function that builds it in the scene's unit.
Shape = Path | Callable[[Unit], Container]


class Mistakes(InputError):
    """An error that lists everything wrong with a table, one mistake to a line."""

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
    units: Unit | None = None  # This applies if the file names no unit itself.
    matrix: Floats | None = None  # The pose, if the part is fixed.
    fans: bool = False  # `fans`, `split` and `join` are passed to `read_meshes`.
    split: bool | None = None
    join: bool | None = None
    clearance: float | str | None = None  # As written; it is converted once the unit is known.
    customer: str | None = None
    scale: float = 1.0
    details: Mapping[str, Any] = field(default_factory=dict)  # Further keywords of `Part`.
    listed: str | None = None  # The address of the cell that names the file, in an order list.


@dataclass(frozen=True)
class Zone:
    """A keep-out zone, and the matrix that places it."""

    name: str
    shape: Shape
    matrix: Floats


@dataclass(frozen=True)
class Request:
    """What one input adds to the job. `settings` holds the options that the input itself sets."""

    name: str
    entries: tuple[Entry, ...]
    zones: tuple[Zone, ...] = ()
    settings: dict[str, Any] = field(default_factory=dict)
