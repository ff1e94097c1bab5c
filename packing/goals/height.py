"""All parts, as low as possible."""

import numpy as np

from packing.geometry.widths import least_height
from packing.model.goal import Goal
from packing.model.layout import Layout
from packing.model.problem import Problem

NEAR = 1e-4  # A bound counts as met within this share of it.


class LeastHeight(Goal):
    def check(self, problem: Problem) -> None:
        """Allow an open top, unlike the other goals."""
        if problem.container is None:
            super().check(problem)

    def bound(self, layout: Layout) -> str | None:
        problem = layout.problem
        if layout.is_complete and layout.packed:
            floor = layout.containers[0].bounds[0, 2] + problem.wall_clearance
            tallest = max(layout.packed, key=lambda p: p.bounds[1, 2] - p.bounds[0, 2])
            height = max(placement.bounds[1, 2] for placement in layout.packed) - floor
            if height <= (1 + NEAR) * np.ptp(tallest.bounds[:, 2]) and height <= (1 + NEAR) * least_height(
                tallest.part.mesh, problem.rotation_of(tallest.part)
            ):
                return f"the tallest part, {tallest.part.name}, lies as low as it can"
        return super().bound(layout)
