"""Recognising files that are named like a mesh but are something else, and models whose names hide them."""

import re
from pathlib import PurePath

from scenes.meshes.folders import HEAD, File
from scenes.meshes.formats.data import Data

OTHER_MODELS = frozenset({
    ".3dm", ".3ds", ".3dxml", ".abc", ".asm", ".blend", ".brep", ".c4d", ".catpart", ".catproduct", ".cgr",
    ".dae", ".drc", ".dwg", ".dxf", ".f3d", ".f3z", ".fbx", ".fcstd", ".form", ".iam", ".ifc", ".iges",
    ".igs", ".ipt", ".jt", ".lwo", ".magics", ".max", ".msh", ".par", ".prt", ".sat", ".scad", ".skp",
    ".sldasm", ".sldprt", ".stpx", ".stpz", ".u3d", ".usd", ".usda", ".usdc", ".usdz", ".vrml", ".vtk",
    ".vtp", ".wrl", ".x3d", ".x_b", ".x_t", ".ztl",
})  # fmt: skip
_OTHER_ARCHIVES = frozenset({".7z", ".bz2", ".gz", ".rar", ".tar", ".tgz", ".xz", ".zipx", ".zst"})

SPREADSHEETS = frozenset({".csv", ".numbers", ".ods", ".tsv", ".xls", ".xlsb", ".xlsm", ".xlsx"})
NOT_A_MESH = (
    "it is a spreadsheet, not a mesh; give a mesh file here, such as an STL or a 3MF. A list of parts is an "
    "input of its own: a CSV file or a workbook with the columns file and count"
)

_OTHERS = (  # Each row has how a file starts, the suffixes that may start so, and a message.
    (rb"version https://git-lfs", (), "it is a Git LFS pointer, not the mesh; run git lfs pull"),
    (
        rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|!--)",
        (),
        "it is a web page, not a mesh; download the file itself",
    ),
    (rb"\x00\x05\x16\x07", (), "it is macOS's record of another file, not a mesh; use the one without '._'"),
    (rb"(?s)PK\x03\x04.{26}mimetype[\w/.]*opendocument\.spreadsheet", (), NOT_A_MESH),
    (rb"(?i)(\xef\xbb\xbf)?([\w \"]*[,;\t])*\"?file\"?[,;\t][\w \",;\t]*[\r\n]", (), NOT_A_MESH),
    (rb"PK\x03\x04", (".3mf", ".amf", ".zip"), "it is a zip archive; name it .zip, or .3mf if it is one"),
    (rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!", (), "it is a compressed archive; unpack it first"),
    (rb"\x89PNG|\xff\xd8\xff|%PDF", (), "it is a picture or a document, not a mesh; export the part itself"),
)
_MESHES = (
    (rb"(?s)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<amf\b", (".amf",), "it is an AMF file; name it .amf"),
    (rb"ply\s+format", (".ply",), "it is a PLY file; name it .ply"),
    (rb"glTF[\x01\x02]\x00", (".glb", ".gltf"), "it is a GLB file; name it .glb"),
    (rb"ISO-10303-21", (".step", ".stp"), "it is a STEP file; name it .step"),
    (rb"C?OFF\s+\d+ \d", (".off",), "it is an OFF file; name it .off"),
    (rb"solid[^\n]*\n\s*facet", (".stl",), "it is an STL file; name it .stl"),
    (rb"([#a-z][^\n]*\n|\r?\n)*?v +[-\d]", (".obj",), "it is an OBJ file; name it .obj"),
)


def explain(data: Data, suffix: str) -> str | None:
    """Return an error message if a file that its reader rejected is really of another kind, or else None."""
    if data[:2] == b"PK" and b"xl/workbook." in data[-64 * HEAD :]:  # A zip lists its names at its end.
        return NOT_A_MESH
    for start, suffixes, message in (*_OTHERS, *_MESHES):
        if re.match(start, data[:HEAD]):
            return None if suffix in suffixes else message
    return None


def unversioned(name: str) -> str:
    """Return a name without the version number that Creo appends, as in `foot.prt.3`."""
    return re.sub(r"(?i)(\.prt|\.asm)\.\d+$", r"\1", name)


def why_skipped(file: File) -> str | None:
    """Return why a file is skipped and what to do about it, or None if it does not look like a model."""
    if (suffix := PurePath(unversioned(file.name)).suffix.lower()) in OTHER_MODELS:
        return f"{suffix} files are not read; export it as 3MF, STL or STEP"
    if file.suffix in _OTHER_ARCHIVES:
        return "only zip archives are read; unpack it if it holds parts"
    head, size = file.folder.head(file.name)
    if size > 84 and size == 84 + 50 * int.from_bytes(head[80:84], "little"):
        return "it is an STL file; name it .stl"
    if head.startswith(b"PK") and ".3mf" in file.path.name.lower():
        return "it is a 3MF file; name it .3mf"
    return next((message for start, _, message in _MESHES if re.match(start, head)), None)
