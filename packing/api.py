"""`pack`."""

from collections import Counter
from typing import Any

import numpy as np

from packing.model.containers import Box
from packing.model.layout import Layout, Milestone, Record, Unplaced
from packing.model.problem import Problem
from packing.search.stack import stack
from packing.verification import verify


def pack(
    parts: Any,
    container: Any = None,
    *,
    goal: Any = "height",
    clearance: float = 0.0,
    wall_clearance: float = 0.0,
    rotation: Any = "free",
    fixed: Any = (),
    keep_out: Any = (),
    search: Any = "hybrid",
    time: Any = None,
    iterations: Any = None,
    seed: int = 0,
    workers: Any = None,
    start: Any = None,
    on_best: Any = None,
    stop: Any = None,
) -> Layout:
    problem = Problem(
        tuple(parts), container, goal, clearance, wall_clearance, rotation, tuple(fixed), tuple(keep_out)
    )
    side = 2 * max(p.mesh.diagonal for p in parts) + 2 * wall_clearance
    placed = stack(problem, list(parts), (container or Box(side, side)).bounds)
    if container is not None:
        from packing.geometry.solid import Solid
        from packing.geometry.walls import holds

        placed = [p for p in placed if holds(container, Solid(p.part.mesh, p.matrix), wall_clearance)]
    counts = Counter(p.part for p in placed)
    unplaced = tuple(
        Unplaced(p, p.count - counts[p], "there is no room left")
        for p in parts
        if p.count not in ("max", counts[p])
    )
    placed = [*fixed, *placed]
    top = np.max([p.bounds[1] for p in placed] or [np.ones(3)], axis=0) + wall_clearance
    closed = Box(*top.tolist()) if container is None else container.closed_at(float(top[2]))
    containers = (closed,) * (1 + max((p.container for p in placed), default=0))
    layout = Layout(problem, containers, tuple(placed), unplaced)
    layout = Layout(
        problem,
        containers,
        tuple(placed),
        unplaced,
        Record((Milestone(0.1, layout.height, layout.density),), (1.0,)),
    )
    assert verify(layout).is_valid, verify(layout).faults
    if on_best:
        on_best(layout)
    return layout
