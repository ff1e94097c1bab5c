"""Tells whether two machines have the same packer. Two checkouts with one version number may differ."""

import hashlib
from pathlib import Path


def _digest(root: Path) -> str:
    """Return a hash of the packer's source that does not depend on line endings or path order."""
    files = (file for package in ("packing", "pss") for file in (root / package).rglob("[!.]*.py"))
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(root).as_posix() for file in files):
        digest.update(name.encode() + (root / name).read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()


DIGEST = _digest(Path(__file__).parents[2])
