"""The edits themselves. Each returns a new layout, and verifies the containers that it has changed."""

import logging
from collections import Counter
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from packing.arrays import Floats
from packing.cages.constraint import needs_cage
from packing.editing.excerpts import completed, fitted, unordered, with_parts, without
from packing.editing.making_room import Pose, PoseError, made_valid, pose_of, renumbered, with_copies
from packing.errors import InputError
from packing.model.finding import Finding
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.placement import Placement
from packing.verification import findings_at, remembering_pairs, verify

log = logging.getLogger("packing")
ROUNDING = 1e-4  # A matrix that scales by less than this is taken for a rounded rotation.


def remove(layout: Layout, indices: Iterable[int]) -> Layout:
    """Return the layout without these placements, and with the counts of its job reduced. Nothing else moves.

    Removing a cage removes its contents. Raises `InputError` for a fixed part or one in a locked container,
    and if the rest would not be valid, such as a pile that would fall.
    """
    return cancel(layout, indices, {})


def cancel(layout: Layout, indices: Iterable[int], unplaced: Mapping[Part, int]) -> Layout:
    """Do as `remove` does, and also drop these numbers of unplaced copies from the job."""
    leaving = {_editable(layout, index) for index in indices}
    rest = without(layout, leaving)
    gone, left = _copies(layout) - _copies(rest) + Counter(unplaced), _copies(rest)
    counts = {p: left[p] if p.count == "max" else p.count - gone[p] for p in layout.problem.parts if gone[p]}
    reduced = {part: part.with_count(count) for part, count in counts.items() if count > 0}
    parts = [reduced.get(part, part) for part in layout.problem.parts if part in reduced or not gone[part]]
    if not parts:
        raise InputError("that would remove every part of the job: keep one, or delete the result instead")
    edited = completed(with_parts(rest, reduced), parts)
    if findings := verify(edited).findings:
        known = _indices(layout.placements)
        findings = tuple(renumbered(each, [known[pose_of(p)] for p in rest.placements]) for each in findings)
        message = f"the other parts would not be valid without these, since {findings[0]}"
        raise PoseError(f"{message}: remove more, or pack again", findings)
    return edited


@remembering_pairs()
def move(layout: Layout, index: int, matrix: Any, container: int | None = None) -> Layout:
    """Return the layout with one part locked at the pose `matrix`, in its own container or the one given.

    Unlocked parts in its way get other places. Any that finds none is listed in `unplaced`, with a warning.
    A cage moves with its contents. The build order may change, and with it the placements' indices.

    Raises `PoseError` if the pose is outside the container, inside a locked part or against a constraint.
    """
    old = layout.placements[index := _editable(layout, index)]
    if old.cage is not None:
        raise InputError(f"{layout.label(index)} is in a cage: move {layout.label(old.cage)} instead")
    target = old.container if container is None else container
    if not isinstance(target, Integral) or target not in range(len(layout.containers)):
        raise InputError(f"the container is {target!r}: give an index from 0 to {len(layout.containers) - 1}")
    _refuse_locked(layout, target)
    new = _made_rigid(Placement(old.part, matrix, int(target), locked=True))
    placements, contents = list(layout.placements), layout.cages.get(index, [])
    placements[index], motion = new, new.matrix @ _inverse(old.matrix)
    for k in contents:
        placements[k] = replace(
            new, part=placements[k].part, matrix=motion @ placements[k].matrix, cage=index
        )
    moved, own = replace(layout, placements=tuple(placements)), [index, *contents]
    free = {pose_of(p) for p in moved.packed if not p.locked}
    try:
        findings = findings_at(fitted(moved), own)
        if lasting := [f for f in findings if not any(pose_of(placements[k]) in free for k in f.placements)]:
            raise PoseError(lasting[0].message, lasting)
        in_the_way = {k for finding in findings for k in finding.placements if k not in own}
        in_the_way = {k if placements[k].cage is None else placements[k].cage for k in in_the_way}
        others = [k for k in range(len(placements)) if k not in own and k not in in_the_way]
        order = sorted([*others, *own], key=lambda k: placements[k].container)  # The part goes in last.
        moved = unordered(replace(moved, placements=moved.rearranged(order)), {new.container})
        for number in sorted({old.container, new.container}):
            moved = made_valid(moved, number, free, _indices(placements), wants_moves=layout.comes_apart)
    except PoseError as error:
        raise PoseError(f"{old.part.name} cannot go there, since {error}", error.findings) from None
    displaced = _copies(layout) - _copies(moved)
    return completed(
        _refilled(moved, displaced, dict.fromkeys([new.container, old.container])), layout.problem.parts
    )


