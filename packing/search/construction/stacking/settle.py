"""Settling: lowering a part onto a pile and letting it slide and roll to rest, on the exact meshes.

Each step is the steepest descent that the linearised contacts allow. Anything that overhangs the part counts
as a wall, so that the part can still be lowered straight into its final place.
"""

import math
from typing import NamedTuple

import numpy as np
from scipy.optimize import nnls

from packing.arrays import Floats
from packing.constraints.removable.removal import AXES
from packing.constraints.stable.build import LEVEL
from packing.constraints.stable.contacts import TOUCH
from packing.geometry.exact.sweep import sweep
from packing.geometry.exact.touch import Contacts, Reach, touch
from packing.model.placement import Placement
from packing.search.construction.stacking.foundation import joined
from packing.search.construction.stacking.pile import Pile

PULL = 6.0  # With nothing to hold it, a part would fall this many strides in one step.
MOST_PULL = 40.0  # On a gentle slope, the pull grows up to this.
GAP = 0.4 * TOUCH  # This share of the part's diagonal is left open at each contact.
NORMAL_TOLERANCE = 0.15  # A contact's normal may be off by this many radians.


class Settling(NamedTuple):
    """How a part moves as it settles. Lengths are shares of its diagonal."""

    stride: float  # The length of the first steps.
    last_stride: float
    slides: int  # After this many steps, the stride shrinks even if the part is still moving.
    shrink: float  # The factor by which the stride shrinks.
    at_rest: float  # On a slope under this many radians, the part has arrived.
    slip: float  # How freely it slides and spins, relative to how freely it rocks.
    drop: float  # It is lowered onto the pile from this height.
    avoids_overhangs: bool  # If false, a part that slides under another is discarded instead.


SLIDING = Settling(0.009, 4e-4, 16, 0.45, 0.01, 1.0, 0.5, True)  # A part in a pile slides into a hollow.
BEDDING = Settling(0.008, 6e-4, 9, 0.25, 0.06, 0.12, 0.04, False)  # A stone in a wall only rocks in place.


def settle(pile: Pile, part_type: int, turn: Floats, centre: Floats, settings: Settling) -> Floats | None:
    """Drop a part with its centre of mass above `centre`, and return its final (4, 4) matrix, or None."""
    foundation, mesh = pile.foundation, pile.foundation.mesh(part_type)
    matrix = _landed(pile, part_type, turn, centre, settings)
    if matrix is None:
        return None
    if (
        foundation.inventory.problem.joint
    ):  # Mortar takes the shape of the stone, which need not move to rest.
        return matrix if _has_way_down(pile, part_type, matrix) else None
    size, gap = mesh.diagonal, GAP * mesh.diagonal
    # A stride that is longer than a typical face would give too many contacts.
    stride = min(settings.stride * size, math.sqrt(2 * mesh.areas.mean()))
    near = pile.around(Placement(foundation.inventory.parts[part_type], matrix).bounds, size / 3)
    others = pile.bodies.taken([*near, *pile.absent])
    if foundation.is_freestanding:  # The absent bodies and the outline come last, and carry nothing.
        others = joined(others, foundation.walls)
    freedom = np.concatenate([np.ones(3), foundation.inventory.turning[part_type] / (0.4 * size)])
    freedom[[0, 1, 5]] *= settings.slip
    thickness, slides = mesh.volume / mesh.areas.sum(), settings.slides
    before: Floats = np.zeros(6)
    pull = PULL
    while True:
        reach = Reach(
            1.2 * stride + 2 * gap,
            min(stride / 2 + gap, thickness),
            NORMAL_TOLERANCE,
            settings.avoids_overhangs,
        )
        contacts = touch(
            foundation.forest, foundation.features, foundation.mover(part_type, matrix), others, reach
        )
        centre = matrix[:3, :3] @ mesh.centre_of_mass + matrix[:3, 3]
        if foundation.is_freestanding:
            shift, contacts = _off_the_outline(contacts, len(near), gap + stride / 2)
            centre = centre + shift
        if (step := _descent(contacts, centre, freedom, stride, pull, gap)) is None:
            return None
        matrix[:3, :3] = _rotation(step[3:] * freedom[3:]) @ matrix[:3, :3]
        matrix[:3, 3] = centre + step[:3] * freedom[:3] - matrix[:3, :3] @ mesh.centre_of_mass
        if stride <= settings.last_stride * size:
            break
        slides, share = slides - 1, math.sqrt(step @ step) / stride
        if slides <= 0 or step @ before < 0 or share < settings.at_rest * pull:
            stride, pull = stride * settings.shrink, PULL
        else:
            pull = min(pull / share, MOST_PULL)
        before = step
    return matrix if _has_way_down(pile, part_type, matrix) else None


