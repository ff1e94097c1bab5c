"""What a PrusaSlicer 3 project says about its objects, in Metadata/PrusaSlicer3_project.json.

The rules are those of the slicer's own reader, PrusaFile.cpp. Each volume is an object of the root model, and
has its role wherever it is used. A copy is named by its index among all build items.
"""

import json
from typing import NamedTuple

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats.roles import ROLES, Role

MEMBER = "metadata/prusaslicer3_project.json"


class Project(NamedTuple):
    """The parts of a project that change what is printed."""

    objects: set[str]  # The IDs of the objects that the project describes.
    roles: dict[str, Role]  # The role of each volume, by its object's ID.
    printable: dict[int, bool]  # Whether a build item is printed, by its index, where the project says so.
    has_drain_holes: bool


def read_project(data: bytes) -> Project:
    """Parse the project's JSON. Empty data gives an empty project."""
    limits.JSON_VALUES.check(data.count(b",") + data.count(b"["))
    try:
        objects = json.loads(data or "{}").get("objects") or []
        volumes = [volume for each in objects for volume in each.get("volumes") or []]
        instances = [instance for each in objects for instance in each.get("instances") or []]
        return Project(
            {str(each.get("id")) for each in objects},
            {str(each.get("id")): ROLES[each["type"]] for each in volumes if each.get("type") in ROLES},
            {each.get("ord"): each["printable"] is not False for each in instances if "printable" in each},
            any(each.get("slaDrainHoles") for each in (*objects, *volumes)),
        )
    except (AttributeError, RecursionError, TypeError, ValueError):
        raise InputError(
            "its slicer settings are cut short or damaged; save it again from the slicer"
        ) from None
