"""Files that bear a mesh's name and are something else."""

import re

from scenes.meshes.formats.data import Data

_KINDS = (  # how the file starts, the suffixes that may start so, and what to tell the user
    (rb"version https://git-lfs", (), "it is a Git LFS pointer, not the mesh; run git lfs pull"),
    (
        rb"(?is)(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?<(!doctype html|html|head|body|!--)",
        (),
        "it is a web page, not a mesh; download the file itself",
    ),
    (rb"\x00\x05\x16\x07", (), "it is macOS's record of another file, not a mesh; use the one without '._'"),
    (rb"PK\x03\x04", (".3mf",), "it is a zip archive; unpack it, or name it .3mf if it is one"),
    (rb"\x1f\x8b\x08|7z\xbc\xaf|Rar!", (), "it is a compressed archive; unpack it first"),
    (rb"\x89PNG|\xff\xd8\xff|%PDF", (), "it is a picture or a document, not a mesh; export the part itself"),
    (rb"ply\s+format", (".ply",), "it is a PLY file; name it .ply"),
    (rb"glTF[\x01\x02]\x00", (".glb", ".gltf"), "it is a GLB file; name it .glb"),
    (rb"ISO-10303-21", (".step", ".stp"), "it is a STEP file; name it .step"),
    (rb"C?OFF\s+\d+ \d", (".off",), "it is an OFF file; name it .off"),
    (rb"solid[^\n]*\n\s*facet", (".stl",), "it is an STL file; name it .stl"),
    (rb"([#a-z][^\n]*\n|\r?\n)*?v +[-\d]", (".obj",), "it is an OBJ file; name it .obj"),
)


def explain(data: Data, suffix: str) -> str | None:
    """The cause and the cure, for a file that its reader refused, if it is of another kind."""
    for start, suffixes, message in _KINDS:
        if re.match(start, data[:1024]):
            return None if suffix in suffixes else message
    return None
