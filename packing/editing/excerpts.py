"""Takes some containers out of a layout and puts them back, so that an edit works only on those."""

from collections import Counter
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from packing.containers import Box
from packing.model.layout import NO_FOOTING, Layout, Unplaced
from packing.model.part import Part
from packing.model.placement import Placement
from packing.settings import Settings
from packing.stopping import never

NO_ROOM = "no room was found for it"


def excerpt(layout: Layout, numbers: Sequence[int]) -> Layout:
    """Return the layout of these containers alone, given in ascending order. Its counts are not adjusted."""
    problem = layout.problem if 0 in numbers else replace(layout.problem, fixed=())
    inside = layout.rearranged(k for k, p in enumerate(layout.placements) if p.container in numbers)
    placements = tuple(_in(numbers.index(p.container), p) for p in inside)
    locked = frozenset(rank for rank, number in enumerate(numbers) if number in layout.locked_containers)
    containers = tuple(layout.containers[number] for number in numbers)
    return refreshed(Layout(problem, containers, placements, locked_containers=locked))


def merged(layout: Layout, numbers: Sequence[int], edited: Layout) -> Layout:
    """Return the layout with an `edited` excerpt in place of these containers. Extra ones go last."""
    further = len(edited.containers) - len(numbers)
    numbers = [*numbers, *range(len(layout.containers), len(layout.containers) + further)]
    containers = dict(enumerate(layout.containers)) | dict(zip(numbers, edited.containers, strict=False))
    fixed = len(layout.problem.fixed)
    kept = layout.rearranged(
        k for k, p in enumerate(layout.placements) if k < fixed or p.container not in numbers
    )
    shift = len(kept) - len(edited.problem.fixed)
    arrivals = (
        replace(p, container=numbers[p.container], cage=None if p.cage is None else p.cage + shift)
        for p in edited.packed
    )
    joined = replace(layout, containers=tuple(containers.values()), placements=(*kept, *arrivals))
    order = sorted(range(len(joined.placements)), key=lambda k: joined.placements[k].container)
    return replace(joined, placements=joined.rearranged(order))


def without(layout: Layout, indices: Collection[int]) -> Layout:
    """Return the layout without these placements. A cage takes its contents along, and goes if empty."""
    return replace(
        layout, placements=layout.rearranged(k for k in range(len(layout.placements)) if k not in indices)
    )


def refreshed(layout: Layout) -> Layout:
    """Fit any open container to the parts, and work out again what each part of a stable layout rests on."""
    layout = fitted(layout)
    for constraint in layout.problem.constraints:
        if constraint.needs_stacking:
            layout = constraint.recorded(layout, never, Settings())
    return layout


def completed(layout: Layout, parts: Iterable[Part]) -> Layout:
    """Return an edited layout as the whole answer to a job of these parts.

    Copies that it lacks are listed as unplaced. Empty containers are dropped, except before a locked one,
    which must keep its number.
    """
    problem = replace(layout.problem, parts=tuple(parts))
    placed = Counter(placement.part for placement in layout.packed)
    reasons = {each.part.name: each.reason for each in layout.unplaced}
    unplaced = tuple(
        Unplaced(part, missing, reasons.get(part.name, NO_FOOTING if problem.needs_stacking else NO_ROOM))
        for part in problem.parts
        if (missing := int(not placed[part]) if part.count == "max" else part.count - placed[part])
    )
    used = {placement.container for placement in layout.placements}
    numbers = sorted(used | set(range(max(layout.locked_containers, default=-1) + 1))) or [0]
    return refreshed(
        Layout(
            problem,
            tuple(layout.containers[number] for number in numbers),
            tuple(_in(numbers.index(p.container), p) for p in layout.placements),
            unplaced,
            replace(layout.record, bound=None),
            layout.locked_containers,
        )
    )


def unordered(layout: Layout, numbers: Collection[int]) -> Layout:
    """Forget the moves in these containers, because a part that has changed may block them."""
    placements = (
        replace(p, moves=()) if p.moves and p.container in numbers else p for p in layout.placements
    )
    return replace(layout, placements=tuple(placements))


def with_parts(layout: Layout, exchanges: dict[Part, Part]) -> Layout:
    """Return the layout with other `Part` objects in its placements, except in the fixed ones."""
    packed = (replace(p, part=exchanges[p.part]) if p.part in exchanges else p for p in layout.packed)
    return replace(layout, placements=(*layout.placements[: len(layout.problem.fixed)], *packed))


def _in(container: int, placement: Placement) -> Placement:
    return placement if placement.container == container else replace(placement, container=container)


def fitted(layout: Layout) -> Layout:
    """Close an open container, or the box of the goal "box", just around the parts."""
    given, margin = layout.problem.container, layout.problem.wall_clearance
    if not layout.placements or not (layout.problem.goal == "box" or (given is not None and given.is_open)):
        return layout
    top = np.max([placement.bounds[1] for placement in layout.placements], axis=0) + margin
    if (top <= (np.zeros(3) if given is None else given.bounds[0])).any():  # `verify` reports such a layout.
        return layout
    return replace(
        layout, containers=(Box(*top.tolist()) if given is None else given.closed_at(float(top[2])),)
    )
