"""One model file of a 3MF: its unit, objects and build items."""

from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Surface
from scenes.meshes.formats.threemf.archive import Archive, member_name
from scenes.meshes.polygons import check_indices

_MILLIMETRES = {
    "micron": 0.001, "millimeter": 1.0, "centimeter": 10.0, "inch": 25.4, "foot": 304.8, "meter": 1000.0,
}  # fmt: skip
_UNREAD = {  # tags of extensions that define a solid by other means than triangles
    "beamlattice": "a beam lattice",
    "booleanshape": "a Boolean shape",
    "displacementmesh": "a displacement mesh",
    "levelset": "a level set",
}


class Reference(NamedTuple):
    """A build item or a component."""

    member: str
    object_id: str
    transform: str
    printable: bool

    @property
    def matrix(self) -> Floats:
        """(4, 4) for column vectors; the file has (4, 3) for row vectors."""
        matrix = np.eye(4)
        if self.transform.strip():
            try:
                matrix[:3] = np.array(self.transform.replace(",", ".").split(), np.float64).reshape(4, 3).T
            except ValueError:
                raise InputError("a transform is not twelve numbers; export it again") from None
        return matrix


@dataclass(eq=False)
class Object:
    name: str
    kind: str
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    components: list[Reference] = field(default_factory=list)
    metadata: dict[str, str] = field(default_factory=dict)
    unread: str = ""

    @property
    def surface(self) -> Surface:
        vertices = np.frombuffer(self.coordinates, np.float64).reshape(-1, 3)
        faces = np.frombuffer(self.corners, np.int64).reshape(-1, 3)
        check_indices(faces, len(vertices))
        return Surface(vertices, faces)


class Model:
    def __init__(self, archive: Archive, member: str) -> None:
        self.millimetres: float | None = None
        self.objects: dict[str, Object] = {}
        self.items: list[Reference] = []
        self._member = member
        self._object = Object("", "")
        self._open: list[str] = []
        self._key = ""
        archive.measure([member])
        archive.parse(member, self._start, self._end, self._text)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        self._open.append(tag)
        if len(self._open) > limits.NESTING.most:
            limits.NESTING.check(len(self._open))
        if ":" in tag:
            tag = self._own(tag)
        if tag == "triangle":
            self._object.corners.extend((int(given["v1"]), int(given["v2"]), int(given["v3"])))
        elif tag == "vertex":
            try:
                point = [float(given["x"]), float(given["y"]), float(given["z"])]
            except ValueError:
                point = [float(given[axis].replace(",", ".")) for axis in "xyz"]
            self._object.coordinates.extend(point)
        else:
            self._start_rare(tag, given)

    def _own(self, tag: str) -> str:
        """The tag without its prefix, if that is the root element's and so the core format's."""
        prefix, _, name = tag.rpartition(":")
        if name in _UNREAD:
            self._object.unread = _UNREAD[name]
        return name if self._open[0] == f"{prefix}:model" else tag

    def _start_rare(self, tag: str, given: dict[str, str]) -> None:
        if tag == "model" and "unit" in given:
            if given["unit"].lower() not in _MILLIMETRES:
                raise InputError(f"its unit {given['unit']!r:.40} is unknown; export it in millimetres")
            self.millimetres = _MILLIMETRES[given["unit"].lower()]
        elif tag == "object":
            self._object = Object(given.get("name", ""), given.get("type", "model"))
            self.objects[given["id"].strip()] = self._object
            limits.INSTANCES.check(len(self.objects))
        elif tag in ("item", "component"):
            path = next((value for key, value in given.items() if key.endswith(":path")), None)
            member = member_name(path) if path else self._member
            printable = given.get("printable") not in ("0", "false")
            references = self.items if tag == "item" else self._object.components
            references.append(
                Reference(member, given["objectid"].strip(), given.get("transform", ""), printable)
            )
            limits.INSTANCES.check(len(references))
        elif tag == "metadata" and "object" in self._open:
            self._key = given.get("name", "")

    def _text(self, text: str) -> None:
        if self._key:
            self._object.metadata[self._key] = text.strip()

    def _end(self, _: str) -> None:
        self._open.pop()
        self._key = ""
