"""The exact check of a layout, on the full meshes. A layout becomes a result only after it has passed."""

from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.spatial import KDTree

from packing.arrays import Floats
from packing.constraints.removable.replay import replay
from packing.constraints.stable.constraint import tilt_limit
from packing.geometry.exact.solid import Solid, close_pairs
from packing.model.finding import Finding
from packing.model.goal import goal_of
from packing.model.layout import Layout
from packing.stopping import Stop, never, until

_CLEAR_PAIRS: ContextVar[set[object] | None] = ContextVar("clear_pairs", default=None)


@dataclass(frozen=True)
class Verdict:
    """The outcome of `verify`. It is true if the layout is valid.

    Attributes:
        findings: each fault as an object, with its `kind`, the indices of its `placements` and its `message`.
    """

    findings: tuple[Finding, ...]
    _layout: Layout = field(repr=False, compare=False)

    @property
    def faults(self) -> tuple[str, ...]:
        """Return a sentence for each fault."""
        return tuple(finding.message for finding in self.findings)

    @property
    def is_valid(self) -> bool:
        """Return whether no fault was found."""
        return not self.findings

    def __bool__(self) -> bool:
        return self.is_valid

    @property
    def tilt_limit(self) -> float | None:
        """Return the tilt of the ground, in degrees, up to which a stable layout stands, or else None."""
        return tilt_limit(self._layout)

    @cached_property
    def least_gap(self) -> float | None:
        """Return the least distance between two parts in one container, or None if no two share one."""
        groups = (list(solids.values()) for solids in _by_container(self._layout))
        return min((_least_gap(solids) for solids in groups if len(solids) > 1), default=None)


def verify(layout: Layout, stop: Stop = never) -> Verdict:
    """Check overlap, walls, clearances, fixed parts, counts, each constraint, and any recorded moves.

    If `stop` returns true, the check ends early and the layout does not pass. Once it has returned true,
    `stop` must keep doing so.
    """
    findings = [*_pose_faults(layout), *_count_faults(layout)]
    for number, solids in enumerate(_by_container(layout, stop)):
        findings += _wall_faults(layout, number, solids, stop)
        findings += _pair_faults(layout, solids, stop)
    for constraint in until(stop, layout.problem.constraints):
        findings += (
            fault if isinstance(fault, Finding) else Finding(type(constraint).__name__, (), fault)
            for fault in constraint.faults_until(stop, layout)
        )
    return Verdict((*findings, *move_faults(layout, stop)), layout)


def findings_at(layout: Layout, indices: Sequence[int]) -> list[Finding]:
    """Check only the matrices, walls and neighbours of a few placements that are in one container."""
    every, own = layout.placements, set(indices)
    if findings := [finding for finding in _pose_faults(layout) if own.intersection(finding.placements)]:
        return findings
    number, reach = every[indices[0]].container, layout.problem.clearances[1]
    corners = np.concatenate([every[index].bounds for index in indices])
    low, high = corners.min(axis=0) - reach, corners.max(axis=0) + reach
    solids = {
        k: Solid(p.part.mesh, p.matrix)
        for k, p in enumerate(every)
        if p.container == number and (p.bounds[0] <= high).all() and (p.bounds[1] >= low).all()
    }
    findings = [
        *_wall_faults(layout, number, {k: solids[k] for k in indices}, never),
        *_pair_faults(layout, solids, never),
    ]
    return [finding for finding in findings if own.intersection(finding.placements)]


@contextmanager
def remembering_pairs() -> Iterator[None]:
    """Within this block and thread, check each pair of meshes at the same two poses only once.

    An edit verifies several layouts that differ in just a few parts.
    """
    token = _CLEAR_PAIRS.set(set())
    try:
        yield
    finally:
        _CLEAR_PAIRS.reset(token)


