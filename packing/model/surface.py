"""Plain triangle surfaces, before and after repair."""

from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints

FLAT = 1e-12  # A volume under this share of the diagonal cubed is rounding error.


class Flaws(NamedTuple):
    """The defects that remain after repair. Code that measures the mesh must allow for them."""

    is_open: bool = False
    overlaps: bool = False  # If shells overlap, the faces' signed volume is not the solid's volume.


class Surface(NamedTuple):
    vertices: Floats  # (v, 3)
    faces: Ints  # (f, 3)

    @property
    def flaws(self) -> Flaws | None:
        """Return the remaining flaws, or None if the surface has not been repaired."""
        return None

    def moved(self, matrix: Floats) -> "Surface":
        """Apply a (4, 4) matrix. The faces of a mirror image still face outward."""
        if (matrix == np.eye(4)).all():
            return self
        mirrored = np.linalg.det(matrix[:3, :3]) < 0
        faces = self.faces[:, ::-1] if mirrored else self.faces
        return Surface(self.vertices @ matrix[:3, :3].T + matrix[:3, 3], faces)

    def trimmed(self) -> "Surface":
        """Return the surface with no more vertices than corners, since it may share a long list of them."""
        if len(self.vertices) <= self.faces.size:
            return self
        return Surface(self.vertices[self.faces.ravel()], np.arange(self.faces.size).reshape(-1, 3))


class Repaired(Surface):
    """A surface that needs no second repair, wherever it is moved."""

    _flaws: Flaws

    @classmethod
    def of(cls, surface: Surface, flaws: Flaws) -> "Repaired":
        repaired = cls(*surface)
        repaired._flaws = flaws
        return repaired

    @property
    def flaws(self) -> Flaws:
        return self._flaws

    def moved(self, matrix: Floats) -> "Repaired":
        return Repaired.of(super().moved(matrix), self.flaws)


def join(surfaces: list[Surface]) -> Surface:
    if len(surfaces) == 1:
        return surfaces[0]
    firsts = np.cumsum([0] + [len(surface.vertices) for surface in surfaces])
    faces = [surface.faces + first for surface, first in zip(surfaces, firsts, strict=False)]
    return Surface(
        np.concatenate([np.empty((0, 3)), *(surface.vertices for surface in surfaces)]),
        np.concatenate([np.empty((0, 3), dtype=np.int64), *faces]),
    )


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
