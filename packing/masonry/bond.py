"""The bond of a wall's faces: how well the stones stagger their joints, and how much they cover."""

import math
from typing import NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
from scipy import ndimage, sparse
from scipy.sparse.csgraph import dijkstra

from packing.arrays import Flags, Floats, Ints
from packing.masonry.outline import Face, Outline
from packing.masonry.views import View, elevation
from packing.model.layout import Layout
from packing.model.placement import Placement

PIXELS_PER_STONE = 100  # The resolution, in pixels along a typical stone's diagonal.
MOST_PIXELS = 1e6  # The most pixels in the picture of one face.
# The steps of a path between pixels. With these, no straight line is measured more than 1.4% too long.
_STEPS = [(0, 1), (1, 0), *((s * a, b) for s in (1, -1) for a, b in ((1, 1), (1, 2), (2, 1), (1, 3), (3, 1)))]


class FaceBond(NamedTuple):
    container: int
    outline: Outline
    face: Face
    view: View
    share: float  # The share of the face, within the outline, that is stone.
    trace: float | None  # The line of minimum trace over the height, or None if no joint leads down the face.
    path: Floats  # (k, 2) The points of that line, along the face and up.


_BONDS: WeakKeyDictionary[Layout, list[FaceBond]] = WeakKeyDictionary()


def bond_of(layout: Layout) -> list[FaceBond]:
    """Return the bond of each face in each container. The list is empty unless the layout is freestanding."""
    if not layout.problem.freestanding or not layout.packed:
        return []
    if layout not in _BONDS:
        bonds, fixed = [], len(layout.problem.fixed)
        for number, indices in enumerate(layout.by_container()):
            outline = Outline(layout.containers[number], layout.problem)
            placements = {index: layout.placements[index] for index in indices}
            bonds += [_bond(number, outline, face, placements, fixed) for face in outline.faces]
        _BONDS[layout] = bonds
    return _BONDS[layout]


def _bond(
    number: int, outline: Outline, face: Face, placements: dict[int, Placement], fixed: int
) -> FaceBond:
    """Measure the bond of one face.

    Fixed parts count as stone but do not deflect the trace, since one may be the footing of the whole wall.
    """
    area = face.length * np.ptp(outline.container.bounds[:, 2])
    pixel = max(outline.stone / PIXELS_PER_STONE, math.sqrt(area / MOST_PIXELS))
    view, inside = elevation(placements, outline, face, pixel)
    stones = np.where(view.depths <= outline.depth, view.stones, -1)
    share = float((stones[inside] >= 0).mean()) if inside.any() else 0.0
    # A path down a ragged end says nothing about the bond, so a strip at each end is left out.
    span = 2 * round(outline.depth / pixel) + 1
    allowed = ndimage.minimum_filter1d(inside, span, axis=0, mode="constant") | ~inside.any(axis=0)
    trace, path = minimum_trace(np.where(stones >= fixed, stones, -1), allowed)
    return FaceBond(number, outline, face, view, share, trace, (path + 0.5) * pixel)


def minimum_trace(stones: Ints, allowed: Flags) -> tuple[float | None, Ints]:
    """Find the shortest path through joints and gaps from the top of the stones to their foot.

    `stones` holds a stone's number in each pixel, or -1 for a gap. Returns the path's length divided by the
    height, or None if there is no path, and its (k, 2) pixels.
    """
    nothing = None, np.zeros((0, 2), dtype=int)
    rows = np.flatnonzero(((stones >= 0) & allowed).any(axis=0))
    if len(rows) < 2:
        return nothing
    stones, allowed = stones[:, rows[0] : rows[-1] + 1], allowed[:, rows[0] : rows[-1] + 1]
    is_joint = ndimage.minimum_filter(stones, 2) != ndimage.maximum_filter(stones, 2)
    places = np.argwhere(((stones < 0) | is_joint) & allowed)
    numbers = np.full(np.add(stones.shape, 3), -1)  # The spare rows also catch negative indices.
    numbers[tuple(places.T)] = np.arange(len(places))
    links = []
    for step in np.array(_STEPS):
        ends, middles = numbers[tuple((places + step).T)], numbers[tuple((places + step // 2).T)]
        starts = np.flatnonzero((ends >= 0) & (middles >= 0))
        links.append((np.full(len(starts), math.hypot(*step)), starts, ends[starts]))
    lengths, starts, ends = map(np.concatenate, zip(*links, strict=True))
    tops, feet = (np.flatnonzero(places[:, 1] == row) for row in (stones.shape[1] - 1, 0))
    if not len(tops) or not len(feet):
        return nothing
    graph = sparse.csr_matrix((lengths, (starts, ends)), shape=(len(places),) * 2)
    distances, before, _ = dijkstra(graph, False, tops, return_predecessors=True, min_only=True)
    way = [int(feet[distances[feet].argmin()])]
    if math.isinf(distances[way[0]]):
        return nothing
    while before[way[-1]] >= 0:
        way.append(int(before[way[-1]]))
    return float(distances[way[0]] / (stones.shape[1] - 1)), places[way] + (0, rows[0])
