"""A result folder checked from its own files alone."""

import logging
import math
import os
from collections.abc import Callable
from dataclasses import dataclass

import packing
from scenes.results.loading import decode_result, read_keys, result_file
from scenes.results.ownership import digest_of
from scenes.results.result import Result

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
    faults = list(verdict.faults)
    for figure in ("height", "density"):
        stated, measured = getattr(keys, figure), getattr(result.layout, figure)
        if not math.isclose(stated, measured, rel_tol=ROUNDING):
            faults.append(f"the {figure} is stated as {stated:.8g}, but is {measured:.8g}")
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
    return Audit(result, tuple(faults), lambda: verdict.least_gap)
