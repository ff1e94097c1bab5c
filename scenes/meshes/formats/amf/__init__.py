"""Reading AMF, plain or zipped. Each object is a part, and each instance in a constellation is a copy."""

from collections import Counter

import numpy as np

from packing.arrays import Floats
from packing.errors import InputError
from packing.toolkit import turns_of
from scenes.meshes.contents import Contents, Shape, Surface, distinct_counts, left_out
from scenes.meshes.folders import File
from scenes.meshes.formats import markup
from scenes.meshes.formats.amf.constellations import items_of
from scenes.meshes.formats.amf.document import Document, Object, Volume
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.roles import Role, pieces_of, role_in
from scenes.meshes.formats.zips import Zip, is_system, is_zip
from scenes.meshes.polygons import check_indices

FLAT = np.cos(np.radians(1))  # A vertex normal this close to its triangles' normals does not curve them.


def read(data: Data, file: File) -> Contents:
    data = _checked_xml(data, file)
    if len(data) > markup.OUTLINED_BYTES:
        _outline_counts(data)
    document = Document(data)
    notes: list[str] = []
    items = items_of(document, {key: _shape(document, each) for key, each in document.objects.items()}, notes)
    return Contents(items, document.millimetres, notes)


def counts(data: Data, file: File) -> tuple[int, int]:
    """Return the numbers of faces and distinct parts, without parsing any mesh."""
    return _outline_counts(_checked_xml(data, file))


def _outline_counts(data: Data) -> tuple[int, int]:
    with markup.only_limits():
        outline = Document(markup.outline(data, b"vertices", b"volume"))
        shapes = {key: _counted(each) for key, each in outline.objects.items()}
        return distinct_counts(items_of(outline, shapes, []))
    return 0, 0


def _checked_xml(data: Data, file: File) -> Data:
    data = _unzipped(data, file) if is_zip(data) else data
    markup.check_tags(data, Counter())
    return data


def _unzipped(data: Data, file: File) -> Data:
    archive = Zip.of(data, file)
    names = [name for name in archive.members if not is_system(name)]
    names = [name for name in names if name.lower().endswith((".amf", ".xml"))] or names
    names = [name for name in names if name == file.path.name] or names
    if len(names) != 1:
        raise InputError("it is a zip archive, but not of one AMF file; name it .zip, or .3mf if it is one")
    return archive.load(names[0])


def _counted(found: Object) -> Shape:
    """Return a placeholder shape with as many faces as the outline counted for this object."""
    count = sum(int(volume.attributes.get("outlined", 0)) for volume in found.volumes)
    return Shape.of(Surface(np.zeros((1, 3)), np.broadcast_to(np.int64(0), (count, 3))))


def _shape(document: Document, found: Object) -> Shape:
    vertices = np.frombuffer(found.coordinates, np.float64).reshape(-1, 3)
    given = np.frombuffer(found.normals, np.float64).reshape(-1, 4)
    normals = np.zeros((len(vertices) * bool(len(given)), 3))
    normals[given[:, 0].astype(np.int64)] = given[:, 1:]
    filled = [volume for volume in found.volumes if not document.is_void(volume)] or found.volumes
    volumes = []
    for volume in filled:
        if volume.attributes.get("materialid") in document.porous and "0" not in document.materials:
            raise InputError("a material of it is mixed with void; export the structure as a mesh")
        surface = Surface(vertices, np.frombuffer(volume.corners, np.int64).reshape(-1, 3))
        check_indices(surface.faces, len(vertices))
        if len(given):
            _refuse_curves(surface, normals)
        if len(surface.faces):
            volumes.append((surface.trimmed(), _role(volume)))
    notes = left_out(sum(role is Role.MODIFIER for _, role in volumes), "modifier")
    notes += left_out(len(found.volumes) - len(filled), "void volume")
    return Shape(pieces_of(volumes, np.eye(4)), notes)


def _role(volume: Volume) -> Role:
    return Role.MODIFIER if volume.attributes.get("type") == "support" else role_in(volume.metadata)


def _refuse_curves(surface: Surface, normals: Floats) -> None:
    turns = turns_of(*surface)
    for corner in normals[surface.faces.T]:
        most = np.linalg.norm(turns, axis=1) * np.linalg.norm(corner, axis=1)
        if (np.abs(np.einsum("ij,ij->i", turns, corner)) < FLAT * most).any():
            raise InputError("the normals of its vertices curve its triangles; export it with flat ones")
