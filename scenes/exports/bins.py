"""Arranges a result's parts for formats that have one coordinate system and single precision."""

from dataclasses import dataclass, replace

import numpy as np

from packing.arrays import Floats, Ints
from packing.model import Layout
from scenes.results.encoding import names_of
from scenes.results.result import Result

AISLE = 0.2  # The gap between neighbouring bins, as a share of their width.
FAR = 8  # Beyond this many diagonals from the origin, rounding exceeds the tolerance for overlap.


@dataclass(frozen=True)
class Model:
    """A distinct part as it is exported."""

    name: str
    vertices: Floats  # (v, 3)
    faces: Ints  # (f, 3)


def one_bin(result: Result, index: int) -> Result:
    """Return a result that holds only the container with this index."""
    layout = result.layout
    inside = tuple(replace(p, container=0) for p in layout.rearranged(layout.by_container()[index]))
    return replace(result, layout=replace(layout, containers=(layout.containers[index],), placements=inside))


def arranged(layout: Layout, scale: float = 1.0) -> tuple[list[Model], list[tuple[int, Floats]]]:
    """Return the distinct placed parts, and each placement as a part's index and a (4, 4) matrix.

    Lengths are multiplied by `scale`, and the bins stand side by side along x. A part or a container that
    lies far from the origin is moved to it, so that single precision is accurate enough.
    """
    names = names_of(layout)
    indices = {part: n for n, part in enumerate(dict.fromkeys(p.part for p in layout.placements))}
    shifts = [_far_corner(part.mesh.bounds) for part in indices]
    models = [
        Model(names[p], (p.mesh.vertices - shifts[n]) * scale, p.mesh.faces) for p, n in indices.items()
    ]
    items, offsets = [], bin_offsets(layout)
    for placement in layout.placements:
        index, matrix = indices[placement.part], placement.matrix.copy()
        matrix[:3, 3] += matrix[:3, :3] @ shifts[index] + offsets[placement.container]
        matrix[:3, 3] *= scale
        items.append((index, matrix))
    return models, items


def bin_offsets(layout: Layout) -> list[Floats]:
    """Return the (3,) shift from each container's own coordinates to its place in an exported file."""
    every = [container.bounds for container in layout.containers]
    pitch = (1 + AISLE) * max((np.ptp(bounds[:, 0]) for bounds in every), default=0.0)
    return [np.array([number * pitch, 0, 0]) - _far_corner(bounds) for number, bounds in enumerate(every)]


def _far_corner(bounds: Floats) -> Floats:
    """Return the lowest corner of a box that lies far from the origin, and zero for any other box."""
    is_far = np.abs(bounds).max() > FAR * np.linalg.norm(bounds[1] - bounds[0])
    return bounds[0] if is_far else np.zeros(3)
