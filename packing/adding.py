"""`add`: more parts for a finished layout."""

import threading
from collections.abc import Iterable
from dataclasses import replace

from packing.api import check_budget
from packing.constraints.materials import warn_of_mix
from packing.engine import SearchOptions
from packing.errors import InputError
from packing.model.layout import Layout
from packing.model.part import Part
from packing.search.state.budget import Budget
from packing.search.warmup import compile_kernels
from packing.stand_ins import find_layout
from packing.verification import remembering_pairs


def add(
    layout: Layout,
    parts: Iterable[Part],
    *,
    time: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    stop: threading.Event | None = None,
) -> Layout:
    """The layout with these parts too. Nothing that was placed moves, and its constraints still hold.

    The goal "bins" opens more where it must. Copies that find no room are listed in `unplaced`. With a `time`
    or `iterations`, places are tried again until the parts take no more room than the layout had, or that is
    spent. The other arguments are those of `pack`, and the result has passed `verify`.
    """
    check_budget(time, iterations, seed, workers)
    if not (more := (parts,) if isinstance(parts, Part) else tuple(parts)):
        raise InputError("there is nothing to add: give at least one part")
    if any(part in layout.problem.parts for part in more):
        raise InputError(
            "a part to add is in the layout already: make a new Part of its mesh for more copies"
        )
    problem = replace(layout.problem, parts=(*layout.problem.parts, *more))
    warn_of_mix(problem)
    compile_kernels(stable=problem.needs_stacking, freestanding=problem.freestanding)
    iterations = iterations or 0 if time is None else None  # Without a budget, no clock cuts the work short.
    budget, options = Budget(time, iterations, stop), SearchOptions(seed=seed, workers=workers)
    with remembering_pairs():  # The parts that were placed stay, so their pairs need only one check.
        return find_layout(problem, layout, budget, None, options, hold_start=True)
