"""What a format's reader finds in a file, before any repair."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.toolkit import Surface as Surface
from packing.toolkit import counted as counted
from packing.toolkit import join as join
from scenes.meshes import limits


class Piece(NamedTuple):
    """A surface and the matrix that places it within a shape."""

    surface: Surface
    matrix: Floats
    cuts: range | None = None  # For a negative volume, the indices of the pieces that it cuts.


@dataclass(eq=False)
class Shape:
    """A rigid group of pieces, with notes on its repairs."""

    pieces: list[Piece]
    notes: list[str] = field(default_factory=list)

    @classmethod
    def of(cls, *surfaces: Surface) -> "Shape":
        return cls([Piece(surface, np.eye(4)) for surface in surfaces])

    @property
    def face_count(self) -> int:
        return sum(len(piece.surface.faces) for piece in self.pieces)

    @property
    def surface(self) -> Surface:
        """All pieces at their places, before any negative volume is cut out."""
        return join([piece.surface.moved(piece.matrix) for piece in self.pieces])


class Item(NamedTuple):
    """One copy of a shape, at its place in the file."""

    name: str
    shape: Shape
    matrix: Floats


@dataclass
class Contents:
    """The items of a file, its unit, and notes on what was left out."""

    items: list[Item]
    millimetres: float | None = None  # The length of the file's unit, if it names one.
    notes: list[str] = field(default_factory=list)

    @classmethod
    def plain(cls, surface: Surface, *notes: str) -> "Contents":
        """Return the contents of a file that has one part and names no unit."""
        return cls([Item("", Shape([Piece(surface, np.eye(4))], list(notes)), np.eye(4))])


def copies(items: Iterable[Item]) -> list[list[Item]]:
    """Group the items that differ only in position, and check the limits on parts and faces.

    A turned copy is not grouped, because rotation limits are relative to each part's pose in the file.
    """
    groups: dict[tuple[Shape, bytes], list[Item]] = {}
    for item in items:
        groups.setdefault((item.shape, (item.matrix[:3, :3] + 0.0).tobytes()), []).append(item)
        limits.PARTS.check(len(groups))
    faces = {shape: shape.face_count for shape in {shape for shape, _ in groups}}
    limits.FACES.check(sum(faces[shape] for shape, _ in groups))
    return list(groups.values())


def distinct_counts(items: Iterable[Item]) -> tuple[int, int]:
    """Return the number of faces over all distinct parts, and the number of those parts."""
    groups = copies(items)
    return sum(group[0].shape.face_count for group in groups), len(groups)


def left_out(count: int, noun: str, why: str = "") -> list[str]:
    """Return a list with a note that these things were left out, or an empty list if the count is zero."""
    return [f"Left out {counted(count, noun)}{why}."] if count else []
