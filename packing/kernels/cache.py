"""The folder that caches the compiled kernels, and the removal of outdated caches."""

import hashlib
import os
import shutil
import tempfile
import time
from contextlib import suppress
from pathlib import Path

import numba
import platformdirs

PACKAGE = Path(__file__).resolve().parents[1]
UNUSED_SECONDS = 30 * 86_400  # Another installation's kernels are deleted after this long without use.


def kernel_sources(package: Path) -> list[Path]:
    """Return the files that hold compiled code, or constants that are compiled into it."""

    def is_compiled(file: Path) -> bool:
        source, top = file.read_bytes(), file.relative_to(package).parts[0]
        marker = b"packing.kernels" if top == "geometry" else b"packing.kernels.compiled"
        return top == "kernels" or marker in source

    return list(filter(is_compiled, sorted(package.rglob("*.py"))))


def folder_name(package: Path) -> str:
    """Return a name for the cache folder that identifies the installation and the source of all kernels.

    Numba checks only the file that defines a kernel, so it would miss an edit to a function that the kernel
    calls.
    """
    version = hashlib.sha256(numba.__version__.encode())
    for file in kernel_sources(package):
        version.update(file.read_bytes() + str(file.stat().st_mtime_ns).encode())
    install = hashlib.sha256(os.fsencode(package) + numba.__version__.encode())
    return f"kernels-{install.hexdigest()[:8]}-{version.hexdigest()[:12]}"


def writable_folder(package: Path) -> Path | None:
    """Create and return the first cache folder that can be written to, or None if there is none."""
    name = folder_name(package)
    for folder in (platformdirs.user_cache_path("psspack") / name, package / "__pycache__" / name):
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
            os.utime(folder)
        except OSError:
            continue
        return folder
    return None


def prune_beside(folder: Path) -> None:
    """Delete this installation's older kernels, and any others that have not been used for a long time."""
    install = folder.name.rpartition("-")[0]
    for other in folder.parent.glob("kernels-*"):
        with suppress(OSError):
            is_unused = time.time() - other.stat().st_mtime > UNUSED_SECONDS
            if other != folder and (is_unused or other.name.startswith(f"{install}-")):
                shutil.rmtree(other)


CACHE = writable_folder(PACKAGE)
