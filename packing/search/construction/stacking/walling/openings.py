"""The openings of a wall, and the fixed parts, such as lintels, that are set only when the wall reaches them.

Stones are lowered through both, and must end up clear of them. To the pose search they are at first part of
the outline. Once the space under an opening is filled, it is capped: the height map shows its top, as a
surface that a stone may span but must not rest on.
"""

from typing import NamedTuple

import numpy as np
from scipy import ndimage

from packing.arrays import Flags, Floats, Ints
from packing.search.construction.stacking.foundation import Foundation

REACHED = 0.15  # The wall has reached a height once its median is this many diagonals above it.
LEAST_BEARING = 1.15  # A stone can bridge an opening if it is this many times as long as the span.
SPARE_LINTELS = 1.5  # The stones kept for an opening are together this many times as wide as it is deep.
PACKING = 1.5  # A gap under a lintel is left to be packed on site if it is under this many thinnest stones.
JAMB = 0.5  # The wall within this many diagonals of an opening can carry a stone across it.


class Opening(NamedTuple):
    """A keep-out zone or a raised fixed part, on the height map. Lengths are in cells."""

    body: int  # Its index in `Foundation.ground`.
    cells: Flags  # (w, d) The cells that it covers.
    bottoms: Floats  # (w, d) The height of its underside, in those cells.
    tops: Floats


class Bridging(NamedTuple):
    """What the openings that still need a long stone across them ask of the next step."""

    is_kept: Flags  # Which part types are kept for bridging.
    spans: Flags  # (w, d) The cells over which such a stone could be laid now.
    heads: Floats  # (w, d) On the jambs, the height of the opening's top. It is infinite elsewhere.


class Openings:
    """All openings and raised fixed parts of one wall, from the lowest up."""

    def __init__(self, foundation: Foundation, thickness: float) -> None:
        inventory, every = foundation.inventory, []
        for body in foundation.absent:
            bottoms, tops = foundation.extent(body)
            # The map marks every cell that a body touches, which would keep stones a cell away from it.
            cells = foundation.inside & ndimage.binary_erosion(
                (tops > 0) | ~foundation.inside, border_value=1
            )
            every += [Opening(body, cells, bottoms, tops)] if cells.any() else []
        self.zones = [each for each in every if each.body <= len(foundation.zones)]
        self.fixed = [each for each in every if each.body > len(foundation.zones)]
        self.is_solid = foundation.inside & ~np.any([each.cells for each in every], axis=0)
        self.sides, self.thickness = inventory.sides / foundation.cell, thickness / foundation.cell
        self.size = inventory.unit / foundation.cell

    def _reached(self, bridged: Floats) -> float:
        """Return the height below which no more stones are likely to be laid."""
        solid = bridged[self.is_solid]
        return float(np.median(solid)) - REACHED * self.size if len(solid) else -np.inf

    def due(self, absent: tuple[int, ...], bridged: Floats) -> list[int]:
        """Return the absent fixed parts that the wall has now reached."""
        fixed = [each for each in self.fixed if each.body in absent]
        return [each.body for each in fixed if each.bottoms[each.cells].min() < self._reached(bridged)]

    def is_carried(self, body: int, heights: Floats) -> bool:
        """Return whether the wall has come up to each end of a lintel. Other fixed parts need no bearings."""
        for each in (each for each in self.fixed if each.body == body):
            spanned = [zone.cells & (zone.tops < each.tops) for zone in self.zones]
            if (over := each.cells & np.any(spanned, axis=0)).any():
                ends, count = ndimage.label(each.cells & ~over)
                gaps = [(each.bottoms - heights)[ends == end + 1].min() for end in range(count)]
                return bool(max(gaps, default=0.0) < PACKING * self.sides[:, 2].min())
        return True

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
        spans, heads = np.zeros_like(self.is_solid), np.full(heights.shape, np.inf)
        for each in self.zones:
            is_open = each.cells & (heights < each.tops) & (each.tops + thickness.min() < lid)
            for other in self.fixed:
                is_open &= ~(other.cells & (other.tops > each.bottoms))
            span = each.cells.sum() / self.thickness
            wanted, long = SPARE_LINTELS * is_open.sum() / span, (length > LEAST_BEARING * span).sum()
            for stone in np.argsort(-length, kind="stable")[:long]:
                taken = min(spare[stone], np.ceil(max(wanted, 0.0) / width[stone]))
                spare[stone], wanted = spare[stone] - taken, wanted - taken * width[stone]
            jambs = ndimage.maximum_filter(is_open, 2 * int(JAMB * self.size) + 1) & ~each.cells
            if long and 2 * is_open.sum() > each.cells.sum():
                heads[jambs] = np.minimum(heads[jambs], each.tops.max())
            spans |= is_open & (heights[jambs] > each.tops.max()).any()
        return Bridging((spare == 0) & (left > 0), spans, heads)
