"""Describes a wall's bond, joints and openings in words, for the summary and the report."""

import math
from collections.abc import Iterator

from packing.model import Layout
from packing.toolkit import FaceBond, bond_of, cover_of, joints_of

PERCENTILES = (5, 25, 50, 75, 95)
BRIDGED = 0.5  # An opening counts as bridged if at least this share of it has stone above it.


def face_name(layout: Layout, bond: FaceBond) -> str:
    """Name a face after the way it looks; the front looks towards -y. Faces on the same side are numbered."""
    alike = [b for b in bond_of(layout) if b.container == bond.container and _side(b) == _side(bond)]
    number = f" {[b is bond for b in alike].index(True) + 1}" if len(alike) > 1 else ""
    return f"{_side(bond)} face{number}" + (
        f" of wall {bond.container + 1}" if len(layout.containers) > 1 else ""
    )


def bond_words(bond: FaceBond) -> str:
    trace = "no joint leads down it" if bond.trace is None else f"line of minimum trace {bond.trace:.2f}"
    return f"{bond.share:.0%} stone, {trace}"


def joint_percentiles(layout: Layout) -> dict[int, float]:
    """Return the thickness of a mortared wall's joints at each of PERCENTILES, or nothing if it has none."""
    joints = joints_of(layout)
    return {percent: joints.percentile(percent) for percent in PERCENTILES} if joints else {}


def joint_words(layout: Layout, units: str) -> str | None:
    if not (thickness := joint_percentiles(layout)):
        return None
    thin, median, thick = (f"{thickness[percent]:.3g}" for percent in (5, 50, 95))
    return f"median {median} {units}, and 90% between {thin} and {thick} {units}"


def opening_words(layout: Layout) -> Iterator[str]:
    """Say of each opening that needs bridging whether it is bridged."""
    for number in range(len(layout.containers) if layout.problem.freestanding and layout.packed else 0):
        wall = f" of wall {number + 1}" if len(layout.containers) > 1 else ""
        for zone in layout.problem.keep_out:
            if (cover := cover_of(layout, number, zone)) is not None:
                advice = "" if cover >= BRIDGED else ". Give more time, longer stones or a fixed lintel"
                state = "not bridged" if advice else "bridged"
                if not advice and (cover_of(layout, number, zone, with_fixed=False) or 0.0) < BRIDGED:
                    advice = ". That counts a fixed part, whose bearings are not checked"
                yield f"{zone.name}{wall}: {state}, with stone above {cover:.0%} of it{advice}"


def _side(bond: FaceBond) -> str:
    x, y = bond.face.corners[-1] - bond.face.corners[0]
    if not (x or y):
        return "outer" if bond.face.length >= max(face.length for face in bond.outline.faces) else "inner"
    return ("front", "right", "back", "left")[round(math.atan2(y, x) / (math.pi / 2)) % 4]
