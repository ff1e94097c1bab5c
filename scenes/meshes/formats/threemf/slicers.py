"""What slicers add to a 3MF: names, and which volumes are solid, negative or mere settings."""

from enum import Enum, auto
from xml.etree.ElementTree import Element

from packing.errors import InputError
from scenes.meshes.formats.threemf.archive import Archive
from scenes.meshes.formats.threemf.model import Object

_PRUSA = "metadata/slic3r_pe_model.config"  # also SuperSlicer
_BAMBU = "metadata/model_settings.config"  # also OrcaSlicer
_CURA_MODIFIERS = ("cura:anti_overhang_mesh", "cura:cutting_mesh", "cura:infill_mesh")


class Role(Enum):
    SOLID = auto()
    NEGATIVE = auto()
    MODIFIER = auto()


_ROLES = {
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


class Settings:
    """By the id of an object in the root model."""

    def __init__(self, archive: Archive) -> None:
        self._objects = {
            element.get("id"): element
            for member in (_PRUSA, _BAMBU)
            for element in archive.tree(member).findall("object")
        }

    def name(self, object_id: str) -> str:
        return _metadata(self._object(object_id)).get("name", "")

    def face_roles(self, object_id: str, face_count: int) -> list[tuple[slice, Role]]:
        """PrusaSlicer keeps an object's volumes in one mesh. Faces that it does not list are solid."""
        listed = []
        for volume in self._object(object_id).findall("volume"):
            given = _metadata(volume)
            unnamed = Role.MODIFIER if given.get("modifier") == "1" else Role.SOLID
            try:
                first, last = int(volume.get("firstid", "")), int(volume.get("lastid", ""))
            except ValueError:
                raise _mismatch() from None
            listed.append((slice(first, last + 1), _ROLES.get(given.get("volume_type", ""), unnamed)))
        roles, done = [], 0
        for faces, role in sorted(listed, key=lambda pair: pair[0].start):
            if not done <= faces.start <= faces.stop <= face_count:
                raise _mismatch()
            roles += [(slice(done, faces.start), Role.SOLID), (faces, role)]
            done = faces.stop
        roles.append((slice(done, face_count), Role.SOLID))
        return [(faces, role) for faces, role in roles if faces.stop > faces.start]

    def component_roles(self, object_id: str, component_ids: list[str]) -> list[Role | None]:
        """Bambu Studio keeps each volume in a component. One mesh may serve twice, in different roles."""
        listed: dict[str | None, list[Role | None]] = {}
        for part in reversed(self._object(object_id).findall("part")):
            listed.setdefault(part.get("id"), []).append(_ROLES.get(part.get("subtype", "")))
        return [listed[each].pop() if listed.get(each) else None for each in component_ids]

    def _object(self, object_id: str) -> Element:
        return self._objects.get(object_id, Element("object"))


def own_role(found: Object) -> Role:
    """The role of an object that no slicer's settings name."""
    marked = any(found.metadata.get(key, "").lower() == "true" for key in _CURA_MODIFIERS)
    return Role.MODIFIER if marked or found.kind == "other" else Role.SOLID


def _metadata(element: Element) -> dict[str, str]:
    return {each.get("key", ""): each.get("value", "") for each in element.findall("metadata")}


def _mismatch() -> InputError:
    return InputError("its slicer settings do not match its mesh; save it again from the slicer")
