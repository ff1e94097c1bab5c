"""A result folder checked from its own files alone."""

import logging
import math
import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import packing
from packing.toolkit import PRECISION, tilt_limit
from scenes.results.copies import is_copy
from scenes.results.loading import decode_result, read_keys, result_file
from scenes.results.ownership import digest_of
from scenes.results.result import Result
from scenes.results.schema import ResultKeys

log = logging.getLogger("packing")
ROUNDING = 1e-6  # the share by which a stated figure may differ from the measured one


@dataclass(frozen=True)
class Audit:
    """What checking a result folder found."""

    result: Result
    faults: tuple[str, ...]
    least_gap: Callable[[], float | None]  # between parts; measuring it can take a second


def audit_result(folder: str | os.PathLike[str]) -> Audit:
    """Verify the layout, the figures that result.json states, and that the parts' copies are unchanged."""
    path = result_file(folder)
    keys = read_keys(path)
    result = decode_result(keys, path)
    verdict = packing.verify(result.layout)
    return Audit(result, (*verdict.faults, *folder_faults(keys, result, path)), lambda: verdict.least_gap)


def folder_faults(keys: ResultKeys, result: Result, path: Path) -> list[str]:
    """What is untrue in the result.json at `path`, whether or not its layout is valid."""
    faults = []
    for figure in ("height", "density", "build_density"):
        stated, measured = getattr(keys, figure), getattr(result.layout, figure)
        if stated is not None and not math.isclose(stated, measured, rel_tol=ROUNDING):
            faults.append(f"the {figure.replace('_', ' ')} is stated as {stated:.8g}, but is {measured:.8g}")
    if (
        keys.tilt_limit is not None
        and keys.tilt_limit > (limit := tilt_limit(result.layout) or 0) + PRECISION
    ):
        faults.append(f"the tilt limit is stated as {keys.tilt_limit:g} degrees, but is {limit:g}")
    for name, digest in keys.files.items():
        if (found := digest_of(path.parent / name)) != digest:
            if name.endswith(".ply"):
                faults.append(f"{name} has changed since the result was written")
            else:
                log.warning(
                    "%s %s, so this check does not speak for it",
                    name,
                    "has changed" if found else "is missing",
                )
    for name, digest in keys.outdated.items():
        if not is_copy(name) and digest_of(path.parent / name) == digest:
            log.warning("%s shows an earlier layout: it was open in another program", name)
    return faults
