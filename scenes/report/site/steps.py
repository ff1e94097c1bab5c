"""Describes how to lay each stone, in words for the building site. The front is the side of least y."""

import math
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.model import Mesh, Placement
from packing.toolkit import square_frames
from scenes.instructions import rests_on
from scenes.report.site.pictures import FROM_ABOVE, FROM_THE_FRONT, thumbnail

DIRECTIONS = ("right", "back right", "back", "back left", "left", "front left", "front", "front right")


class StepCard(NamedTuple):
    step: int
    name: str
    size: str
    from_above: str  # This and the next are pictures, as data URIs.
    from_the_front: str
    way_up: str
    heading: str
    place: str
    rests_on: str


@lru_cache(maxsize=4096)
def axes_of(mesh: Mesh) -> tuple[Floats, Floats]:
    """Return the (3, 3) axes and (3,) sides of the smallest box around the stone, longest first."""
    frame = square_frames(mesh)[0]
    sides = np.ptp(mesh.hull @ frame.T, axis=0)
    order = np.argsort(-sides, kind="stable")
    return frame[order], sides[order]


def length_words(length: float, mesh: Mesh) -> str:
    """Format a length to about a hundredth of the stone's size."""
    return f"{length:z.{max(0, 2 - math.floor(math.log10(mesh.diagonal * 2)))}f}"


def size_of(mesh: Mesh) -> str:
    return " \u00d7 ".join(length_words(side, mesh) for side in axes_of(mesh)[1])


def step_card(index: int, name: str, placement: Placement, corner: Floats) -> StepCard:
    """Describe one step. Positions are measured from `corner`, the lowest corner of the wall's outline."""
    mesh, bounds = placement.part.mesh, placement.bounds - corner
    x, y, top = (length_words(length, mesh) for length in (*bounds.mean(axis=0)[:2], bounds[1, 2]))
    return StepCard(
        index + 1,
        name,
        size_of(mesh),
        thumbnail(placement, FROM_ABOVE),
        thumbnail(placement, FROM_THE_FRONT),
        way_up(placement),
        heading(placement),
        f"Middle {x} from the left and {y} from the front, top {top} high",
        rests_on(placement).replace("floor", "the ground"),
    )


def way_up(placement: Placement) -> str:
    """Say which side of the stone is up, and how far it dips."""
    turn = placement.matrix[:3, :3]
    axes = axes_of(placement.part.mesh)[0] @ turn.T
    upright = int(np.abs(axes[:, 2]).argmax())
    up, scanned = axes[upright] * np.sign(axes[upright, 2]), int(np.abs(turn[2]).argmax())
    dip = round(math.degrees(math.acos(min(up[2], 1.0))))
    towards = DIRECTIONS[round(math.atan2(up[1], up[0]) / (math.pi / 4)) % 8]
    slope = f"dipping {dip}\u00b0 to the {towards}" if dip else "level"
    side = ("+" if turn[2, scanned] > 0 else "\u2212") + "xyz"[scanned]
    return f"{('On end', 'On edge', 'Flat')[upright]}, the scan's {side} side up, {slope}"


def heading(placement: Placement) -> str:
    """Say which way the stone's longest horizontal side points."""
    axes = axes_of(placement.part.mesh)[0] @ placement.matrix[:3, :3].T
    x, y, _ = axes[int(np.abs(axes[:, 2]).argmax() == 0)]
    angle = (round(math.degrees(math.atan2(y, x))) + 89) % 180 - 89
    if angle in (0, 90):
        return f"Long side from {'front to back' if angle else 'left to right'}"
    return f"Long side {abs(angle)}\u00b0 {'anticlockwise' if angle > 0 else 'clockwise'} from left-to-right"
