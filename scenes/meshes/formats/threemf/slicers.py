"""What slicers add to a 3MF: names, and which volumes are solid, negative or only carry settings."""

from xml.etree.ElementTree import Element

from packing.errors import InputError
from scenes.meshes.formats.roles import ROLES, Role, role_in
from scenes.meshes.formats.threemf import prusa3
from scenes.meshes.formats.threemf.archive import Archive
from scenes.meshes.formats.threemf.config import parse_config
from scenes.meshes.formats.threemf.model import Object, Reference

_PRUSA = "metadata/slic3r_pe_model.config"  # SuperSlicer writes this too.
_BAMBU = "metadata/model_settings.config"  # OrcaSlicer writes this too.
_DRAIN_HOLES = "metadata/slic3r_pe_sla_drain_holes.txt"
_CURA_HELPERS = ("anti_overhang_mesh", "cutting_mesh", "infill_mesh", "support_mesh")


class Settings:
    """The slicer's settings for each object, by the object's ID in the root model."""

    def __init__(self, archive: Archive) -> None:
        prusa, bambu = (
            {each.get("id"): each for each in parse_config(archive.settings(member)).findall("object")}
            for member in (_PRUSA, _BAMBU)
        )
        self._objects = prusa | bambu
        self._names = {key: _metadata(each).get("name", "") for key, each in self._objects.items()}
        project = prusa3.read_project(archive.settings(prusa3.MEMBER))
        self.roles, self.printable = project.roles, project.printable
        self._by_order = (prusa.keys() | project.objects) - bambu.keys()
        drilled = _DRAIN_HOLES in archive.members or project.has_drain_holes
        self.notes = ["Did not drill the drain holes, which the slicer adds as it slices."] * drilled

    def name(self, object_id: str) -> str:
        return self._names.get(object_id, "")

    def cuts_by_order(self, object_id: str) -> bool:
        return object_id in self._by_order

    def face_roles(self, object_id: str, face_count: int) -> list[tuple[slice, Role]]:
        """Return the ranges of an object's faces with their roles. Unlisted faces come first, as solid.

        PrusaSlicer 2 keeps all volumes of an object in one mesh.
        """
        listed = []
        for volume in self._object(object_id).findall("volume"):
            try:
                first, last = int(volume.get("firstid", "")), int(volume.get("lastid", ""))
            except ValueError:
                raise _mismatch() from None
            listed.append((slice(first, last + 1), role_in(_metadata(volume))))
        unlisted, done = [], 0
        for faces, _ in sorted(listed, key=lambda pair: pair[0].start):
            if not done <= faces.start <= faces.stop <= face_count:
                raise _mismatch()
            unlisted.append((slice(done, faces.start), Role.SOLID))
            done = faces.stop
        unlisted.append((slice(done, face_count), Role.SOLID))
        return [(faces, role) for faces, role in unlisted + listed if faces.stop > faces.start]

    def component_roles(self, object_id: str, component_ids: list[str]) -> list[Role | None]:
        """Return the role of each of an object's components, or None where the settings give none.

        Bambu Studio keeps each volume in a component, and may use one mesh twice in different roles.
        """
        listed: dict[str | None, list[Role | None]] = {}
        for part in reversed(self._object(object_id).findall("part")):
            listed.setdefault(part.get("id"), []).append(ROLES.get(part.get("subtype", "")))
        return [listed[each].pop() if listed.get(each) else None for each in component_ids]

    def _object(self, object_id: str) -> Element:
        return self._objects.get(object_id, Element("object"))


def own_role(found: Object, reference: Reference) -> Role:
    """Return the role that the model file itself gives an object. In Cura, an item overrides its object."""
    given = (reference.cura.get(key) or found.cura.get(key, "") for key in _CURA_HELPERS)
    marked = any(value.lower() in ("true", "1") for value in given)
    return Role.MODIFIER if marked or found.kind == "other" else Role.SOLID


def _metadata(element: Element) -> dict[str, str]:
    return {each.get("key", ""): each.get("value", "") for each in element.findall("metadata")}


def _mismatch() -> InputError:
    return InputError("its slicer settings do not match its mesh; save it again from the slicer")
