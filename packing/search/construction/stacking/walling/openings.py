"""The openings of a wall, and the fixed parts, such as lintels, that are set only when the wall reaches them.

Stones are lowered through both, and must end up clear of them. To the pose search they are at first part of
the outline. Once the space under an opening is filled, it is capped: the height map shows its top, as a
surface that a stone may span but must not rest on.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from packing.arrays import Flags, Floats, Ints
from packing.masonry.outline import Outline
from packing.search.construction.stacking.foundation import Foundation

REACHED = 0.15  # The wall has reached a height once its median is this many diagonals above it.
LEAST_BEARING = 1.15  # A stone can bridge an opening if it is this many times as long as the span.
SPARE_LINTELS = 1.5  # The stones kept for an opening are together this many times as wide as it is deep.
SEAT_REACH = 0.4  # A stone whose centre is within this many diagonals of an opening is part of a jamb.


class Opening(NamedTuple):
    """A keep-out zone or a raised fixed part, on the height map. Lengths are in cells."""

    body: int  # Its index in `Foundation.ground`.
    cells: Flags  # (w, d) The cells that it covers.
    bottoms: Floats  # (w, d) The height of its underside, in those cells.
    tops: Floats
    span: float  # Its length along the wall.


class Bridging(NamedTuple):
    """What the openings that still need a long stone across them ask of the next step."""

    is_kept: Flags  # Which part types are kept for bridging.
    spans: Flags  # (w, d) The cells over which such a stone could be laid now.
    heads: Floats  # (w, d) On the jambs, the height of the opening's top. It is infinite elsewhere.


class Openings:
    """All openings and raised fixed parts of one wall, from the lowest up."""

    def __init__(self, foundation: Foundation, outline: Outline) -> None:
        self.foundation, inventory = foundation, foundation.inventory
        found = (self._opening(body, outline) for body in foundation.absent)
        self.every = sorted(filter(None, found), key=lambda each: each.bottoms[each.cells].min())
        self.zones = [each for each in self.every if each.body <= len(foundation.zones)]
        self.fixed = [each for each in self.every if each.body > len(foundation.zones)]
        self.is_solid = foundation.inside & ~np.any([each.cells for each in self.every], axis=0)
        self.sides = inventory.sides / foundation.cell
        self.jamb = int(SEAT_REACH * inventory.unit / foundation.cell)
        self.margin = REACHED * inventory.unit / foundation.cell

    def _opening(self, body: int, outline: Outline) -> Opening | None:
        foundation = self.foundation
        bottoms, tops = foundation.extent(body)
        if not (cells := foundation.inside & (tops > 0)).any():
            return None
        points = foundation.origin[:2] + (np.argwhere(cells) + 0.5) * foundation.cell
        face = min(outline.faces, key=lambda face: abs(face.located(points.mean(axis=0)[None])[1][0]))
        sample = points[:: len(points) // 2000 + 1]
        # The map marks every cell that a body touches, which would keep stones a cell away from its sides.
        cells = cells & ndimage.binary_erosion(cells | ~foundation.inside, border_value=1)
        if not cells.any():
            return None
        return Opening(body, cells, bottoms, tops, float(np.ptp(face.located(sample)[0])) / foundation.cell)

    def _reached(self, bridged: Floats) -> float:
        """Return the height below which no more stones are likely to be laid."""
        return float(np.median(bridged[self.is_solid])) - self.margin if self.is_solid.any() else -np.inf

    def due(self, absent: tuple[int, ...], bridged: Floats) -> list[int]:
        """Return the absent fixed parts that the wall has now reached."""
        fixed = [each for each in self.fixed if each.body in absent]
        return [each.body for each in fixed if each.bottoms[each.cells].min() < self._reached(bridged)]

    def caps(self, bridged: Floats) -> Floats:
        """Return the top of each capped opening that no stone spans yet, and 0 in all other cells."""
        caps, reached, thinnest = np.zeros_like(bridged), self._reached(bridged), self.sides[:, 2].min()
        for each in self.zones:
            is_filled = each.bottoms < np.maximum(np.maximum(bridged, caps) + thinnest, reached)
            caps = np.where(each.cells & is_filled & (bridged < each.tops), np.maximum(caps, each.tops), caps)
        return caps

    def bridging(self, heights: Floats, left: Ints, lid: float) -> Bridging:
        """Keep the longest stones for each opening that is not spanned and has no fixed part above it."""
        (length, width, thickness), spare = self.sides.T, left.astype(float)
        cells, heads = np.zeros_like(self.is_solid), np.full(heights.shape, np.inf)
        for each in self.zones:
            is_open = each.cells & (heights < each.tops) & (each.tops + thickness.min() < lid)
            for other in self.fixed:
                is_open &= ~(other.cells & (other.tops > each.bottoms))
            if not is_open.any():
                continue
            long = np.flatnonzero((length > LEAST_BEARING * each.span) & (left > 0))
            if len(long) and is_open.sum() > each.cells.sum() / 2:
                is_jamb = ndimage.maximum_filter(is_open, 2 * self.jamb + 1) & ~each.cells
                heads[is_jamb] = np.minimum(heads[is_jamb], each.tops[is_open].max())
            wanted = SPARE_LINTELS * is_open.sum() / max(each.span, 1.0)
            for stone in long[np.argsort(-length[long], kind="stable")]:
                taken = min(spare[stone], np.ceil(max(wanted, 0.0) / width[stone]))
                spare[stone], wanted = spare[stone] - taken, wanted - taken * width[stone]
            beside = ndimage.maximum_filter(np.where(self.is_solid, heights, 0), 2 * self.jamb + 1)
            if (is_open & (beside > each.tops)).any():
                cells |= is_open
        return Bridging((spare == 0) & (left > 0), cells, heads)
