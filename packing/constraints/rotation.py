"""Checks each part's rotation limit. The search needs no steering, since it proposes only allowed turns."""

from collections.abc import Iterator
from dataclasses import dataclass

from packing.geometry.orientations import allows, upright
from packing.model.constraint import Constraint
from packing.model.finding import Finding
from packing.model.layout import Layout


@dataclass(frozen=True)
class RotationLimit(Constraint):
    holds_when_repeated = True

    @property
    def applies(self) -> bool:
        """Return True, since any part may have a limit of its own."""
        return True

    def faults(self, layout: Layout) -> Iterator[Finding]:
        for index, placement in enumerate(layout.packed, len(layout.problem.fixed)):
            limit = layout.problem.rotation_of(placement.part)
            turn, up = placement.matrix[:3, :3], placement.part.up
            if placement.is_rigid and not allows(limit, turn @ upright(up).T if up else turn):
                words = f"{limit}, with ({up[0]:g}, {up[1]:g}, {up[2]:g}) pointing up" if up else limit
                message = f"{layout.label(index)} is turned beyond its rotation limit, {words}"
                yield Finding("rotation", (index,), message)