@remembering_pairs()
def exchange(layout: Layout, successors: Mapping[Part, Part]) -> Layout:
    """Return the layout with each part's copies exchanged for its successor's, except in locked containers.

    A new copy takes the pose of the old one if it fits there, and otherwise gets another place. No other
    part moves. The successors' own counts are ignored.
    """
    locked = Counter(p.part for p in layout.packed if p.container in layout.locked_containers)
    placed, parts, new_parts, missing = _copies(layout), [], {}, Counter[Part]()
    for part in layout.problem.parts:
        count = max(1, placed[part]) if part.count == "max" else part.count
        if part not in successors or locked[part] == count:
            parts.append(part)
            continue
        new_parts[part] = successors[part].with_count(count - locked[part])
        missing[new_parts[part]] = count - locked[part]
        parts += [part] * bool(locked[part]) + [new_parts[part]]
    problem = replace(layout.problem, parts=tuple(parts))
    chosen = [
        k
        for k, p in enumerate(layout.packed, len(problem.fixed))
        if p.part in new_parts and p.container not in layout.locked_containers
    ]
    numbers = sorted({layout.placements[k].container for k in chosen})
    edited, fitting = replace(layout, problem=problem), set[int]()
    for index in chosen:
        pending = {k for k in chosen if k != index and k not in fitting}
        if found := _in_place_of(edited, index, new_parts[layout.placements[index].part], pending):
            edited = found
            fitting.add(index)
    free = {pose_of(edited.placements[k]) for k in fitting}
    known = _indices(edited.placements)
    edited = unordered(without(edited, set(chosen) - fitting), numbers)
    for number in numbers:
        edited = made_valid(edited, number, free, known, wants_moves=layout.comes_apart)
    if elsewhere := len(chosen) - sum(pose_of(p) in free for p in edited.packed):
        log.warning(
            "%d of the %d new copies do not fit in the places of the old ones.", elsewhere, len(chosen)
        )
    missing -= _copies(edited)
    unlocked = [n for n in range(len(layout.containers)) if n not in layout.locked_containers]
    edited = _refilled(edited, missing, numbers or unlocked[-1:])
    kept = {part: part.with_count(locked[part]) for part in new_parts if locked[part]}
    return completed(with_parts(edited, kept), [kept.get(part, part) for part in parts])


def with_locks(layout: Layout, indices: Iterable[int], containers: Collection[int], locked: bool) -> Layout:
    """Lock or unlock these placements, and these containers with all that is in them.

    A cage and its contents are locked and unlocked together.
    """
    closed = (
        layout.locked_containers | set(containers) if locked else layout.locked_containers - set(containers)
    )
    layout, every = replace(layout, locked_containers=frozenset(closed)), layout.placements
    chosen = {_editable(layout, index, may_be_closed=locked) for index in indices}
    chosen |= {k for k, p in enumerate(layout.packed, len(layout.problem.fixed)) if p.container in containers}
    cages = {k if every[k].cage is None else every[k].cage for k in chosen}
    placements = (
        replace(p, locked=locked) if k in cages or p.cage in cages else p for k, p in enumerate(every)
    )
    return replace(layout, placements=tuple(placements))


