"""Makes an edited layout valid again: takes out the parts at fault, and finds them other places."""

import itertools
import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from dataclasses import replace

import numpy as np

from packing.cages.constraint import needs_cage
from packing.constraints.removable.order import build_order
from packing.editing.excerpts import excerpt, merged, refreshed, unordered, with_parts, without
from packing.engine import SearchOptions
from packing.errors import InputError
from packing.model.finding import Finding
from packing.model.goal import goal_of
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.placement import Placement
from packing.model.problem import Problem
from packing.search.state.budget import Budget
from packing.search.state.job import unit_of
from packing.search.warmup import compile_kernels
from packing.settings import Settings
from packing.stand_ins import StandIns, find_layout
from packing.stopping import never
from packing.verification import verify

TRIES_PER_PART = 100  # This limits the search for an order of removal, where none is required.
Pose = tuple[Part, int, bytes]  # This identifies a placement while the indices change.


class PoseError(InputError):
    """An edit was refused because it would make the layout invalid. `findings` names the placements."""

    def __init__(self, message: str, findings: Iterable[Finding] = ()) -> None:
        super().__init__(message)
        self.findings = tuple(findings)


def pose_of(placement: Placement, container: int | None = None) -> Pose:
    return placement.part, placement.container if container is None else container, placement.matrix.tobytes()


def made_valid(
    layout: Layout,
    number: int,
    free: Collection[Pose],
    indices: dict[Pose, int],
    *,
    wants_moves: bool,
) -> Layout:
    """Return the layout with one container verified, after taking out any parts at fault that are `free`.

    Counts are not checked. A fault among the other parts raises `PoseError`, which numbers them by `indices`.
    """
    alone = excerpt(layout, [number])

    def is_free(placement: Placement) -> bool:
        return pose_of(placement, number) in free

    while True:
        if wants_moves and not alone.comes_apart and not alone.problem.needs_stacking:
            alone = _in_build_order(alone)
        if not (findings := _findings(alone)):
            return merged(layout, [number], alone)
        if (leaving := _offenders(alone, is_free)) == set():
            culprits = [[k for k in each.placements if is_free(alone.placements[k])] for each in findings]
            lasting = [finding for finding, some in zip(findings, culprits, strict=True) if not some]
            leaving, findings = (None, lasting) if lasting else ({some[-1] for some in culprits}, findings)
        if leaving is None:
            known = [indices.get(pose_of(placement, number), -1) for placement in alone.placements]
            findings = [renumbered(finding, known, number) for finding in findings]
            raise PoseError(findings[0].message, findings)
        alone = refreshed(without(alone, leaving))


def with_copies(layout: Layout, copies: Counter[Part], preferred: Iterable[int]) -> Layout:
    """Place as many of these copies as fit: in the `preferred` containers, the emptiest, or new ones."""
    problem, wanted = layout.problem, copies + Counter(placement.part for placement in layout.packed)
    # New cages are numbered after all the others, and a stock of containers is shared by all.
    if copies and (problem.containers or any(needs_cage(problem, part) for part in copies)):
        return _added(layout, range(len(layout.containers)), copies, may_open=True)
    last = _emptiest(layout, copies) if goal_of(problem).opens_containers else None
    steps = [([number], False) for number in preferred if last is None or [number] != last]
    for numbers, may_open in steps + ([] if last is None else [(last, True)]):
        if missing := wanted - Counter(placement.part for placement in layout.packed):
            layout = _added(layout, numbers, missing, may_open=may_open)
    return layout


def _emptiest(layout: Layout, copies: Counter[Part]) -> list[int]:
    """Return the unlocked container with the most room among those that may take the copies, if any."""
    problem, rooms = layout.problem, {}
    for number, indices in enumerate(layout.by_container()):
        counts = Counter(layout.placements[index].part for index in indices)
        is_admitted = all(each.admits(problem, counts + copies) for each in problem.constraints)
        if indices and is_admitted and number not in layout.locked_containers:
            rooms[number] = layout.containers[number].volume - sum(p.volume * n for p, n in counts.items())
    return [max(rooms, key=rooms.__getitem__)] if rooms else []


