"""Parsing the XML of an AMF file into its unit, objects and constellations."""

from array import array
from dataclasses import dataclass, field

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats import markup
from scenes.meshes.formats.data import Data

_NUMBERS = frozenset({"x", "y", "z", "v1", "v2", "v3", "nx", "ny", "nz"})
_VOID = "0"  # The material ID that stands for empty space.


@dataclass
class Volume:
    attributes: dict[str, str]
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    metadata: dict[str, str] = field(default_factory=dict)


@dataclass
class Object:
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    normals: "array[float]" = field(default_factory=lambda: array("d"))  # Rows of (vertex, nx, ny, nz).
    volumes: list[Volume] = field(default_factory=list)
    metadata: dict[str, str] = field(default_factory=dict)


class Document:
    """A parsed AMF file. Each instance is a dictionary of its `objectid` and its child elements' texts."""

    def __init__(self, data: Data) -> None:
        self.millimetres = 1.0
        self.objects: dict[str, Object] = {}
        self.constellations: dict[str, list[dict[str, str]]] = {}
        self.metadata: dict[str, str] = {}
        self.materials: set[str] = set()
        self.porous: set[str] = set()  # The materials that are mixed with void.
        self._object, self._volume, self._instances = Object(), Volume({}), list[dict[str, str]]()
        self._open: list[tuple[str, dict[str, str]]] = []
        self._numbers: dict[str, str] = {}
        self._texts: list[str] = []
        self._volume_count = 0
        self._first = 0  # The index, in its object, of the current mesh's first vertex.
        markup.parse(data, "XML", self._start, self._end, self._texts.append)

    def is_void(self, volume: Volume) -> bool:
        """Return whether a volume is empty space.

        The standard reserves material 0 for void, but many programs define it as an ordinary material.
        """
        return volume.attributes.get("materialid") == _VOID and _VOID not in self.materials

    def _start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._open.append((tag, given))
        self._texts.clear()
        if len(self._open) > limits.NESTING.most:
            limits.NESTING.check(len(self._open))
        if len(self._open) == 1:
            if tag != "amf":
                raise InputError("it is not a mesh in the AMF format; export it again")
            self.millimetres = markup.millimetres(given.get("unit") or given.get("units", ""))
        elif tag in _NUMBERS:
            return
        elif tag == "object":
            if (number := given.get("id", f"#{len(self.objects)}").strip()) in self.objects:
                raise InputError(f"it has two objects with the id {number!r:.20}; export it again")
            self._object = self.objects[number] = Object()
        elif tag == "mesh":
            self._first = len(self._object.coordinates) // 3
        elif tag == "volume":
            self._volume = Volume(given)
            self._object.volumes.append(self._volume)
            self._volume_count += 1
            limits.INSTANCES.check(self._volume_count)
        elif tag == "constellation":
            self._instances = self.constellations.setdefault(given.get("id", "").strip(), [])
        elif tag == "instance":
            self._instances.append({"objectid": given["objectid"].strip()})
        elif tag == "material":
            self.materials.add(given.get("id", ""))
        elif tag == "composite" and given.get("materialid") == _VOID:
            self.porous.add(self._open[-2][1].get("id", ""))
        elif tag == "edge":
            raise InputError("it has curved edges; export it with flat triangles")

    def _end(self, _: str) -> None:
        tag, given = self._open.pop()
        take = self._numbers.pop
        if tag in _NUMBERS:
            self._numbers[tag] = "".join(self._texts)
        elif tag == "triangle":
            first = self._first
            self._volume.corners.extend(
                (int(take("v1")) + first, int(take("v2")) + first, int(take("v3")) + first)
            )
        elif tag == "vertex":
            if "nx" in self._numbers:
                normal = [markup.number(take(axis)) for axis in ("nx", "ny", "nz")]
                self._object.normals.extend((len(self._object.coordinates) // 3, *normal))
            self._object.coordinates.extend([markup.number(take(axis)) for axis in "xyz"])
        elif self._open and self._open[-1][0] == "instance":
            self._instances[-1][tag] = "".join(self._texts).strip()
        elif tag == "metadata":
            owners = {"amf": self.metadata, "object": self._object.metadata, "volume": self._volume.metadata}
            key = given.get("type", "").lower().removeprefix("slic3r.")
            owners.get(self._open[-1][0], {})[key] = "".join(self._texts).strip()
