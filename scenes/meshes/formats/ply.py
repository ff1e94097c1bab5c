"""Reading Stanford PLY, as text or as binary of either byte order."""

import re
import struct
from array import array
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from packing.arrays import Floats, Ints
from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Contents, Surface
from scenes.meshes.formats import words
from scenes.meshes.formats.data import Data
from scenes.meshes.polygons import check_indices, check_sizes, ranges, strip_triangles, triangulate

_TYPES = {
    "char": "b", "uchar": "B", "short": "h", "ushort": "H", "int": "i", "uint": "I",
    "int8": "b", "uint8": "B", "int16": "h", "uint16": "H", "int32": "i", "uint32": "I",
    "int64": "q", "uint64": "Q", "float": "f", "double": "d", "float32": "f", "float64": "d",
}  # fmt: skip
_ORDERS = {"ascii": "", "binary_little_endian": "<", "binary_big_endian": ">"}
_CORNERS = ("vertex_indices", "vertex_index")
_SURFACES = ("face", "tristrips")
_UNSIGNED_RESTART = 2**32 - 1
_WANTED = ("x", "y", "z", *_CORNERS)


class _Property(NamedTuple):
    name: str
    kind: str  # The values' type, as a `struct` code.
    size_kind: str  # The type of a list's length, or empty for a single number.


class _Element(NamedTuple):
    name: str
    rows: int
    properties: list[_Property]


class _Column(NamedTuple):
    values: NDArray[Any]  # The values of all rows, in one flat array.
    sizes: Ints  # The number of values in each row.


_Columns = dict[str, _Column]


def read(data: Data) -> Contents:
    data = words.ascii_compatible(data)
    order, elements, start = _header(data)
    found: dict[str, _Columns] = {}
    if order:
        for element in elements:
            found[element.name], start = _binary(data, start, element, order)
    else:
        skipped = sum(each.rows for each in elements[:-1])
        if elements[-1].name == "face" and elements[-1].properties[0].name in _CORNERS:
            words.check_polygons(data, start, skipped, elements[-1].rows)
        elif elements[-1].name == "tristrips":
            words.check_strips(data, start, skipped)
        values, starts, ends = words.table(data, start, sum(element.rows for element in elements))
        for element in elements:
            found[element.name] = _text(values, starts[: element.rows], ends[: element.rows], element)
            starts, ends = starts[element.rows :], ends[element.rows :]
    vertices = np.column_stack([found["vertex"][axis].values for axis in "xyz"]).astype(np.float64)
    faces = [_triangles(vertices, kind, found[kind]) for kind in _SURFACES if kind in found]
    return Contents.plain(Surface(vertices, np.concatenate(faces) if len(faces) > 1 else faces[0]))


def _triangles(vertices: Floats, kind: str, columns: _Columns) -> Ints:
    values, sizes = next(columns[name] for name in _CORNERS if name in columns)
    corners = words.whole(values)
    if kind == "face":
        return triangulate(vertices, corners, sizes)
    corners[corners == _UNSIGNED_RESTART] = -1
    faces = strip_triangles(np.insert(corners, np.cumsum(sizes), -1))
    check_indices(faces, len(vertices))
    return faces