def _added(layout: Layout, numbers: Sequence[int], copies: Counter[Part], *, may_open: bool) -> Layout:
    """Add the copies to an excerpt of the layout, as a job of its own with the counts that it holds."""
    old = excerpt(layout, numbers)
    held = Counter(p.part for k, p in enumerate(old.packed, len(old.problem.fixed)) if k not in old.cages)
    counted = {part: part.with_count(count) for part, count in held.items()}
    more = {part.with_count(count): part for part, count in copies.items()}
    problem, start = replace(old.problem, parts=(*counted.values(), *more)), None
    if held:
        start = replace(with_parts(old, counted), problem=replace(problem, parts=tuple(counted.values())))
    compile_kernels(stable=problem.needs_stacking, freestanding=problem.freestanding)
    options = SearchOptions(workers=1, unit=unit_of(StandIns.of(layout).problem))

    def search(job: Problem, start: Layout | None) -> Layout:
        return find_layout(job, start, Budget(None, 0), None, options, hold_start=start is not None)

    new = None
    is_plain = not (
        problem.needs_stacking or old.locked_containers or any(needs_cage(problem, p) for p in more)
    )
    if start and is_plain:
        # The parts nearly always come apart anyway, and checking that once at the end saves half the time.
        new = search(
            replace(problem, rules={**problem.rules, "removable": False}),
            unordered(start, range(len(numbers))),
        )
    if new is None or (problem.removable and not new.comes_apart):
        new = search(problem, start)
    new = with_parts(new, more | {copy: part for part, copy in counted.items()})
    return merged(layout, numbers, new if may_open else excerpt(new, [0])) if new.packed else layout


def _findings(layout: Layout) -> list[Finding]:
    """Verify all but the counts. Other parts must also keep clear of a cage's hull, as in the search."""
    findings = [finding for finding in verify(layout).findings if finding.kind != "count"]
    if findings or not layout.cages:
        return findings
    wholes = _wholes(layout)
    boxed = verify(StandIns.of(layout).collapsed(layout)).findings
    return [renumbered(finding, wholes) for finding in boxed if finding.kind != "count"]


def _offenders(layout: Layout, is_free: Callable[[Placement], bool]) -> set[int] | None:
    """Return the free placements that a constraint wants taken out, or None if the others break it anyway.

    If the constraint blames a part that must stay, the nearest free part goes in its place.
    """
    simple, wholes = StandIns.of(layout).collapsed(layout), _wholes(layout)[len(layout.problem.fixed) :]
    free = [rank for rank, k in enumerate(wholes) if is_free(layout.placements[k])]
    every = [
        replace(p, locked=not is_free(layout.placements[k]))
        for k, p in zip(wholes, simple.packed, strict=True)
    ]
    held = [placement for placement in every if placement.locked]
    for constraint in simple.problem.constraints:
        if blamed := constraint.offenders(simple.problem, every, never, Settings()):
            if constraint.offenders(simple.problem, held, never, Settings()) or not free:
                return None
            centres = np.array([placement.bounds.mean(axis=0) for placement in every])
            nearest = np.linalg.norm(centres[blamed][:, None] - centres[free], axis=2).argmin(axis=1)
            return {wholes[free[rank]] for rank in nearest}
    return set()


def _wholes(layout: Layout) -> list[int]:
    """Return the indices of the placements that are not inside a cage."""
    return [index for index, placement in enumerate(layout.placements) if placement.cage is None]


def _in_build_order(layout: Layout) -> Layout:
    """Return the layout in an order in which it comes apart, with its moves, if one is found."""
    stand_ins, tries = StandIns.of(layout), itertools.count()
    simple, fixed = stand_ins.collapsed(layout), layout.problem.fixed
    limit = np.inf if layout.problem.removable else TRIES_PER_PART * len(layout.placements)
    ordered = build_order(fixed, simple.packed, lambda: next(tries) > limit)
    return layout if ordered is None else stand_ins.expanded(replace(simple, placements=(*fixed, *ordered)))


def renumbered(finding: Finding, indices: Sequence[int], number: int = 0) -> Finding:
    """Give a finding's placements these `indices`, and call its container 0 by this `number`."""
    message = re.sub(
        r"\(#(\d+)\)", lambda label: f"(#{indices[int(label[1]) % len(indices)]})", finding.message
    )
    placements = tuple(indices[k] for k in finding.placements)
    return Finding(finding.kind, placements, message.replace("container 0", f"container {number}"))
