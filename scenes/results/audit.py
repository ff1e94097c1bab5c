"""Checks a result folder from its own files alone."""

import logging
import math
import os
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import packing
from packing.toolkit import PRECISION, tilt_limit
from scenes.results.copies import is_copy
from scenes.results.encoding import TABLES
from scenes.results.loading import decode_result, read_keys, result_file
from scenes.results.ownership import digest_of
from scenes.results.result import Result
from scenes.results.schema import ResultKeys

log = logging.getLogger("packing")
ROUNDING = 1e-6  # The relative difference allowed between a stated figure and the measured one.
SAMPLED = ("faces", "joints")  # These are measured on samples, which is slow, so a checkpoint has neither.
RASTER_ROUNDING = 1e-3  # The relative difference allowed in those.


@dataclass(frozen=True)
class Audit:
    """What checking a result folder found."""

    result: Result
    faults: tuple[str, ...]
    least_gap: Callable[[], float | None]  # A function, since measuring the gap can take a second.


def audit_result(folder: str | os.PathLike[str]) -> Audit:
    """Verify the layout, the figures that result.json states, and that the parts' copies are unchanged."""
    path = result_file(folder)
    keys = read_keys(path)
    result = decode_result(keys, path)
    verdict = packing.verify(result.layout)
    return Audit(result, (*verdict.faults, *folder_faults(keys, result, path)), lambda: verdict.least_gap)


def folder_faults(keys: ResultKeys, result: Result, path: Path, *, checks_exports: bool = True) -> list[str]:
    """Return what is untrue in the result.json at `path`, whether or not its layout is valid."""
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
    for key, measure in TABLES.items():
        stated_rows = getattr(keys, key)
        if stated_rows or (stated_rows is not None and key not in SAMPLED):
            faults += _table_faults(key, stated_rows, measure(result))
    origins = {part.name: (part.source, part.object, part.scale) for part in keys.parts}
    for name in dict.fromkeys(
        p.part for p in keys.placements if (p.source, p.object, p.scale) != origins[p.part]
    ):
        faults.append(f"a placement of {name} states another source, object or scale than its part")
    for name, digest in keys.files.items():
        if (found := digest_of(path.parent / name)) != digest:
            if name.endswith(".ply"):
                faults.append(f"{name} has changed since the result was written")
            elif checks_exports:
                log.warning(
                    "%s %s, so this check does not cover it",
                    name,
                    "has changed" if found else "is missing",
                )
    for name, digest in keys.outdated.items():
        if not is_copy(name) and digest_of(path.parent / name) == digest:
            log.warning("%s shows an earlier layout: it was open in another program", name)
    return faults


def _table_faults(key: str, stated: list[dict[str, Any]], measured: list[dict[str, Any]]) -> Iterator[str]:
    """Compare a list in result.json with the measured one. An earlier release may have stated fewer keys."""
    if len(stated) != len(measured):
        yield f"{key} has {len(stated)} entries, but the layout has {len(measured)}"
        return
    tolerance = RASTER_ROUNDING if key in SAMPLED else ROUNDING
    for index, (row, true_row) in enumerate(zip(stated, measured, strict=True)):
        for name, value in true_row.items():
            if name in row and not _agrees(row[name], value, tolerance):
                yield f"{name} in {key}[{index}] is stated as {row[name]!r}, but is {value!r}"


def _agrees(stated: object, measured: object, tolerance: float) -> bool:
    if isinstance(stated, list) and isinstance(measured, list | tuple):
        return len(stated) == len(measured) and all(
            _agrees(a, b, tolerance) for a, b in zip(stated, measured, strict=True)
        )
    if isinstance(stated, int | float) and isinstance(measured, float):
        return math.isclose(stated, measured, rel_tol=tolerance, abs_tol=1e-12)
    return stated == measured
