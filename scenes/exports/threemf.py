"""Writes packed.3mf for slicers, with an object for each distinct part and a build item for each copy.

Lengths are converted to millimetres. With any other unit, PrusaSlicer 2.5 scales the meshes but not the
positions of the build items, so the parts overlap. The XML is written here because lib3mf stores matrices
in single precision, which is too coarse for parts that touch.
"""

import io
import zipfile
from collections.abc import Iterator
from xml.sax.saxutils import quoteattr

import numpy as np

from scenes.exports.bins import Model, arranged
from scenes.results.result import Result
from scenes.units import MILLIMETRES

ROWS_AT_ONCE = 10_000  # Rows are formatted in batches, so that other threads get the GIL in between.
MODEL = "3D/3dmodel.model"
XML = '<?xml version="1.0" encoding="UTF-8"?>\n'
PACKAGE = {
    "[Content_Types].xml": '<Types xmlns="http://schemas.openxmlformats.org/package/2006/content-types">'
    '<Default Extension="rels" ContentType="application/vnd.openxmlformats-package.relationships+xml"/>'
    '<Default Extension="model" ContentType="application/vnd.ms-package.3dmanufacturing-3dmodel+xml"/>'
    "</Types>",
    "_rels/.rels": '<Relationships xmlns="http://schemas.openxmlformats.org/package/2006/relationships">'
    f'<Relationship Target="/{MODEL}" Id="rel0" '
    'Type="http://schemas.microsoft.com/3dmanufacturing/2013/01/3dmodel"/></Relationships>',
}


def encode_3mf(result: Result) -> bytes:
    members = {name: (XML + text).encode() for name, text in PACKAGE.items()}
    members[MODEL] = b"".join(text.encode() for text in _model(result))
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in members.items():
            member = zipfile.ZipInfo(name)  # It has no date, so the same layout gives the same bytes.
            member.external_attr = 0o644 << 16
            archive.writestr(member, data, zipfile.ZIP_DEFLATED, compresslevel=1)
    return buffer.getvalue()


def _model(result: Result) -> Iterator[str]:
    models, items = arranged(result.layout, MILLIMETRES[result.scene.units])
    yield (
        f'{XML}<model unit="millimeter" xml:lang="en-US" '
        'xmlns="http://schemas.microsoft.com/3dmanufacturing/core/2015/02">\n'
        '<metadata name="Application">psspack</metadata>\n<resources>\n'
    )
    for index, model in enumerate(models):
        yield from _object(index + 1, model)
    yield "</resources>\n<build>\n"
    for index, matrix in items:
        columns = " ".join(map(repr, matrix[:3].T.ravel().tolist()))
        yield f'<item objectid="{index + 1}" transform="{columns}"/>\n'
    yield "</build>\n</model>\n"


def _object(number: int, model: Model) -> Iterator[str]:
    # The format forbids a triangle that names a vertex twice.
    faces = model.faces[(model.faces != np.roll(model.faces, 1, axis=1)).all(axis=1)]
    yield f'<object id="{number}" name={quoteattr(model.name)} type="model"><mesh>\n<vertices>\n'
    yield from _rows('<vertex x="%.9g" y="%.9g" z="%.9g"/>\n', model.vertices)
    yield "</vertices>\n<triangles>\n"
    yield from _rows('<triangle v1="%d" v2="%d" v3="%d"/>\n', faces)
    yield "</triangles>\n</mesh></object>\n"


def _rows(form: str, rows: np.ndarray) -> Iterator[str]:
    for start in range(0, len(rows), ROWS_AT_ONCE):
        some = rows[start : start + ROWS_AT_ONCE]
        yield form * len(some) % tuple(some.ravel().tolist())
