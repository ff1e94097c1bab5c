"""The installed version of psspack."""

from importlib import metadata


def version() -> str:
    try:
        return metadata.version("psspack")
    except metadata.PackageNotFoundError:
        return "(not installed)"
