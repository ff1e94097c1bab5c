"""Checks each part's rotation limit. The search needs no steering, since it proposes only allowed turns."""

from collections.abc import Iterator
from dataclasses import dataclass

from packing.geometry.orientations import allows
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
            if placement.is_rigid and not allows(limit, placement.matrix[:3, :3]):
                message = f"{layout.label(index)} is turned beyond its rotation limit, {limit}"
                yield Finding("rotation", (index,), message)
