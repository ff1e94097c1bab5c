"""Describes the bond of a wall's faces in words, for the summary and the report."""

import math

from packing.model import Layout
from packing.toolkit import FaceBond, bond_of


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


def _side(bond: FaceBond) -> str:
    x, y = bond.face.corners[-1] - bond.face.corners[0]
    if not (x or y):
        return "outer" if bond.face.length >= max(face.length for face in bond.outline.faces) else "inner"
    return ("front", "right", "back", "left")[round(math.atan2(y, x) / (math.pi / 2)) % 4]
