"""Parsing a glTF's JSON, and checking the version and extensions that it requires."""

import json
import re
import struct
from typing import Any

import numpy as np

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.formats.data import Data
from scenes.meshes.formats.words import cut_short
from scenes.text import decode

Json = dict[str, Any]

DRACO = "KHR_draco_mesh_compression"
MESHOPT = ("EXT_meshopt_compression", "KHR_meshopt_compression")
INSTANCING = "EXT_mesh_gpu_instancing"
VISIBILITY = "KHR_node_visibility"
DETAIL = "MSFT_lod"
_APPLIED = {DRACO, *MESHOPT, INSTANCING, VISIBILITY, DETAIL, "KHR_mesh_quantization"}
_HARMLESS = re.compile(  # These affect a mesh's appearance, behaviour or description, but not its shape.
    r"[A-Z0-9]+_(materials?_(?!displace)|textures?_|lights?_|techniques_|packing_|xmp|audio|animation_).*"
    r"|KHR_(blend|interactivity|node_hoverability|node_selectability)|GODOT_single_root"
    r"|EXT_(mesh_manifold|mesh_features|instance_features|structural_metadata)|CESIUM_(RTC|primitive_outline)"
)


def parse(data: Data) -> tuple[Json, memoryview | None]:
    """Return the JSON document, and the binary buffer if the file is a GLB."""
    text, binary = _chunks(data) if data[:4] == b"glTF" else (memoryview(data), None)
    document = _json(text)
    _check_features(document)
    limits.INSTANCES.check(len(document.get("nodes", ())))
    limits.INSTANCES.check(sum(len(mesh["primitives"]) for mesh in document.get("meshes", ())))
    return document, binary


def entry(document: Json, kind: str, index: int) -> Any:
    """Return an entry of one of the document's lists, such as its meshes, after checking the index."""
    if not 0 <= index < len(document.get(kind, ())):
        raise InputError(f"it names entry {index} of its {kind}, which does not exist; export it again")
    return document[kind][index]


def extension(owner: Json, *names: str) -> Json:
    """Return the first of these extensions that a JSON object has, or an empty dictionary."""
    given = owner.get("extensions")
    return next((given[name] for name in names if name in given), {}) if given else {}


def _chunks(data: Data) -> tuple[memoryview, memoryview]:
    if len(data) < 20:
        raise cut_short()
    version, total, size = struct.unpack_from("<III", data, 4)
    if version != 2:
        raise InputError(f"it is glTF {version}; export it as glTF 2")
    if max(total, 20 + size) > len(data):
        raise cut_short()
    return memoryview(data)[20 : 20 + size], memoryview(data)[28 + size :]


def _json(view: memoryview) -> Json:
    if len(view) > limits.DECODED_BYTES:
        raise limits.OverLimit(
            f"it is over the limit of {limits.DECODED_BYTES // 10**6} MB of JSON; export it as GLB"
        )
    text = decode(bytes(view))
    limits.JSON_VALUES.check(text.count(",") + text.count("["))
    try:
        document = json.loads(text.rstrip("\0"))
    except RecursionError:
        limits.NESTING.check(np.inf)
    except ValueError:
        document = None
    if not isinstance(document, dict) or "asset" not in document:
        raise InputError("it is not a mesh in the glTF format, or it is cut short; export it again")
    return document


def _check_features(document: Json) -> None:
    asset = document["asset"]
    version, least = str(asset.get("version", "2")), str(asset.get("minVersion", "2"))
    if not re.fullmatch(r"2(\.\d+)*", version):
        raise InputError(f"it is glTF {version!a:.20}; export it as glTF 2.0".replace("'", ""))
    if not re.fullmatch(r"2(\.0)*", least):
        raise InputError(f"it needs a reader of glTF {least!a:.20}; export it as glTF 2.0")
    for name in document.get("extensionsRequired") or ():
        if name not in _APPLIED and not _HARMLESS.fullmatch(name):
            raise InputError(f"it requires the unknown extension {name!a:.80}; export it without that")