def move_faults(layout: Layout, stop: Stop = never) -> list[Finding]:
    """Replay the recorded moves, which is the last step of `verify`, and return their faults."""
    groups = until(stop, layout.by_container())
    findings = [finding for indices in groups for finding in _move_faults(layout, indices, stop)]
    return [*findings, Finding("stopped", (), "the check was stopped before its end")] if stop() else findings


def conflict(a: Solid, b: Solid, clearance: float, slack: float) -> str | None:
    """Return what is wrong between two solids, as the end of a sentence that names them both, or None."""
    if a.overlaps(b, slack):
        return "overlap" if a.meets(b) else "lie one inside the other"
    if clearance > slack and a.is_within(b, clearance - slack):
        return f"are {a.gap(b):.6g} apart, under the clearance of {clearance:g}"
    return None


def _by_container(layout: Layout, stop: Stop = never) -> list[dict[int, Solid]]:
    """Return the solids in each container, by the index of their placement."""
    every = layout.placements
    return [
        {k: Solid(every[k].part.mesh, every[k].matrix) for k in until(stop, indices)}
        for indices in layout.by_container()
    ]


def _pose_faults(layout: Layout) -> Iterator[Finding]:
    problem = layout.problem
    for index, fixed in enumerate(problem.fixed):
        found = layout.placements[index] if index < len(layout.placements) else None
        if found is None or found.part is not fixed.part:
            yield Finding("fixed", (), f"the fixed part {fixed.part.name} is missing")
        elif found.container != 0 or not np.array_equal(found.matrix, fixed.matrix):
            yield Finding("fixed", (index,), f"the fixed part {layout.label(index)} has moved")
    for index, placement in enumerate(layout.placements):
        if not placement.is_rigid:
            fault = "is mirrored, scaled or sheared: its matrix is not a rigid motion"
            yield Finding("matrix", (index,), f"{layout.label(index)} {fault}")
        if placement.container not in range(len(layout.containers)):
            yield Finding("container", (index,), f"{layout.label(index)} is in no container")


def _count_faults(layout: Layout) -> Iterator[Finding]:
    problem = layout.problem
    counts = Counter(p.part for k, p in enumerate(layout.packed, len(problem.fixed)) if k not in layout.cages)
    for unplaced in layout.unplaced:
        counts[unplaced.part] += max(unplaced.count, 0)
    faults = {}
    for part in problem.parts:
        found = counts.pop(part, 0)
        if part.count not in ("max", found):
            faults[part] = f"is placed or listed as unplaced {found} times, but its count is {part.count}"
    for part, fault in (faults | dict.fromkeys(counts, "is not one of the parts to pack")).items():
        copies = tuple(k for k, p in enumerate(layout.packed, len(problem.fixed)) if p.part is part)
        yield Finding("count", copies, f"{part.name} {fault}")
    if not goal_of(problem).opens_containers and len(layout.containers) > 1:
        message = f"the goal {problem.goal} has one container, not {len(layout.containers)}"
        yield Finding("container", (), message)


def _wall_faults(layout: Layout, number: int, solids: dict[int, Solid], stop: Stop) -> Iterator[Finding]:
    problem, container = layout.problem, layout.containers[number]
    given = None if problem.containers else problem.container  # `ContainerChoice` checks a chosen one.
    if given is not None and (
        container.bounds[1, 2] > given.bounds[1, 2] or not given.has_walls_of(container)
    ):
        yield Finding("container", (), f"container {number} is not the container of the job")
    zones = [(zone, Solid(zone.mesh, np.eye(4))) for zone in problem.keep_out]
    margin = problem.wall_clearance
    for index, solid in until(stop, solids.items()):
        label = layout.label(index)
        if not container.holds(solid, margin):
            if margin > 0 and container.holds(solid, 0.0):
                message = f"{label} is within the wall clearance of container {number}"
                yield Finding("wall clearance", (index,), message)
            else:
                message = f"{label} leaves container {number}"
                if index < len(problem.fixed):  # The user needs the figures to correct this pose.
                    walls = (given or container).bounds
                    message += f": it spans {_span(solid.bounds)}, and the container {_span(walls)}"
                yield Finding("outside", (index,), message)
        for zone, obstacle in zones:
            in_reach = len(close_pairs(np.array([solid.bounds, obstacle.bounds]), margin))
            if in_reach and (fault := conflict(obstacle, solid, margin, solid.slack)):
                yield Finding("keep-out", (index,), f"{label} and the keep-out zone {zone.name} {fault}")