def _has_way_down(pile: Pile, part_type: int, matrix: Floats) -> bool:
    mover = pile.foundation.mover(part_type, matrix)
    return bool(sweep(pile.foundation.forest, mover, pile.obstacles, AXES[:1], math.inf)[1][0] < 0)


def _landed(pile: Pile, part_type: int, turn: Floats, centre: Floats, settings: Settling) -> Floats | None:
    """Move the part within the container's bounds, and lower it until it almost touches the pile."""
    foundation, mesh = pile.foundation, pile.foundation.mesh(part_type)
    matrix = np.eye(4)
    matrix[:3, :3], matrix[:3, 3] = turn, centre - turn @ mesh.centre_of_mass
    low, high = Placement(foundation.inventory.parts[part_type], matrix).bounds - foundation.origin
    gap = GAP * mesh.diagonal
    least, most = gap - low[:2], foundation.size * foundation.cell - gap - high[:2]
    matrix[:2, 3] += np.where(least < most, np.clip(0, least, most), (least + most) / 2)
    rise = settings.drop * mesh.diagonal
    matrix[2, 3] += rise
    fall = sweep(
        foundation.forest,
        foundation.mover(part_type, matrix),
        pile.obstacles,
        AXES[5:],
        2 * rise,
        nearest=True,
    )[0][0]
    matrix[2, 3] -= fall - gap
    return matrix if fall > rise * settings.drop else None


def _off_the_outline(contacts: Contacts, outline: int, gap: float) -> tuple[Floats, Contacts]:
    """Return a horizontal move that opens this gap to the outline, and the contacts that can carry.

    The bodies that make up the outline are those from the index `outline` on.
    """
    is_side = (contacts.others >= outline) & (np.abs(contacts.normals[:, 2]) < LEVEL)
    normals, gaps, shift = contacts.normals[is_side] * (1, 1, 0), contacts.gaps[is_side], np.zeros(3)
    for _ in range(2 * is_side.any()):  # A corner needs two moves.
        short = gap - gaps - normals @ shift
        normal = normals[short.argmax()]
        shift += max(short.max(), 0.0) * normal / (normal @ normal)
    others = contacts.taken(contacts.others < outline)
    return shift, others._replace(points=others.points + shift, gaps=others.gaps + others.normals @ shift)


def _descent(
    contacts: Contacts, centre: Floats, freedom: Floats, stride: float, pull: float, gap: float
) -> Floats | None:
    """Return the move and turn nearest to a free fall that keep every gap, by least distance programming.

    See Lawson and Hanson, Solving Least Squares Problems, chapter 23.
    """
    step = np.array([0, 0, -pull, 0, 0, 0])
    if len(contacts.gaps):
        arms, normals = (contacts.points - centre).T, contacts.normals.T
        moments = arms[[1, 2, 0]] * normals[[2, 0, 1]] - arms[[2, 0, 1]] * normals[[1, 2, 0]]
        slopes = np.concatenate([normals, moments]) * freedom[:, None]
        for wanted in (gap - contacts.gaps, np.minimum(gap - contacts.gaps, 0)):  # A tight fit has no gap.
            rows = np.vstack([slopes, wanted / stride - step @ slopes])
            try:
                left = rows @ nnls(rows, np.eye(7)[6])[0] - np.eye(7)[6]
            except RuntimeError:  # The solver ran out of iterations.
                return None
            if left[6] < -0.05 / pull**2:
                step = step - left[:6] / left[6]
                break
        else:
            return None
    return step * stride / max(1.0, math.sqrt(step @ step))


def _rotation(spin: Floats) -> Floats:
    """Convert a small rotation vector to a matrix by Cayley's formula, which keeps its axis exactly."""
    x, y, z = spin / 2
    across = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    return np.eye(3) + 2 / (1 + x * x + y * y + z * z) * (across + across @ across)
