"""Shares small parts out among cages, packs each group densely, and builds a cage around it."""

import logging
import math
import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import replace

import numpy as np

from packing.arrays import Floats
from packing.cages.constraint import bar_of, opening_for
from packing.cages.lattice import RELIEF, cage_mesh
from packing.cages.lettering import lettered
from packing.constraints.materials import materials_of
from packing.containers import Box
from packing.geometry.orientations import upright
from packing.model.layout import Layout
from packing.model.part import Part, Rotation
from packing.model.placement import Placement
from packing.model.problem import Problem

log = logging.getLogger("packing")

# A cage at the origin, followed by its contents in the cage's coordinates.
FilledCage = tuple[Placement, ...]

LONGEST_SIDE = 60.0  # The largest inside of a cage that `cage_under` makes, in bars.
BOX_SHARE = 0.8  # The volume that packed parts are expected to need, as a share of their padded boxes.
ROUND_SHARE = 0.65  # The share of its width that a cage may take in a container that is not a box.
LONGEST_LABEL = 24  # The most characters of a name that are raised on a cage.


def fill_cages(
    problem: Problem,
    counts: Mapping[Part, int],
    existing: Iterable[Part],
    pack_all: Callable[[list[Problem]], list[Layout]],
) -> Iterator[FilledCage]:
    """Yield cages for so many copies of each part, numbered after the `existing` cages.

    `pack_all` solves the problems of packing the insides. Copies that it leaves out are in no cage.
    """
    groups: dict[tuple[str | None, ...], dict[Part, Part]] = {}
    for part, count in counts.items():
        owner = (part.customer, None if part.customer or part.cage else part.order)
        kind = (*owner, part.cage and part.cage.casefold(), *materials_of([part]))
        groups.setdefault(kind, {})[part.changed(count=count, cage=None, priority=0)] = part
    number = max(
        (int(found[1]) for part in existing if (found := re.match(r"cage (\d+)", part.name))), default=0
    )
    insides = pack_all([_inner_problem(problem, group) for group in groups.values()])
    for (customer, _, name, *_), group, layout in zip(groups, groups.values(), insides, strict=True):
        bins = [indices for indices in layout.by_container() if indices]
        if name and len(bins) > 1:
            whose = f" of {customer}" if customer else ""
            log.warning("The cage %s%s would be too large, so there are %d of it", name, whose, len(bins))
        for indices in bins:
            number += 1
            contents = (layout.placements[index] for index in indices)
            yield _caged(problem, [Placement(group[each.part], each.matrix) for each in contents], number)


def _inner_problem(problem: Problem, group: Mapping[Part, Part]) -> Problem:
    """Return the job of packing a group into as few roughly cubic cages as the container allows."""
    sizes = [_size(problem, part) for part in group]
    padded = sum(
        problem.copies_of(part) * (size + problem.clearance_of(part)).prod()
        for part, size in zip(group, sizes, strict=True)
    )
    room = _room(problem, _gap(problem, group), is_named=any(part.cage for part in group.values()))
    side = (BOX_SHARE * padded) ** (1 / 3)
    size = np.maximum(np.minimum((side, side, 100 * side), room), 1.001 * np.max(sizes, axis=0))
    return Problem.of(
        tuple(group),
        Box(*size.tolist()),
        goal="bins",
        clearance=problem.clearance,
        rotation=problem.rotation,
        removable=problem.removable,
    )


def _size(problem: Problem, part: Part) -> Floats:
    """Return the size of the part's bounding box in an orientation that it is allowed."""
    size = np.ptp(part.mesh.hull @ upright(part.up).T, axis=0)
    return np.sort(size)[::-1] if problem.rotation_of(part) in ("free", "right-angles") else size


def _gap(problem: Problem, parts: Iterable[Part]) -> float:
    """Return the distance that a cage keeps from these contents."""
    return max(problem.clearance, *map(problem.clearance_of, parts))


def _room(problem: Problem, gap: float, *, is_named: bool) -> Floats:
    """Return the largest space that a cage's contents may take."""
    bar, container = bar_of(problem), problem.container
    room = np.full(3, math.inf)
    if container is not None:
        room = (container.bounds[1] - container.bounds[0]) * (
            1 if isinstance(container, Box) else ROUND_SHARE
        )
        if max_slice := problem.max_slice:  # The search takes a cage to be solid.
            room[:2] *= math.sqrt(max_slice / 200)
        room -= 2 * (problem.wall_clearance + gap) + (2 + RELIEF + 0.1) * bar
    return room if is_named else np.minimum(room, LONGEST_SIDE * bar)


def _caged(problem: Problem, contents: list[Placement], number: int) -> FilledCage:
    parts = list(dict.fromkeys(placement.part for placement in contents))
    first, gap = parts[0], _gap(problem, parts)
    low = np.min([placement.bounds[0] for placement in contents], axis=0) - gap
    high = np.max([placement.bounds[1] for placement in contents], axis=0) + gap
    order = first.order if all(part.order == first.order for part in parts) else None
    name = next(filter(None, (lettered(text or "") for text in (first.customer, order, first.cage))), "")
    opening = min(opening_for(problem, part) for part in parts)
    mesh = cage_mesh(high - low, opening, bar_of(problem), f"{name[:LONGEST_LABEL]} #{number}")
    cage = Part(
        mesh,
        f"cage {number}",
        rotation=_shared_limit({problem.rotation_of(part) for part in parts}),
        priority=max(part.priority for part in parts),
        customer=first.customer,
        order=order,
        material=first.material,
        mass=first.mass and first.mass * mesh.volume / first.volume,  # It is printed in the same material.
    )
    shift = np.eye(4)
    shift[:3, 3] = -low
    return Placement(cage, np.eye(4)), *(replace(each, matrix=shift @ each.matrix) for each in contents)


def _shared_limit(limits: set[Rotation]) -> Rotation:
    """Return how a cage may turn without taking any of its contents beyond its own limit."""
    limits = limits - {"free"} or limits
    if len(limits) == 1:
        return limits.pop()
    return "z" if limits == {"z", "flat"} else "none"
