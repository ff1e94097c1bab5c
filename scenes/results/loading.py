"""Reads a result folder."""

import json
import os
from collections import Counter
from collections.abc import Callable
from functools import cache
from pathlib import Path

import numpy as np

from packing.errors import InputError
from packing.model import (
    TERMS,
    Layout,
    Mesh,
    Milestone,
    Part,
    PatternRecord,
    Placement,
    Problem,
    Record,
    Unplaced,
)
from scenes.mistakes import validated
from scenes.results.containers import decode_container
from scenes.results.copies import read_ply
from scenes.results.ownership import refuse_newer
from scenes.results.result import Result, Search
from scenes.results.schema import FORMAT_VERSION, RESULT_FILE, ResultKeys
from scenes.scene import PROBLEM_OPTIONS, Origin, Scene
from scenes.text import decode, read_bytes

MOST_BYTES = 10**9  # The limit on result.json, which takes up to a few kilobytes per placement.


def load_result(folder: str | os.PathLike[str]) -> Result:
    """Read a result folder, wherever it has been moved. `packing.verify(result.layout)` checks it."""
    path = result_file(folder)
    return decode_result(read_keys(path), path)


def result_file(folder: str | os.PathLike[str]) -> Path:
    """Return the path of result.json, given either its folder or the file itself."""
    path = Path(folder)
    try:
        if path.suffix.lower() == ".json" and path.is_file():
            return path
        if (path / RESULT_FILE).is_file():
            return path / RESULT_FILE
        cause = (
            f"holds no {RESULT_FILE}"
            if path.is_dir()
            else "is not a folder"
            if path.exists()
            else "does not exist"
        )
    except OSError as error:
        cause = f"cannot be read ({error.strerror})"
    raise InputError(f"{path} {cause}: give the folder that psspack pack wrote")


def read_keys(path: Path) -> ResultKeys:
    text = decode(read_bytes(path, MOST_BYTES))
    try:
        data = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{path} is damaged ({error}): restore it from a copy, or pack again") from None
    refuse_newer(data, path)
    if not isinstance(data, dict) or data.get("format_version") != FORMAT_VERSION:
        raise InputError(f"{path} has no known format_version: give a result that psspack pack wrote")
    return validated(ResultKeys, data, path)


def decode_result(keys: ResultKeys, path: Path) -> Result:
    mesh = cache(lambda name: read_ply(path.parent / name))
    copies = {entry.name: entry.mesh for entry in keys.parts}
    meshes = {name: mesh(copy) for name, copy in copies.items()}
    try:
        if repeated := [name for name, count in Counter(p.name for p in keys.parts).items() if count > 1]:
            raise InputError(f"two parts are named {repeated[0]}. Restore it from a copy")
        if unknown := set(keys.locked_containers) - set(range(len(keys.containers))):
            raise InputError(f"it locks container {min(unknown)}, which it does not list")
        for placement in keys.placements:
            if placement.mesh != copies[placement.part]:
                raise InputError(f"a placement of {placement.part} names another part's mesh")
        parts = {p.name: Part(meshes[p.name], p.name, **p.model_dump(include=set(TERMS))) for p in keys.parts}
        layout = _layout(keys, parts, mesh)
    except KeyError as error:
        raise InputError(
            f"{path} names the part {error}, which it does not list: restore it from a copy"
        ) from None
    except InputError as error:
        raise InputError(f"{path} is damaged: {error}") from None
    home = path.parent.resolve()
    origins = {
        parts[p.name]: Origin(
            Path(os.path.normpath(home / p.source)) if p.source else None, p.object, p.scale, tuple(p.repairs)
        )
        for p in keys.parts
    }
    scene = Scene(layout.problem, keys.units, origins, dict(keys.options), keys.rates.given())
    search = Search(**dict(keys.search)) if keys.search else None
    return Result(layout, scene, keys.command, search=search, name=keys.name)


def _layout(keys: ResultKeys, parts: dict[str, Part], mesh: Callable[[str], Mesh]) -> Layout:
    job, record = keys.problem, keys.record
    problem = Problem.of(
        parts=tuple(parts[name] for name in job.parts),
        container=decode_container(job.container, mesh) if job.container else None,
        fixed=tuple(Placement(parts[pose.part], np.array(pose.matrix)) for pose in job.fixed),
        keep_out=tuple(parts[name] for name in job.keep_out),
        **{name: getattr(job, name) for name in PROBLEM_OPTIONS}
        | {"containers": [decode_container(each, mesh) for each in job.containers or ()] or None}
        | ({} if "units" in job.model_fields_set else {"units": keys.units}),
    )
    # Mesh containers compare by identity, and each container of a layout is the problem's own.
    containers = tuple(
        problem.container if problem.container and each == job.container else decode_container(each, mesh)
        for each in keys.containers
    )
    patterns = tuple(
        PatternRecord(p.part, p.copies, p.cell, tuple(p.domain_widths), tuple(p.costs), p.chains)
        for p in record.patterns
    )
    milestones = tuple(Milestone(m.seconds, m.height, m.density) for m in record.milestones)
    return Layout(
        problem,
        containers,
        tuple(
            Placement(
                parts[p.part],
                np.array(p.matrix),
                p.container,
                tuple(p.moves),
                tuple(p.rests_on),
                p.locked,
                p.cage,
            )
            for p in keys.placements
        ),
        tuple(Unplaced(parts[u.part], u.count, u.reason) for u in keys.unplaced),
        Record(milestones, tuple(record.domain_shares), record.poses, patterns, record.bound),
        frozenset(keys.locked_containers),
    )
