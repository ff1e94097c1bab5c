"""`pack`: checks its arguments, and starts the search."""

import logging
import re
import threading
from collections.abc import Callable, Iterable
from dataclasses import replace
from functools import partial
from numbers import Integral
from typing import Any

import numpy as np

from packing.constraints.materials import warn_of_mix
from packing.constraints.shipping import shipping_warnings
from packing.constraints.stable.constraint import DEFAULT_FRICTION
from packing.engine import SearchOptions
from packing.errors import InputError, check_choice, check_length
from packing.model.container import Container
from packing.model.layout import Layout
from packing.model.part import Part, Rotation
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.placement.sampler import SEARCHES, Search
from packing.search.state.budget import Budget
from packing.search.warmup import compile_kernels
from packing.settings import Settings
from packing.stand_ins import find_layout

log = logging.getLogger("packing")
DEFAULT_SECONDS = 60.0


def pack(
    parts: Iterable[Part],
    container: Container | None = None,
    *,
    goal: str = "height",
    clearance: float = 0.0,
    wall_clearance: float = 0.0,
    rotation: Rotation = "free",
    fixed: Iterable[Placement] = (),
    keep_out: Iterable[Part] = (),
    removable: bool = False,
    stable: bool = False,
    friction: float = DEFAULT_FRICTION,
    freestanding: bool = False,
    tilt: float = 0.0,
    search: Search = "pss",
    time: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    start: Layout | None = None,
    on_best: Callable[[Layout], object] | None = None,
    stop: threading.Event | None = None,
    **options: Any,
) -> Layout:
    """Pack the parts, and return the best layout found. It has passed `verify`.

    Args:
        parts: the shapes, each with its count.
        container: a `Box`, `Cylinder`, `Prism` or `MeshContainer`.
        goal: "height" (all parts, as low as possible), "fill" (the most volume, by priority), "bins" (the
            fewest containers) or "box" (the smallest box; give no container).
        clearance: the least distance between parts.
        wall_clearance: the least distance from the walls and keep-out zones.
        rotation: "free", "right-angles", "flat", "z" or "none", for parts that set no limit of their own.
        fixed: parts that stay where they are.
        keep_out: solids, in the container's coordinates, to stay out of.
        removable: the parts must come out one by one, by the `moves` of their placements. Without it the
            moves are given only if a short look finds them; see `Layout.comes_apart`.
        stable: each part can be lowered into place in build order, and all then rest under gravity. It allows
            no clearance.
        friction: its coefficient, for a stable layout.
        freestanding: `stable`, but only the ground and fixed parts carry. The container is just an outline.
        tilt: degrees. A stable layout also stands, once finished, on ground tipped so far in any direction.
        search: what proposes poses: a method of `pss`, or "random".
        time: seconds, 60 by default. A first layout is always finished, however long that takes.
        iterations: a budget of work in place of `time`. The same seed and workers then give the same layout.
        seed: of the random numbers.
        workers: how many cores search; by default one for each available core.
        scheduler: the address of a Dask scheduler, whose workers then search, each on `workers` threads.
        start: a layout to go on from. Its parts are matched by name, and the result is never worse.
        on_best: called on this thread with each new best layout.
        stop: set it to end the search early.
        **options: those of further constraints, such as `max_slice`, the greatest solid share of a horizontal
            slice in percent. For shipping there are `material_density` (kg/m3, with the lengths in `units`,
            "mm" by default), `max_load` (kg in each container), `balance` (percent of the sides) and
            `containers` (a list of `ContainerType` to choose from, with the goal "bins" and no `container`).
            For a freestanding wall, `joint` is the least thickness of mortar between its stones.
            For printing, each customer's parts that are shorter than `cage_under` go into a generated cage.

    Raises `InputError` for bad arguments. Parts that do not fit are listed in the layout's `unplaced`.
    """
    if not isinstance(parts, Iterable):
        parts = [parts]
    problem = Problem(
        tuple(parts),
        container,
        goal,
        clearance,
        wall_clearance,
        rotation,
        tuple(fixed),
        tuple(keep_out),
        removable=removable,
        stable=stable,
        friction=friction,
        freestanding=freestanding,
        tilt=tilt,
        **options,
    )
    return pack_problem(
        problem,
        search=search,
        time=time,
        iterations=iterations,
        seed=seed,
        workers=workers,
        scheduler=scheduler,
        start=start,
        on_best=on_best,
        stop=stop,
    )


def pack_problem(
    problem: Problem,
    *,
    search: Search = "pss",
    time: float | None = None,
    iterations: int | None = None,
    seed: int = 0,
    workers: int | None = None,
    scheduler: str | None = None,
    start: Layout | None = None,
    on_best: Callable[[Layout], object] | None = None,
    stop: threading.Event | None = None,
    settings: Settings = Settings(),
) -> Layout:
    """`pack`, for a problem that is already made, and with other settings for an experiment."""
    check_choice("the search", search, SEARCHES)
    check_budget(time, iterations, seed, workers)
    if scheduler is not None and iterations is not None:
        raise InputError("a search on a scheduler's workers cannot be repeated: give a time, not iterations")
    for warning in shipping_warnings(problem):
        log.warning("%s", warning)
    warn_of_mix(problem)
    compile_kernels(stable=problem.needs_stacking, freestanding=problem.freestanding)
    budget = Budget(DEFAULT_SECONDS if time is None else time, iterations, stop)
    start = start and _with_parts_of(problem, start)
    return find_layout(
        problem, start, budget, on_best, SearchOptions(search, seed, workers, scheduler, settings)
    )


def _with_parts_of(problem: Problem, start: Layout) -> Layout:
    """Return `start` with each part exchanged for the problem's part of the same name and customer.

    Saving a result adds the customer to a part's name, and a number if it repeats. Both are allowed for.
    """
    known, matches = set(problem.parts), {}
    free = [part for part in problem.parts if part not in start.problem.parts]
    for part in (part for part in start.problem.parts if part not in known):
        names = (part.name, re.sub(r" \(\d+\)$", "", part.name))
        namesakes = [
            each
            for each in free
            if each.customer == part.customer
            and (each.name in names or f"{each.name} ({each.customer})" in names)
        ]
        if namesakes:
            matches[part] = max(namesakes, key=partial(_likeness, part))
            free.remove(matches[part])
    return replace(
        start, placements=tuple(replace(p, part=matches.get(p.part, p.part)) for p in start.placements)
    )


def _likeness(a: Part, b: Part) -> tuple[bool, ...]:
    return np.array_equal(a.mesh.vertices, b.mesh.vertices), a.terms == b.terms, a.name == b.name


def check_budget(time: float | None, iterations: int | None, seed: int, workers: int | None) -> None:
    if time is not None and iterations is not None:
        raise InputError("both a time and a number of iterations are given: give one of them")
    if time is not None:
        check_length("the time in seconds", time, zero=True)
    for name, value, least in (("iterations", iterations, 0), ("seed", seed, 0), ("workers", workers, 1)):
        if value is not None and not (isinstance(value, Integral) and value >= least):
            raise InputError(f"{name} is {value!r}: give a whole number from {least} up")
