"""Dense, exactly verified packing of nonconvex parts. Only the names in `__all__` are public."""

from packing import constraints, goals  # noqa: F401 - importing them registers them
from packing.adding import add
from packing.api import pack
from packing.containers import Box, ContainerType, Cylinder, MeshContainer, Prism
from packing.editing.edits import move, remove
from packing.editing.making_room import PoseError
from packing.errors import InputError
from packing.model.layout import Layout
from packing.model.part import Part
from packing.model.placement import Placement
from packing.verification import verify

__all__ = [
    "Box",
    "ContainerType",
    "Cylinder",
    "InputError",
    "Layout",
    "MeshContainer",
    "Part",
    "Placement",
    "PoseError",
    "Prism",
    "add",
    "move",
    "pack",
    "remove",
    "verify",
]
