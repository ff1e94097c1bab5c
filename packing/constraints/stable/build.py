"""Goes through a container's placements in order, and checks that each can be lowered in and then stands."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cached_property

import numpy as np

from packing.arrays import Flags
from packing.constraints.removable.removal import AXES, BEYOND, shifted
from packing.constraints.stable.contacts import TOUCH, contact_reach, resting_contacts
from packing.constraints.stable.enclosure import enclosure, ground
from packing.constraints.stable.program import Rising
from packing.constraints.stable.statics import UPWARD, Footing, Statics, footing
from packing.constraints.stable.tilt import stands_at
from packing.geometry.exact.features import features_of
from packing.geometry.exact.forest import forest_of
from packing.geometry.exact.sweep import sweep
from packing.geometry.exact.touch import Contacts
from packing.linear_programs import UndecidedError
from packing.model.container import Container
from packing.model.finding import Finding
from packing.model.layout import Layout
from packing.model.load import centre_of_mass
from packing.model.placement import Placement, Support
from packing.stopping import Stop, never, until

LEVEL = 0.7  # A contact with the container counts as floor if its normal's z is greater than this.
PRESSED = 0.01  # A support must stop a part that is pressed into it by this share of the part's diagonal.


class Build:
    """The placements of one container, prepared for finding their contacts.

    The bodies are numbered in this order: the container, the keep-out zones, and the placements at `indices`.
    A step is a position in `indices`.
    """

    def __init__(self, layout: Layout, container: Container, indices: Sequence[int]) -> None:
        self.layout, self.indices, self.zones = layout, list(indices), layout.problem.keep_out
        self.placements = [layout.placements[index] for index in indices]
        smallest = min(part.mesh.diagonal for part in layout.problem.parts)
        walls = ground(container) if layout.problem.freestanding else enclosure(container, smallest)
        self.first = 1 + len(self.zones)
        self.fixed = sum(index < len(layout.problem.fixed) for index in indices)
        self.forest, self.bodies = forest_of(
            [walls, *(zone.mesh for zone in self.zones), *(p.part.mesh for p in self.placements)],
            [np.eye(4)] * self.first + [p.matrix for p in self.placements],
        )
        self.bodies.slacks[: self.first] = 0
        self.features = features_of(self.forest)
        self.bounds = np.array([placement.bounds for placement in self.placements])
        self.top = container.bounds[1, 2]
        self.fragile = {index for index in indices if layout.placements[index].part.fragile}

    def instructed(self, stop: Stop) -> list[Placement]:
        """Return the placements with their `moves` and `rests_on`. After a stop, the rest are unchanged."""
        placements = self.placements[: self.fixed]
        for step in until(stop, range(self.fixed, len(self.placements))):
            placement = self.placements[step]
            rise = self.top - placement.bounds[0, 2] + BEYOND * placement.part.mesh.diagonal
            supports = sorted(set(self._contacts(step)[1]), key=lambda name: (isinstance(name, int), name))
            placements.append(replace(placement, moves=((0.0, 0.0, float(rise)),), rests_on=tuple(supports)))
        return placements + self.placements[len(placements) :]

    def faults(self, stop: Stop) -> Iterator[Finding]:
        """Yield the faults of each step. Equilibrium is not checked again after a step that lacks it."""
        statics: Statics | Rising | None = Rising() if self.layout.problem.freestanding else Statics()
        for step in until(stop, range(self.fixed, len(self.placements))):
            index, placement = self.indices[step], self.placements[step]
            yield from self._way_in(step)
            contacts, supports = self._contacts(step)
            for support in dict.fromkeys((*placement.rests_on, *supports)):
                if support in self.fragile:
                    yield self._finding(
                        "fragile", "{part} rests on {other}, which is fragile", index, support
                    )
                elif support not in supports:
                    words = "{part} is said to rest on {other}, but does not touch it when it is placed"
                    yield self._finding("support", words, index, support)
            if statics is None:
                continue
            try:
                if (statics := statics.with_part(self._footing(step, contacts, supports))) is None:
                    yield self._finding("falls", "there is no equilibrium once {part} is placed", index)
            except UndecidedError as error:
                statics = None
                yield self._undecided(index, error)
        if self.layout.problem.tilt and statics and statics.parts:
            yield from self._tilt_faults(statics.parts)

    def _tilt_faults(self, parts: Sequence[Footing]) -> Iterator[Finding]:
        tilt, last = self.layout.problem.tilt, self.indices[-1]
        try:
            if not stands_at(parts, tilt):
                words = f"the parts up to {self.layout.label(last)} do not stand on ground tipped by {tilt:g}"
                yield Finding("tilt", tuple(self.indices[self.fixed :]), f"{words} degrees")
        except UndecidedError as error:
            yield self._undecided(last, error)

    def _undecided(self, index: int, error: UndecidedError) -> Finding:
        words = "the solver could not decide whether the parts up to {part} stand: HiGHS reports {other}"
        return Finding("undecided", (index,), words.format(part=self.layout.label(index), other=error))

    def _finding(self, kind: str, words: str, index: int, other: str | int = "") -> Finding:
        """Return a finding about a placement and `other`, which is a name or a second placement."""
        layout, indices = self.layout, [index]
        if isinstance(other, str):
            name = f"the {other}"
        elif other in range(len(layout.placements)):
            name = layout.label(other)
            indices.append(other)
        else:
            name = f"#{other}"
        return Finding(kind, tuple(indices), words.format(part=layout.label(index), other=name))

    def footings(self) -> list[Footing]:
        """Return the footing of each part that is not fixed."""
        return [
            self._footing(step, *self._contacts(step)) for step in range(self.fixed, len(self.placements))
        ]

    def _footing(self, step: int, contacts: Contacts, supports: list[Support]) -> Footing:
        """Return how the part can be held, counting only the supports that its `rests_on` lists."""
        placement, origin = self.placements[step], self.bounds[0, 0]
        stated = contacts.taken(np.array([s in placement.rests_on for s in supports], dtype=bool))
        if not self.layout.problem.joint:
            stated = stated.taken(self._bearing(step, stated))
        stated = stated._replace(points=stated.points - origin, others=stated.others - self.fixed)
        problem, part, centre = self.layout.problem, placement.part, centre_of_mass(placement) - origin
        return footing(stated, centre, problem.weight_of(part), part.mesh.diagonal / 3, problem.friction)

    def _way_in(self, step: int) -> Iterator[Finding]:
        """Check that the part can be lowered straight down into place.

        `verify` also replays the moves, so this tests only the earlier parts that reach above the move.
        """
        index, moves = self.indices[step], self.placements[step].moves
        is_lowered = len(moves) == 1 and moves[0][:2] == (0, 0) and moves[0][2] > 0
        if not is_lowered:
            words = "{part} is not lowered into place: its way out must be one move, straight up"
            yield self._finding("moves", words, index)
        start = self.bounds[step, 0, 2] + moves[0][2] if is_lowered else math.inf
        bodies = np.r_[np.arange(self.first), self.first + np.flatnonzero(self.bounds[:step, 1, 2] > start)]
        if self.layout.problem.freestanding:  # The keep-out zones of a wall are openings, and block nothing.
            bodies = bodies[(bodies == 0) | (bodies >= self.first + self.fixed)]
        mover = self.bodies.taken([self.first + step])
        hit = sweep(self.forest, mover, self.bodies.taken(bodies), AXES[:1], math.inf)[1][0]
        words = "{part} cannot be lowered into place past {other}"
        if hit >= 0 and bodies[hit] >= self.first:
            yield self._finding("moves", words, index, self.indices[bodies[hit] - self.first])
        elif hit >= 0:
            obstacle = f"keep-out zone {self.zones[hit - 1].name}" if hit else "wall"
            yield self._finding("moves", words, index, obstacle)
        for fixed in self._unset(step):
            if self._is_under(fixed, step):
                words = "{part} lies above {other}, which can only be set later, on the parts beneath it"
                yield self._finding("moves", words, index, self.indices[fixed])

    @cached_property
    def set_after(self) -> dict[int, int]:
        """Return, for each fixed part of a wall that has stones beneath it, the step of the last of them.

        Such a part, for example a lintel, is not in place until after that step.
        """
        last = {}
        for fixed in range(self.fixed if self.layout.problem.freestanding else 0):
            steps = reversed(range(self.fixed, len(self.placements)))
            if (step := next((step for step in steps if self._is_under(step, fixed)), None)) is not None:
                last[fixed] = step
        return last

    def _unset(self, step: int) -> list[int]:
        return [fixed for fixed, last in self.set_after.items() if step <= last]

    def _is_under(self, step: int, other: int) -> bool:
        """Return whether the part of one step would meet that of another on its way up."""
        (low, high), (other_low, other_high) = self.bounds[step], self.bounds[other]
        if (other_high <= low).any() or (other_low >= high)[:2].any():
            return False
        mover, above = (self.bodies.taken([self.first + each]) for each in (step, other))
        return bool(sweep(self.forest, mover, above, AXES[:1], math.inf)[1][0] >= 0)

    def _bearing(self, step: int, contacts: Contacts) -> Flags:
        """Return which contacts stop the part when it is pressed into them. A face's border does not."""
        mover, size = self.bodies.taken([self.first + step]), self.placements[step].part.mesh.diagonal
        keys = np.column_stack([contacts.others, contacts.normals.round(6) + 0.0])
        firsts, patches = np.unique(keys, axis=0, return_index=True, return_inverse=True)[1:]
        stops = np.zeros(len(firsts), dtype=bool)
        for patch, first in enumerate(firsts.tolist()):
            other, normal = contacts.others[first], contacts.normals[first]
            support = self.bodies.taken([self.first + other if other >= 0 else 0])
            lifted = shifted(mover, 2 * TOUCH * size * normal)
            stops[patch] = sweep(self.forest, lifted, support, -normal[None], PRESSED * size)[1][0] >= 0
        return stops[patches.ravel()]

    def _contacts(self, step: int) -> tuple[Contacts, list[Support]]:
        """Return the part's contacts, and for each one the support as `rests_on` would name it.

        In the contacts, an earlier part is numbered by its step, and the container is -1. A part may
        stand beside or under a fragile one, but such a contact carries nothing, so it is left out.
        """
        mesh, (low, high) = self.placements[step].part.mesh, self.bounds[step]
        apart = np.maximum(self.bounds[:step, 0] - high, low - self.bounds[:step, 1]).max(axis=1)
        joint = self.layout.problem.joint
        near = np.setdiff1d(np.flatnonzero(apart <= contact_reach(mesh, joint)), self._unset(step))
        near = np.append(-1, near).astype(int)
        others = self.bodies.taken(np.where(near < 0, 0, near + self.first))
        contacts = resting_contacts(
            self.forest, self.features, mesh, self.bodies.taken([self.first + step]), others, joint
        )
        contacts = contacts._replace(others=near[contacts.others])
        if self.fragile:
            is_fragile = np.array([*(placement.part.fragile for placement in self.placements), False])
            contacts = contacts.taken(~is_fragile[contacts.others] | (contacts.normals[:, 2] >= UPWARD))
        return contacts, [
            self.indices[other] if other >= 0 else "floor" if up > LEVEL else "wall"
            for other, up in zip(contacts.others.tolist(), contacts.normals[:, 2].tolist(), strict=True)
        ]


def late_fixed_parts(layout: Layout) -> dict[int, int]:
    """Return the index of each fixed part that is set late in a wall, and that of the stone it follows."""
    if not (layout.problem.freestanding and layout.problem.fixed):
        return {}
    build = Build(layout, layout.containers[0], layout.by_container()[0])
    return {build.indices[fixed]: build.indices[step] for fixed, step in build.set_after.items()}


def with_instructions(layout: Layout, stop: Stop = never) -> Layout:
    """Return the layout with `moves` and `rests_on`. Its placements must be in build order, bin by bin."""
    placements: list[Placement] = []
    for number, container in enumerate(layout.containers):
        if indices := [k for k, placement in enumerate(layout.placements) if placement.container == number]:
            placements += Build(layout, container, indices).instructed(stop)
    return replace(layout, placements=tuple(placements))
