"""The rule that each part can be lowered into place, and that it and all earlier parts then stand."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from weakref import WeakKeyDictionary

import numpy as np

from packing.constraints.stable.build import Build, with_instructions
from packing.constraints.stable.statics import EDGES
from packing.constraints.stable.tilt import STEEPEST, limit_of
from packing.errors import InputError, check_flag, check_length
from packing.geometry.exact.solid import Solid, close_pairs
from packing.model.constraint import Constraint
from packing.model.finding import Finding
from packing.model.layout import Layout
from packing.model.problem import Problem
from packing.settings import Settings
from packing.stopping import Stop, never, until

DEFAULT_FRICTION = 0.5


@dataclass(frozen=True)
class Stable(Constraint):
    """The keywords of a stable layout.

    Attributes:
        stable: switches the rule on.
        friction: Coulomb's coefficient at every contact.
        freestanding: implies `stable`. The container is only an outline, and its walls carry nothing.
        tilt: the angle, in degrees, by which the ground under the finished layout can be tipped.
        joint: the least thickness of mortar between the stones of a freestanding wall, or 0 for a dry wall.
    """

    stable: bool = False
    friction: float = DEFAULT_FRICTION
    freestanding: bool = False
    tilt: float = 0.0
    joint: float = 0.0

    needs_stacking = True

    def __post_init__(self) -> None:
        if self.freestanding is True and self.stable is False:
            object.__setattr__(self, "stable", True)

    @property
    def applies(self) -> bool:
        return self.stable

    def check(self, problem: Problem) -> None:
        check_flag("stable", self.stable)
        check_flag("freestanding", self.freestanding)
        check_stability(self.stable, self.friction, problem.clearance, problem.wall_clearance, self.tilt)
        check_joint(self.joint, self.freestanding)
        if self.tilt > STEEPEST:
            raise InputError(f"the tilt is {self.tilt:g}: give degrees from 0 to {STEEPEST:g}")
        if self.freestanding:
            self._check_ground(problem)
        elif self.stable and problem.container is not None and not problem.container.has_opening:
            raise InputError(
                "a stable layout is built from above, but the container's mesh has no flat top to serve as "
                "its opening: cut the top off level"
            )
        if self.stable and problem.clearances[1]:
            raise InputError(
                "a stable layout cannot keep a part's own clearance, since parts must touch what carries "
                "them: leave that clearance out, or do without stable"
            )

    def _check_ground(self, problem: Problem) -> None:
        if problem.fixed:  # Fixed parts may carry and hold what the ground cannot.
            return
        sliding = math.degrees(math.atan(self.friction * math.cos(math.pi / EDGES)))
        if self.tilt >= sliding:
            raise InputError(
                f"with a friction of {self.friction:g}, a freestanding layout slides off ground that is "
                f"tipped by {sliding:.1f} degrees: give a tilt under that, or a higher friction"
            )
        if problem.container is not None and not problem.container.has_flat_bottom:
            raise InputError(
                "a freestanding layout stands on level ground, but the container's mesh has no flat "
                "bottom: cut it off level, or give the ground as a fixed part"
            )

    def faults(self, layout: Layout) -> Iterator[Finding]:
        return self.faults_until(never, layout)

    def faults_until(self, stop: Stop, layout: Layout) -> Iterator[Finding]:
        for container, indices in zip(layout.containers, layout.by_container(), strict=True):
            if indices:
                yield from _thin_joints(layout, indices, stop)
                yield from Build(layout, container, indices).faults(stop)

    def recorded(self, layout: Layout, stop: Stop, settings: Settings) -> Layout:
        return with_instructions(layout, stop) if layout.packed else layout


def check_stability(
    stable: bool, friction: float, clearance: float, wall_clearance: float, tilt: float = 0.0
) -> None:
    """Reject values that contradict each other. This needs no meshes, so it can run before any are read."""
    check_length("the friction", friction)
    check_length("the tilt", tilt, zero=True)
    if tilt and not stable:
        raise InputError(
            "the tilt matters only to a stable layout: ask for stable or freestanding too, or leave it out"
        )
    if not stable and friction != DEFAULT_FRICTION:
        raise InputError("the friction matters only to a stable layout: ask for stable too, or leave it out")
    if stable and (clearance or wall_clearance):
        name = "clearance" if clearance else "wall clearance"
        raise InputError(
            f"a stable layout cannot keep a {name}, since parts must touch what carries them: "
            f"set the {name} to 0, or do without stable. For the mortar of a wall, give a joint"
        )


def check_joint(joint: float, freestanding: bool) -> None:
    check_length("the joint", joint, zero=True)
    if joint and not freestanding:
        raise InputError(
            "the joint is the mortar of a wall: ask for freestanding too, or give a clearance instead"
        )


def _thin_joints(layout: Layout, indices: list[int], stop: Stop) -> Iterator[Finding]:
    """Check the joints on the stones' own meshes. Two fixed parts may touch each other."""
    if not (joint := layout.problem.joint):
        return
    solids = [Solid(layout.placements[k].part.mesh, layout.placements[k].matrix) for k in indices]
    for first, second in until(
        stop, close_pairs(np.array([solid.bounds for solid in solids]), joint).tolist()
    ):
        a, b, pair = solids[first], solids[second], (indices[first], indices[second])
        if max(pair) >= len(layout.problem.fixed) and a.is_within(b, joint - max(a.slack, b.slack)):
            names = " and ".join(map(layout.label, pair))
            yield Finding("joint", pair, f"{names} are {a.gap(b):.6g} apart, under the joint of {joint:g}")


_LIMITS: WeakKeyDictionary[Layout, float] = WeakKeyDictionary()


def tilt_limit(layout: Layout) -> float | None:
    """Return the tilt of the ground, in degrees, up to which a stable layout stands, or else None."""
    if not layout.problem.stable or not layout.packed:
        return None
    if layout not in _LIMITS:
        groups = zip(layout.containers, layout.by_container(), strict=True)
        piles = (Build(layout, container, indices).footings() for container, indices in groups if indices)
        limit = min((limit_of(parts) for parts in piles if parts), default=0.0)
        _LIMITS[layout] = math.floor(round(100 * limit, 6)) / 100
    return _LIMITS[layout]
