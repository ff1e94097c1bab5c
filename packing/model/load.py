"""The mass and the centre of mass of the parts in one container."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.model.layout import Layout
from packing.model.placement import Placement
from packing.model.problem import Problem


class Load(NamedTuple):
    """The contents of one container, including its fixed parts."""

    mass: float | None  # In kg, or None if the mass of some part is unknown.
    centre: Floats | None  # The (3,) centre of mass, or None if the container is empty.

    def offsets(self, bounds: Floats) -> Floats:
        """Return how far the centre of mass is from the middle along x and y, in percent of those sides."""
        if self.centre is None:
            return np.zeros(2)
        return np.asarray(100 * (self.centre - bounds.mean(axis=0))[:2] / np.ptp(bounds[:, :2], axis=0))


def centre_of_mass(placement: Placement) -> Floats:
    return np.asarray(placement.matrix[:3] @ (*placement.part.mesh.centre_of_mass, 1))


def load_of(problem: Problem, placements: Sequence[Placement]) -> Load:
    """Return the load that these placements make together."""
    if not placements:
        return Load(0.0, None)
    masses = [mass for placement in placements if (mass := problem.mass_of(placement.part)) is not None]
    weights = [problem.weight_of(placement.part) for placement in placements]
    centre = np.average(list(map(centre_of_mass, placements)), axis=0, weights=weights)
    return Load(sum(masses) if len(masses) == len(placements) else None, centre)


def loads_of(layout: Layout) -> list[Load]:
    """Return the load of each container."""
    return [
        load_of(layout.problem, [layout.placements[k] for k in indices]) for indices in layout.by_container()
    ]
