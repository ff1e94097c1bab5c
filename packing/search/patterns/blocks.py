"""Puts patterns side by side on the floor in blocks of one height, such as a stack for each kind of bowl."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats, Ints
from packing.model.placement import Placement
from packing.search.patterns.arrangement import TooFineError
from packing.search.patterns.series import Pattern
from packing.search.state.job import Job

HEIGHTS = 60  # This many heights are tried, in a geometric series.
APART = 1e-4  # Blocks are this many units further apart than the clearance.

Space = tuple[Floats, Floats]  # The (2,) corner and (2,) sides of a free rectangle of the floor.


class Lattice(NamedTuple):
    """A pattern's copies, extended over the whole floor and up to the height limit."""

    pattern: Pattern
    indices: Ints  # (k, 5) The copies' indices, the lowest first.
    extents: Floats  # (k, 2, 3) Their bounds, measured from the floor's corner.
    wanted: int


def side_by_side(job: Job, patterns: Sequence[Pattern], loose: float, under: float) -> list[Placement] | None:
    """Return the placements of the lowest blocks that leave the volume `loose` free beside them.

    The result is None if no such blocks fit below the height `under`.
    """
    floor, low = job.size[:2] - 2 * job.wall_gap, np.full(3, job.wall_gap)
    lattices = []
    for pattern in patterns:
        try:
            indices = pattern.arrangement.within(low, low + np.append(floor, under))
        except TooFineError:
            return None
        wanted = job.problem.copies_of(pattern.placements[0].part)
        lattices.append(Lattice(pattern, indices, pattern.arrangement.extents(indices) - low, wanted))
    if any(len(each.indices) < each.wanted for each in lattices):
        return None
    least = max(each.extents[each.wanted - 1, 1, 2] for each in lattices)
    for height in np.geomspace(least * (1 + 1e-6), max(under, least), HEIGHTS):
        if found := _arranged(job, lattices, height, [(np.zeros(2), floor)], loose / height):
            return found
    return None


def _arranged(
    job: Job, lattices: Sequence[Lattice], height: float, spaces: list[Space], spare: float
) -> list[Placement] | None:
    """Give each lattice the smallest block that fits a free rectangle, and split what is left in two.

    Return None if a lattice finds no room, or if less than the area `spare` stays free.
    """
    placements, gap = [], job.gap + APART
    for lattice in lattices:
        options = [
            (sides.prod(), number, sides, chosen)
            for sides, chosen in _blocks(lattice, height)
            for number, (_, space) in enumerate(spaces)
            if (sides <= space + 1e-9).all()
        ]
        if not options:
            return None
        _, number, sides, chosen = min(
            options, key=lambda option: (round(option[0], 6), spaces[option[1]][1].prod())
        )
        corner, space = spaces.pop(number)
        shift = np.append(corner - lattice.extents[chosen, 0, :2].min(axis=0), 0.0)
        arrangement = lattice.pattern.arrangement
        placements += [
            arrangement.placement(k[3], k @ arrangement.vectors + shift) for k in lattice.indices[chosen]
        ]
        wider = np.arange(2) == (space - sides).argmax()
        for cut, across in ((wider, space), (~wider, sides)):
            if (rest := np.where(cut, space - sides - gap, across)).min() > 0:
                spaces.append((corner + cut * (sides + gap), rest))
    return placements if sum(space.prod() for _, space in spaces) >= spare else None


def _blocks(lattice: Lattice, height: float) -> Iterator[tuple[Floats, Ints]]:
    """Yield the (2,) sides and the copies of the shallowest block of each width that holds all copies."""
    extents, under = lattice.extents, np.flatnonzero(lattice.extents[:, 1, 2] <= height)
    widths = np.unique(extents[under, 1, 0].round(3)) + 1e-3
    for width in widths[:: len(widths) // 30 + 1]:
        inside = under[extents[under, 1, 0] <= width]
        if len(inside) >= lattice.wanted:
            depth = np.sort(extents[inside, 1, 1])[lattice.wanted - 1] + 1e-3
            chosen = inside[extents[inside, 1, 1] <= depth][: lattice.wanted]
            yield np.ptp(extents[chosen, :, :2].reshape(-1, 2), axis=0), chosen
