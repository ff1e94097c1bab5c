"""The safety margins of the search. It demands more than `verify` does, because real contacts give way."""

import math
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.constraints.stable.program import TiltedStatics
from packing.constraints.stable.statics import DOWN, EDGES, Statics
from packing.model.problem import Problem

FRICTION_SHARE = 0.6  # A pile must stand with this share of the friction.
LEAN = 0.05  # It must stand when tipped by this many radians, in each of three directions.
LEAN_PER_FRICTION = 0.2  # That lean is at most this multiple of the friction.
FIRMNESS = 2.0  # A new part must bear this multiple of the lean on its own, since it will carry others.

# These apply instead if the layout is freestanding or a tilt is requested.
SIDES = 8  # The directions of tilt form a polygon with at least this many sides.
MOST_SIDES = 48
TILTED_FRICTION_SHARE = 0.98
GRIP = 0.8  # If possible, the tilt alone uses up no more than this share of the friction.
MOST_PIVOTS = 1500  # A part is rejected if the simplex method needs more pivots than this to add it.


class Demand(NamedTuple):
    """The conditions under which the search requires a pile to stand."""

    friction: float
    leans: Floats  # (k, 3) The pile must stand with each of these added to gravity.
    firm_leans: Floats  # A new part on its own must stand with each of these.
    # The exact programs of an empty pile. There are none where a wall's approximate `Balance` is enough.
    statics: tuple[Statics | TiltedStatics, ...]

    @property
    def lean(self) -> float:
        return float(np.linalg.norm(self.leans[0]))

    @property
    def round_friction(self) -> float:
        """The coefficient of the round cone that fits inside each friction pyramid."""
        return self.friction * math.cos(math.pi / EDGES)


def demand_of(problem: Problem) -> Demand:
    spare = min(LEAN, LEAN_PER_FRICTION * problem.friction)
    if not (problem.freestanding or problem.tilt):
        leans = spare * around(3, 0.4)
        statics = tuple(Statics(DOWN + lean) for lean in leans)
        return Demand(FRICTION_SHARE * problem.friction, leans, FIRMNESS * leans, statics)
    # A pile that stands at the corners of a polygon around the circle of leans stands at all within it.
    wanted, sides = math.tan(math.radians(problem.tilt)) * 1.001, SIDES
    sliding = problem.friction * math.cos(math.pi / EDGES)
    while wanted < sliding < wanted / math.cos(math.pi / sides) / GRIP and sides < MOST_SIDES:
        sides *= 2
    radius = max(wanted / math.cos(math.pi / sides), FIRMNESS * spare)
    share = float(np.clip(radius / sliding / GRIP, TILTED_FRICTION_SHARE, 1.0))
    leans = radius * around(sides, math.pi / 2)
    is_easy = problem.freestanding and sides == SIDES and radius < GRIP * sliding
    exact = () if is_easy else (TiltedStatics(leans[:, :2], MOST_PIVOTS),)
    return Demand(share * problem.friction, leans, leans, exact)


def around(count: int, first: float = 0.0) -> Floats:
    """Return (count, 3) evenly spread horizontal directions, starting at the angle `first`."""
    angles = first + np.arange(count) * 2 * np.pi / count
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(count)])