def _in_place_of(layout: Layout, index: int, part: Part, ignored: set[int]) -> Layout | None:
    """Return the layout with `part` at this placement, or None if it collides with any that is not `ignored`.

    A new revision may have been exported with another origin, so the two shapes are also tried with the
    centres of their bounding boxes together, and then with their lowest points level.
    """
    old = layout.placements[index]
    if needs_cage(layout.problem, part) != (old.cage is not None):
        return None
    same = replace(old, part=part)
    centred = old.bounds.mean(axis=0) - same.bounds.mean(axis=0)
    level = np.append(centred[:2], old.bounds[0, 2] - same.bounds[0, 2])
    is_near = np.linalg.norm(centred) < old.part.mesh.diagonal / 4
    for shift in [np.zeros(3)] * bool(is_near) + [centred, level]:
        matrix = old.matrix.copy()
        matrix[:3, 3] += shift
        placements = (
            *layout.placements[:index],
            replace(same, matrix=matrix),
            *layout.placements[index + 1 :],
        )
        trial = fitted(replace(layout, placements=placements))
        if all(ignored.intersection(finding.placements) for finding in findings_at(trial, [index])):
            return trial
    return None


def _refilled(layout: Layout, copies: Counter[Part], numbers: Iterable[int]) -> Layout:
    """Place these copies, in the containers `numbers` if they fit, and warn of any that find no room."""
    wanted, bins = copies + _copies(layout), len(layout.containers)
    layout = with_copies(layout, copies, numbers)
    if len(layout.containers) > bins:
        log.warning(
            "Some parts found no room in the bins, so there is a new one. Resuming may save it again."
        )
    for part, count in (wanted - _copies(layout)).items():
        log.warning("No room was found for %d x %s, which the result lists as left out.", count, part.name)
    return layout


def _copies(layout: Layout) -> Counter[Part]:
    """Count the placed copies of each of the job's parts. Cages are not among those."""
    return Counter(
        p.part for k, p in enumerate(layout.packed, len(layout.problem.fixed)) if k not in layout.cages
    )


def _indices(placements: Iterable[Placement]) -> dict[Pose, int]:
    return {pose_of(placement): index for index, placement in enumerate(placements)}


def _made_rigid(placement: Placement) -> Placement:
    """Correct a rotation that was rounded, as by single precision. Any other matrix is left for `verify`."""
    matrix = placement.matrix.copy()
    left, scales, right = np.linalg.svd(matrix[:3, :3])
    if placement.is_rigid or np.abs(scales - 1).max() > ROUNDING:
        return placement
    matrix[:3, :3] = left @ right
    return replace(placement, matrix=matrix)


def _inverse(matrix: Floats) -> Floats:
    inverse = np.eye(4)
    inverse[:3, :3], inverse[:3, 3] = matrix[:3, :3].T, -matrix[:3, :3].T @ matrix[:3, 3]
    return inverse


def _editable(layout: Layout, index: int, *, may_be_closed: bool = False) -> int:
    """Return the index, after checking that it names a placement which may be changed."""
    if not isinstance(index, Integral) or index not in range(len(layout.placements)):
        raise InputError(
            f"there is no placement {index!r}: give an index from 0 to {len(layout.placements) - 1}"
        )
    if index < len(layout.problem.fixed):
        message = f"{layout.label(index)} is a fixed part: change it in the scene, and pack again"
        raise PoseError(message, [Finding("fixed", (index,), message)])
    if not may_be_closed:
        _refuse_locked(layout, layout.placements[index].container, index)
    return int(index)


def _refuse_locked(layout: Layout, number: int, *indices: int) -> None:
    if number in layout.locked_containers:
        message = (
            f"bin {number + 1} is locked, so nothing in it moves, enters or leaves: unlock the bin first"
        )
        raise PoseError(message, [Finding("locked", indices, message)])
