"""Finds an order in which parts come out by straight moves, and the parts that keep the rest locked."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from packing.constraints.removable.removal import Removal
from packing.model.placement import Placement
from packing.stopping import Stop, never


def build_order(
    fixed: Sequence[Placement], placements: Sequence[Placement], stop: Stop = never, *, partial: bool = False
) -> list[Placement] | None:
    """Return the placements with their moves, bin by bin, each bin in the reverse of an order of removal.

    A bin whose placements all have moves stays as it is. If some parts do not come out, the result is None,
    or with `partial` it has those parts first in their bin, without moves.
    """
    ordered: list[Placement] = []
    for number, indices in _by_container(placements):
        group = [placements[index] for index in indices]
        if not all(placement.moves for placement in group):
            removal = Removal(fixed if number == 0 else (), group)
            if not removal.peel(stop) and not partial:
                return None
            moves = dict.fromkeys(removal.remaining, ()) | dict(reversed(removal.moves.items()))
            group = [replace(group[body], moves=way) for body, way in moves.items()]
        ordered += group
    return ordered


def locking(
    fixed: Sequence[Placement], placements: Sequence[Placement], stop: Stop = never
) -> list[int] | None:
    """Return the indices of placements without which the others come apart, or None if stopped."""
    culprits = []
    for number, indices in _by_container(placements):
        removal = Removal(fixed if number == 0 else (), [placements[index] for index in indices])
        while not removal.peel(stop):
            found = [] if stop() else removal.culprits(stop)
            if stop():
                return None
            for body in found:
                removal.discard(body)
            culprits += [indices[body] for body in found]
    return culprits


def _by_container(placements: Sequence[Placement]) -> Iterator[tuple[int, list[int]]]:
    for number in sorted({placement.container for placement in placements}):
        yield number, [index for index, placement in enumerate(placements) if placement.container == number]
