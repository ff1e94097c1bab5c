"""A container with upright walls on any outline."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from packing.containers.upright import Upright
from packing.errors import InputError, check_length

Outline = Sequence[Sequence[float]]


@dataclass(frozen=True)
class Prism(Upright):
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

    @property
    def floor(self) -> shapely.Polygon:
        return shapely.Polygon(self.outline, self.holes)

    def footprint(self, tolerance: float = 0.0) -> shapely.Polygon:
        return self.floor

    def describe(self) -> str:
        return f"prism within {self._size_words()}"


def _corners(name: str, outline: Outline) -> Outline:
    try:
        corners = np.array(outline, dtype=float)
    except (TypeError, ValueError):
        corners = np.empty(0)
    if corners.shape[1:] != (2,) or len(corners) < 3 or not np.isfinite(corners).all():
        raise InputError(f"{name} is not a polygon: give three or more corners, each [x, y]")
    return tuple(map(tuple, corners.tolist()))
