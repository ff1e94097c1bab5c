"""STEP, tessellated by OpenCASCADE in a process of its own, which may crash, print or never finish."""

import subprocess
import sys
import tempfile
from importlib.util import find_spec
from pathlib import Path

from packing.errors import InputError
from scenes.meshes import limits
from scenes.meshes.contents import Contents
from scenes.meshes.formats import gltf, words
from scenes.meshes.formats.data import Data
from scenes.text import decode, read_bytes

_TESSELLATE = """
import faulthandler, pathlib, sys
faulthandler.dump_traceback_later(float(sys.argv[2]), exit=True)  # ends it even if its parent was killed
import cascadio
pathlib.Path(sys.argv[1]).write_bytes(cascadio.load(sys.stdin.buffer.read()))
"""


def read(data: Data) -> Contents:
    data = decode(bytes(data)).encode()
    if b"ISO-10303-21" not in data[:4096]:
        raise InputError("it is not a mesh or a STEP model; export it again")
    if b"END-ISO-10303-21" not in data[-words.HEADER :]:
        raise InputError("the file is cut short; download or export it again")
    if find_spec("cascadio") is None:
        raise InputError("reading STEP needs an extra: pip install 'psspack[step]'")
    with tempfile.TemporaryDirectory(prefix="psspack-") as folder:
        output = Path(folder, "model.glb")
        _tessellate(data, output)
        contents = gltf.read(read_bytes(output, limits.FILE_BYTES), Path(folder), name_by_mesh=True)
    if not contents.items:
        raise InputError("it holds no solid or surface; export it again, with the bodies selected")
    return contents


def _tessellate(data: Data, output: Path) -> None:
    command = [sys.executable, "-P", "-c", _TESSELLATE, str(output), str(limits.STEP_SECONDS + 5)]
    try:
        run = subprocess.run(
            command, input=data, capture_output=True, timeout=limits.STEP_SECONDS, check=False
        )
    except subprocess.TimeoutExpired:
        raise InputError(
            f"tessellating it is over the limit of {limits.STEP_SECONDS} s; export it as 3MF or STL"
        ) from None
    if run.returncode or not output.stat().st_size:
        said = decode(run.stderr).strip().rpartition("\n")[2]
        detail = f" ({said!r:.120})" if said else ""
        raise InputError(f"OpenCASCADE could not read it as STEP{detail}; export it again, or as 3MF or STL")
