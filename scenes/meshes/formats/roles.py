"""The roles that slicers give to the volumes of an object, in both 3MF and AMF."""

from collections.abc import Mapping
from enum import Enum, auto

from packing.arrays import Floats
from scenes.meshes.contents import Piece, Surface


class Role(Enum):
    SOLID = auto()
    NEGATIVE = auto()
    MODIFIER = auto()


ROLES = {
    "ModelPart": Role.SOLID,
    "NegativeVolume": Role.NEGATIVE,
    "ParameterModifier": Role.MODIFIER,
    "SupportBlocker": Role.MODIFIER,
    "SupportEnforcer": Role.MODIFIER,
    "normal_part": Role.SOLID,
    "negative_part": Role.NEGATIVE,
    "modifier_part": Role.MODIFIER,
    "support_blocker": Role.MODIFIER,
    "support_enforcer": Role.MODIFIER,
}

Volume = tuple[Surface, Role]


def role_in(metadata: Mapping[str, str]) -> Role:
    """Return the role in a volume's metadata. Slic3r writes `modifier`, and its successors `volume_type`."""
    unnamed = Role.MODIFIER if metadata.get("modifier") == "1" else Role.SOLID
    return ROLES.get(metadata.get("volume_type", ""), unnamed)


def pieces_of(volumes: list[Volume], matrix: Floats, first: int = 0, *, by_order: bool = True) -> list[Piece]:
    """Return the pieces of one object, whose indices start at `first`. Modifiers are left out.

    With `by_order`, a negative volume cuts only what is listed before it, as in PrusaSlicer
    (PrintObjectSlice.cpp). Bambu Studio and OrcaSlicer sort negative volumes last
    (ModelObject::sort_volumes), so there they cut everything.
    """
    kept = [(surface, role) for surface, role in volumes if role is not Role.MODIFIER]
    end = first + len(kept)
    return [
        Piece(surface, matrix, range(first, number if by_order else end) if role is Role.NEGATIVE else None)
        for number, (surface, role) in enumerate(kept, first)
    ]