def _span(bounds: Floats) -> str:
    sides = zip("xyz", *bounds.tolist(), strict=True)
    return ", ".join(
        f"{axis} {low:z.6g} " + (f"to {high:z.6g}" if high < np.inf else "and up")
        for axis, low, high in sides
    )


def _pair_faults(layout: Layout, solids: dict[int, Solid], stop: Stop) -> Iterator[Finding]:
    indices = list(solids)
    clearances = [layout.problem.clearance_of(layout.placements[index].part) for index in indices]
    bounds = np.array([solid.bounds for solid in solids.values()]).reshape(-1, 2, 3)
    pairs = close_pairs(bounds, max(clearances, default=0.0), stop)
    if not any(clearances):  # Parts whose bounding boxes only touch cannot overlap.
        depths = (bounds[pairs, 1] - bounds[pairs[:, ::-1], 0]).min(axis=(1, 2))
        pairs = pairs[depths > np.array([solid.slack for solid in solids.values()])[pairs].min(axis=1)]
    clear, every = _CLEAR_PAIRS.get(), [layout.placements[index] for index in indices]
    keys = [(p.part.mesh, p.matrix.tobytes(), gap) for p, gap in zip(every, clearances, strict=True)]
    for first, second in until(stop, sorted(pairs.tolist())):
        if clear is not None and frozenset((keys[first], keys[second])) in clear:
            continue
        pair = indices[first], indices[second]
        a, b = solids[pair[0]], solids[pair[1]]
        slack = max(a.slack, b.slack)
        if fault := conflict(a, b, max(clearances[first], clearances[second]), slack):
            kind = "overlap" if a.overlaps(b, slack) else "clearance"
            yield Finding(kind, pair, f"{layout.label(pair[0])} and {layout.label(pair[1])} {fault}")
        elif clear is not None:
            clear.add(frozenset((keys[first], keys[second])))


def _move_faults(layout: Layout, indices: list[int], stop: Stop) -> Iterator[Finding]:
    if (
        layout.problem.freestanding
    ):  # A wall's fixed parts may be set late, so `Stable` checks the way past them.
        indices = [index for index in indices if index >= len(layout.problem.fixed)]
    placements = [layout.placements[index] for index in indices]
    for part, move, obstacle in replay(placements, stop) if any(p.moves for p in placements) else ():
        label = layout.label(indices[part])
        if obstacle is None:
            message = f"the moves of {label} end before it is clear of the parts that remain"
            yield Finding("moves", (indices[part],), message)
        else:
            message = f"{label} hits {layout.label(indices[obstacle])} in move {move + 1} of its way out"
            yield Finding("moves", (indices[part], indices[obstacle]), message)


def _least_gap(solids: list[Solid]) -> float:
    bounds = np.array([solid.bounds for solid in solids])
    centres = bounds.mean(axis=1)
    distances, nearest = KDTree(centres).query(centres, 2)
    a, b = nearest[distances[:, 1].argmin()]
    least = solids[a].gap(solids[b])  # Starting from the closest centres leaves few pairs to examine.
    pairs = close_pairs(bounds, least)
    first, second = bounds[pairs[:, 0]], bounds[pairs[:, 1]]
    apart = np.maximum(first[:, 0] - second[:, 1], second[:, 0] - first[:, 1]).clip(min=0)
    for at_least, (a, b) in sorted(zip(np.linalg.norm(apart, axis=1).tolist(), pairs.tolist(), strict=True)):
        if at_least >= least:
            break
        if solids[a].is_within(solids[b], least):
            least = solids[a].gap(solids[b])
    return least
