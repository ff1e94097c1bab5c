"""Parsing one model file of a 3MF into its unit, objects and build items."""

import re
from array import array
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Surface
from scenes.meshes.formats import markup
from scenes.meshes.formats.threemf.archive import Archive, member_name
from scenes.meshes.polygons import check_indices

CURA = "http://software.ultimaker.com/xml/cura/3mf/2015/10"

# A model may require these extensions. Each is applied, is harmless, or is rejected where an object uses it.
_KNOWN = re.compile(
    r"https?://schemas\.(microsoft\.com/3dmanufacturing|3mf\.io/3dmanufacturing)/"
    r"(core|production|production/alternatives|material|slice|trianglesets|mirroring|beamlattice"
    r"|beamlattice/balls|booleanoperations|displacement|volumetric|implicit)/\d{4}/\d\d/?"
    r"|https?://(software\.ultimaker\.com/xml/cura|schemas\.slic3r\.org|schemas\.bambulab\.com)/.*"
)
_ASSUMED = {"cura": CURA, "p": "http://schemas.microsoft.com/3dmanufacturing/production/2015/06"}

_UNREAD = {  # These tags of extensions define a solid by other means than triangles.
    "beamlattice": "a beam lattice",
    "booleanshape": "a Boolean shape",
    "booleanoperations": "a Boolean shape",
    "displacementmesh": "a displacement mesh",
    "levelset": "a level set",
    "mirrormesh": "a mirrored mesh",
}
_STAND_INS = {"lowres": "a low-resolution stand-in", "obfuscated": "an obfuscated stand-in"}


class Reference(NamedTuple):
    """A use of an object, as a build item, a component or an alternative."""

    member: str
    object_id: str
    transform: str
    printable: bool
    cura: dict[str, str]  # Cura's settings for a build item.

    def matrix(self, scale: float = 1.0) -> Floats:
        """Return the (4, 4) transform for column vectors, with its translation multiplied by `scale`.

        The file stores a (4, 3) matrix for row vectors.
        """
        matrix = np.eye(4)
        if self.transform.strip():
            try:
                matrix[:3] = np.array(self.transform.replace(",", ".").split(), np.float64).reshape(4, 3).T
            except ValueError:
                raise InputError("a transform is not twelve numbers; export it again") from None
            matrix[:3, 3] *= scale
        return matrix


@dataclass(eq=False)
class Object:
    name: str
    kind: str
    coordinates: "array[float]" = field(default_factory=lambda: array("d"))
    corners: "array[int]" = field(default_factory=lambda: array("q"))
    components: list[Reference] = field(default_factory=list)
    cura: dict[str, str] = field(default_factory=dict)  # Cura's settings for the object.
    unread: str = ""
    stand_in: str = ""  # A description, if this only stands in for the real mesh.
    alternatives: list[Reference] = field(default_factory=list)  # Its full-resolution versions.
    outlined: int = 0  # Its number of triangles, if only the outline was parsed.

    @property
    def surface(self) -> Surface:
        if self.outlined:
            return Surface(np.zeros((1, 3)), np.broadcast_to(np.int64(0), (self.outlined, 3)))
        vertices = np.frombuffer(self.coordinates, np.float64).reshape(-1, 3)
        faces = np.frombuffer(self.corners, np.int64).reshape(-1, 3)
        check_indices(faces, len(vertices))
        return Surface(vertices, faces)