def _check_corners(element: _Element, sizes: Ints) -> None:
    if element.name == "tristrips":
        limits.FACES.check(sizes.sum() // 4)  # A strip of one triangle takes four numbers.
    else:
        check_sizes(sizes)


def _header(data: Data) -> tuple[str, list[_Element], int]:
    """Return the byte order, the elements up to the last one needed, and the offset of the first row."""
    end = re.search(rb"(?i)[\r\n]end_header[ \t]*(\r\n|\n|\r)", data[: words.HEADER])
    if not end or not re.match(rb"(?i)(\xef\xbb\xbf)?\s*ply", data[:100]):
        raise InputError("it is not a mesh in the PLY format; export it again")
    order = ""
    elements: list[_Element] = []
    for line in data[: end.start()].lower().splitlines():
        match line.decode("latin-1").split():
            case ["format", name, *_] if name in _ORDERS:
                order = _ORDERS[name]
            case ["element", name, rows] if re.fullmatch("[0-9]{1,18}", rows):
                elements.append(_Element(name, int(rows), []))
            case ["property", "list", size, kind, name] if elements and {size, kind} <= _TYPES.keys():
                elements[-1].properties.append(_Property(name, _TYPES[kind], _TYPES[size]))
            case ["property", kind, *parts] if elements and kind in _TYPES:
                elements[-1].properties.append(_Property(" ".join(parts), _TYPES[kind], ""))
            case ["format" | "element" | "property", *_]:
                raise InputError(f"its header has the unknown line {line[:60]!r}; export it again")
    return order, _needed(elements), end.end()


def _needed(elements: list[_Element]) -> list[_Element]:
    """Check the header's elements, and drop those that follow the vertices and faces."""
    elements = [element for element in elements if element.rows and element.properties]
    names = [element.name for element in elements]
    surfaces = [name for name in _SURFACES if name in names]
    if not surfaces:
        raise InputError("it is a point cloud without faces; build a surface from the points first")
    columns = {(e.name, p.name, bool(p.size_kind)) for e in elements for p in e.properties}
    if (
        len(set(names)) < len(names)
        or len({column[:2] for column in columns}) < sum(len(e.properties) for e in elements)
        or not all(("vertex", axis, False) in columns for axis in "xyz")
        or not all(sum((kind, name, True) in columns for name in _CORNERS) for kind in surfaces)
    ):
        raise InputError("its header does not list x, y, z and vertex_indices once each; export it again")
    elements = elements[: max(map(names.index, ["vertex", *surfaces])) + 1]
    limits.FACES.check(sum(element.rows for element in elements if element.name in surfaces))
    limits.VERTICES.check(sum(element.rows for element in elements if element.name not in surfaces))
    return elements


def _text(values: Floats, at: Ints, ends: Ints, element: _Element) -> _Columns:
    """Return the wanted columns of a text element. `at` and `ends` give each row's range in `values`."""
    columns = {}
    for name, _, size_kind in element.properties:
        sizes: Ints = np.ones(len(at), dtype=np.int64)
        if size_kind and (at < ends).all():
            sizes, at = words.whole(values[at]), at + 1
        if ((sizes < 0) | (at + sizes > ends)).any():
            raise InputError("a line has fewer numbers than the header lists; download or export it again")
        if name in _WANTED:
            columns[name] = _Column(values[ranges(at, sizes)], sizes)
        at = at + sizes
    return columns


def _binary(data: Data, start: int, element: _Element, order: str) -> tuple[_Columns, int]:
    """Return the wanted columns of a binary element, and the offset of the next element.

    Usually all rows have the layout of the first, so that the columns are strided views of the data.
    """
    first, end = _walk(data, start, element._replace(rows=1), order)
    stride = end - start
    if start + element.rows * stride > len(data):
        return _uneven(data, start, element, order)

    def view(kind: str, at: int, size: int) -> NDArray[Any]:
        dtype = np.dtype(order + kind)
        return np.ndarray((element.rows, size), dtype, data, at, (stride, dtype.itemsize))

    columns = {}
    for (name, kind, size_kind), (at, size) in zip(element.properties, first[0].tolist(), strict=True):
        if size_kind and (view(size_kind, at - np.dtype(size_kind).itemsize, 1) != size).any():
            return _uneven(data, start, element, order)
        if name in _WANTED:
            columns[name] = (kind, at, size)
    for name in columns.keys() & _CORNERS:
        _check_corners(element, np.full(element.rows, columns[name][2]))
    return {
        name: _Column(view(*place).ravel(), np.full(element.rows, place[2]))
        for name, place in columns.items()
    }, start + element.rows * stride


def _uneven(data: Data, start: int, element: _Element, order: str) -> tuple[_Columns, int]:
    """Do as `_binary` does, for an element whose rows differ in length."""
    places, end = _walk(data, start, element, order)
    columns = {}
    for (name, kind, _), (at, sizes) in zip(element.properties, places.transpose(1, 2, 0), strict=True):
        if name in _CORNERS:
            _check_corners(element, sizes)
        if name in _WANTED:
            dtype = np.dtype(order + kind)
            at_any_byte: NDArray[Any] = np.ndarray((len(data) - dtype.itemsize + 1,), dtype, data, 0, (1,))
            offsets = np.repeat(at, sizes) + dtype.itemsize * ranges(np.zeros_like(at), sizes)
            columns[name] = _Column(at_any_byte[offsets], sizes)
    return columns, end


def _walk(data: Data, at: int, element: _Element, order: str) -> tuple[Ints, int]:
    """Step through an element's rows, and return where their values are and where the last row ends.

    The array has the shape (rows, properties, 2), and holds each property's offset and number of values.
    """
    steps = [
        (struct.Struct(order + size_kind) if size_kind else None, np.dtype(kind).itemsize)
        for _, kind, size_kind in element.properties
    ]
    if at + element.rows * sum(counter.size if counter else width for counter, width in steps) > len(data):
        raise words.cut_short()
    places = array("q")
    try:
        for _ in range(element.rows):
            for counter, width in steps:
                size = 1
                if counter:
                    size = int(counter.unpack_from(data, at)[0])
                    at += counter.size
                places.append(at)
                places.append(size)
                at += size * width
    except (struct.error, OverflowError, ValueError):
        raise words.cut_short() from None
    found = np.frombuffer(places, np.int64).reshape(element.rows, -1, 2)
    if at > len(data) or found.min() < 0:
        raise words.cut_short()
    return found, at
