"""What parts are packed into. z is up; without a height a container is open at the top."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np
import shapely

from packing.arrays import Flags, Floats
from packing.errors import InputError, check_length
from packing.model.mesh import Mesh
from packing.model.part import MeshLike, as_mesh

Outline = Sequence[Sequence[float]]


class Container(ABC):
    """The questions that every container answers. `packing.geometry.walls` adds the geometric ones."""

    @property
    @abstractmethod
    def bounds(self) -> Floats:
        """(2, 3) lowest and highest corner; the top is infinite if the container is open."""

    @property
    @abstractmethod
    def volume(self) -> float:
        """Infinite if the container is open."""

    @property
    def is_open(self) -> bool:
        return math.isinf(self.bounds[1, 2])

    def closed_at(self, height: float) -> Self:
        """This container with a lid at `height` if it is open, else as it is."""
        upright: Any = self
        return replace(upright, height=height) if self.is_open else self


def _top(height: float | None) -> float:
    return math.inf if height is None else height


@dataclass(frozen=True)
class Box(Container):
    """A box with a corner at the origin."""

    width: float
    depth: float
    height: float | None = None

    def __post_init__(self) -> None:
        check_length("the box's width", self.width)
        check_length("the box's depth", self.depth)
        if self.height is not None:
            check_length("the box's height", self.height)

    @property
    def bounds(self) -> Floats:
        return np.array([[0.0, 0.0, 0.0], [self.width, self.depth, _top(self.height)]])

    @property
    def volume(self) -> float:
        return self.width * self.depth * _top(self.height)


@dataclass(frozen=True)
class Cylinder(Container):
    """A cylinder around the z axis, standing on z = 0."""

    diameter: float
    height: float | None = None

    def __post_init__(self) -> None:
        check_length("the cylinder's diameter", self.diameter)
        if self.height is not None:
            check_length("the cylinder's height", self.height)

    @property
    def bounds(self) -> Floats:
        radius = self.diameter / 2
        return np.array([[-radius, -radius, 0.0], [radius, radius, _top(self.height)]])

    @property
    def volume(self) -> float:
        return math.pi * self.diameter**2 / 4 * _top(self.height)


@dataclass(frozen=True)
class Prism(Container):
    """Upright walls on an outline of (x, y) corners, standing on z = 0. Each hole is a post."""

    outline: Outline
    holes: Sequence[Outline] = ()
    height: float | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "outline", _corners("the outline", self.outline))
        object.__setattr__(self, "holes", tuple(_corners("a hole", hole) for hole in self.holes))
        if not self.floor.is_valid or self.floor.area == 0:
            raise InputError(
                f"the outline is not a simple area ({shapely.is_valid_reason(self.floor)}): "
                "list its corners in order, with each hole inside it and apart from the others"
            )
        if self.height is not None:
            check_length("the prism's height", self.height)

    @cached_property
    def floor(self) -> shapely.Polygon:
        return shapely.Polygon(self.outline, self.holes)

    @property
    def bounds(self) -> Floats:
        left, front, right, back = self.floor.bounds
        return np.array([[left, front, 0.0], [right, back, _top(self.height)]])

    @property
    def volume(self) -> float:
        return float(self.floor.area) * _top(self.height)


def _corners(name: str, outline: Outline) -> Outline:
    try:
        corners = np.array(outline, dtype=float)
    except (TypeError, ValueError):
        corners = np.empty(0)
    if corners.shape[1:] != (2,) or len(corners) < 3 or not np.isfinite(corners).all():
        raise InputError(f"{name} is not a polygon: give three or more corners, each [x, y]")
    return tuple(map(tuple, corners.tolist()))


@dataclass(frozen=True, eq=False, init=False)
class MeshContainer(Container):
    """The inside of a closed mesh, in the mesh's own coordinates."""

    mesh: Mesh

    def __init__(self, mesh: MeshLike) -> None:
        checked = as_mesh("the container's mesh", mesh)
        ends = checked.welded_faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)
        forth, back = (np.sort(e[:, 0] * len(checked.vertices) + e[:, 1]) for e in (ends, ends[:, ::-1]))
        if not np.array_equal(forth, back):
            raise InputError(
                "the container's mesh is not closed, so it has no inside: "
                "give a watertight solid of the space to fill"
            )
        object.__setattr__(self, "mesh", checked)

    @property
    def bounds(self) -> Floats:
        return self.mesh.bounds

    @property
    def volume(self) -> float:
        return self.mesh.volume

    @cached_property
    def lid(self) -> Flags:
        """The faces that lie flat at the very top: the opening through which parts can be lowered in."""
        mesh = self.mesh
        return np.asarray(
            mesh.vertices[mesh.faces, 2].min(axis=1) >= mesh.bounds[1, 2] - 1e-5 * mesh.diagonal
        )