class Model:
    """A parsed model file. With `outline`, its meshes are counted but not parsed."""

    def __init__(self, archive: Archive, member: str, *, outline: bool) -> None:
        self.millimetres = 1.0
        self.objects: dict[str, Object] = {}
        self.items: list[Reference] = []
        self._member, self._outline = member, outline
        self._object = Object("", "")
        self._open: list[str] = []
        self._prefixes = Prefixes()
        self._below: dict[str, int] = {}  # The levels of nesting known below and above each object.
        self._above: dict[str, int] = {}
        self._cura: dict[str, str] = {}  # Cura's settings for the current object or item.
        self._key = ""
        data = archive.model(member)
        data = markup.outline(data, b"vertices", b"triangles") if outline else data
        markup.parse(data, f"{member!r:.80}", self._start, self._end, self._text)

    def _start(self, tag: str, given: dict[str, str]) -> None:
        self._open.append(tag)
        if len(self._open) > limits.NESTING.most:
            limits.NESTING.check(len(self._open))
        if ":" in tag:
            prefix, _, name = tag.rpartition(":")
            if self._open[0] != f"{prefix}:model":  # Only the root element's prefix is the core format's.
                return self._start_other(name, given)
            tag = name
        if tag == "triangle":
            self._object.corners.extend((int(given["v1"]), int(given["v2"]), int(given["v3"])))
        elif tag == "vertex":
            try:
                point = [float(given["x"]), float(given["y"]), float(given["z"])]
            except ValueError:
                point = [markup.number(given[axis]) for axis in "xyz"]
            self._object.coordinates.extend(point)
        else:
            self._start_other(tag, given)
            self._start_core(tag, given)

    def _start_other(self, name: str, given: dict[str, str]) -> None:
        """Handle an element that may belong to an extension, given its name without a prefix."""
        self._prefixes.enter(len(self._open), given)
        if name in _UNREAD:
            self._object.unread = _UNREAD[name]
        elif name == "alternative" and not _stand_in(given):
            self._object.alternatives.append(self._reference(given))
        elif name == "setting":  # This is Cura's older form.
            self._key = given.get("key", "")

    def _start_core(self, tag: str, given: dict[str, str]) -> None:
        if tag == "model":
            self._prefixes.check_required(given.get("requiredextensions", ""))
            self.millimetres = markup.millimetres(given.get("unit", ""))
        elif tag == "object":
            if (number := given["id"].strip()) in self.objects:
                raise InputError(f"it has two objects with the id {number!r:.20}; export it again")
            self._object = Object(
                given.get("name", ""), given.get("type", "model"), stand_in=_stand_in(given)
            )
            self.objects[number], self._cura = self._object, self._object.cura
            limits.INSTANCES.check(len(self.objects))
        elif tag == "item":
            self.items.append(self._reference(given))
            self._cura = self.items[-1].cura
            limits.INSTANCES.check(len(self.items))
        elif tag == "component":
            self._object.components.append(self._reference(given))
            limits.INSTANCES.check(len(self._object.components))
            self._check_chain(self._object.components[-1])
        elif tag == "triangles" and self._outline:
            self._object.outlined += int(given.get("outlined", 0))
        elif tag == "metadata" and len(self._open) > 3:
            prefix, _, key = given.get("name", "").rpartition(":")
            self._key = key if not prefix or self._prefixes.namespace(prefix) == CURA else ""

    def _check_chain(self, component: Reference) -> None:
        """Reject objects that nest too deeply as soon as that shows, in whichever order they are listed."""
        if component.member == self._member:
            outer, inner = next(reversed(self.objects), ""), component.object_id
            self._below[outer] = max(self._below.get(outer, 0), self._below.get(inner, 0) + 1)
            self._above[inner] = max(self._above.get(inner, 0), self._above.get(outer, 0) + 1)
            limits.NESTING.check(max(self._below[outer], self._above[inner]))

    def _reference(self, given: dict[str, str]) -> Reference:
        path = _attribute(given, "path")
        member = member_name(path) if path else self._member
        printable = given.get("printable") not in ("0", "false")
        return Reference(member, given["objectid"].strip(), given.get("transform", ""), printable, {})

    def _text(self, text: str) -> None:
        if self._key and text.strip():
            self._cura[self._key] = text.strip()

    def _end(self, _: str) -> None:
        self._open.pop()
        self._key = ""


def _attribute(given: dict[str, str], name: str) -> str:
    """Return an attribute's value under any prefix or none, or "" if it is missing."""
    if name not in "".join(given):
        return ""
    return next((value for key, value in given.items() if key.rpartition(":")[2] == name), "")


def _stand_in(given: dict[str, str]) -> str:
    """Return a description of an object if it only stands in for the real mesh, or else "".

    The production and slice extensions each have an attribute that says so.
    """
    resolution = _attribute(given, "modelresolution") or _attribute(given, "meshresolution")
    return _STAND_INS.get(resolution.strip().lower(), "")


class Prefixes:
    """The namespace prefixes in scope. The usual ones are assumed, since programs omit to declare them."""

    def __init__(self) -> None:
        self._scopes: list[tuple[int, dict[str, str]]] = []

    def enter(self, depth: int, attributes: dict[str, str]) -> None:
        while self._scopes and self._scopes[-1][0] >= depth:
            self._scopes.pop()
        if "xmlns:" in "".join(attributes):
            declared = {key[6:]: value for key, value in attributes.items() if key.startswith("xmlns:")}
            self._scopes.append((depth, declared))

    def namespace(self, prefix: str) -> str:
        found = (declared[prefix] for _, declared in reversed(self._scopes) if prefix in declared)
        return next(found, _ASSUMED.get(prefix, prefix)).strip()

    def check_required(self, prefixes: str) -> None:
        """Reject a model that requires encryption or an unknown extension."""
        for namespace in map(self.namespace, prefixes.split()):
            if "/securecontent/" in namespace:
                raise InputError("it requires the Secure Content extension; export it without encryption")
            if not _KNOWN.fullmatch(namespace):
                raise InputError(
                    f"it requires the unknown extension {namespace!a:.120}; export it without that"
                )
