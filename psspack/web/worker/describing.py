"""Describing a job's setup for the page: its rows, its container, its warnings and what stands in its way."""

from collections import Counter
from pathlib import Path
from typing import Any

import numpy as np

import psspack
from packing.errors import InputError
from packing.model import Container, Mesh
from psspack.web.description import Description, blank_description, keep_description
from psspack.web.refusal import Refusal
from psspack.web.worker.drawing import Shapes, draw_container
from psspack.web.worker.inputs import Inputs, brief
from psspack.web.worker.rows import EDITABLE_COLUMNS, PartsTable, Row, reading_once
from psspack.web.worker.task import Task, hearing_warnings
from scenes.inputs.reading import assemble
from scenes.inputs.settings import DEFAULTS, checked_options, settle
from scenes.inputs.solids import mesh_container, zone_part
from scenes.options import READING_OPTIONS

TINY = 60  # A part is marked as suspiciously small if the container is this many times as wide.


def describe(task: Task, revision: int) -> Description:
    """Read as much of the job as can be read, and keep the description until the setup changes."""
    description = blank_description(task.folder, task.setup, revision)
    description["columns"] = EDITABLE_COLUMNS
    warnings: list[str] = []
    task.folder.view.mkdir(exist_ok=True)
    try:
        with hearing_warnings(warnings.append), reading_once(task):
            _fill_in(description, task, warnings)
    except (InputError, Refusal) as error:
        description["error"] = task.shown(error)
    description["warnings"] = shown = list(dict.fromkeys(map(task.shown, warnings)))
    rows: Any = description["rows"]
    _share_out_warnings(shown, rows)
    return keep_description(task.folder, description)


def unlisted_warning(task: Task, inputs: Inputs) -> list[str]:
    names = [task.shown(path) for path in inputs.unlisted]
    return [f"These files are not packed, because no list names them: {brief(names)}"] if names else []


def _fill_in(description: Description, task: Task, warnings: list[str]) -> None:
    """Go as far as possible before raising, so that one wrong option does not empty the parts table."""
    inputs = Inputs(task)
    description["unlisted"] = [task.shown(path) for path in inputs.unlisted]
    requests, options = [source.request for source in inputs.sources], inputs.options.scene
    settings = DEFAULTS | {name: options.get(name, DEFAULTS[name]) for name in ("split", "join")}
    container = None
    try:
        reading: Any = {name: options.get(name) for name in READING_OPTIONS}
        unused = {name: value for name, value in DEFAULTS.items() if name not in READING_OPTIONS}
        settings = settle({}, requests, unused | checked_options(reading))
        settings = settle({}, requests, checked_options(options))  # type: ignore[arg-type]
        container, units = settings["container"], settings["units"]
        container = mesh_container(container, units) if isinstance(container, Path) else container
        if container:
            zones = [zone_part(zone, units) for request in requests for zone in request.zones]
            sizes = {each.name: each for each in settings["containers"] or ()} or {"": container}
            description["bins"] = [draw_container(sizes[name], zones) | {"title": name} for name in sizes]
    finally:
        table = PartsTable(task, inputs, settings)
        description["settings"] = {name: _plain(task, settings[name]) for name in description["settings"]}
        description["rows"] = _describe_rows(task, table, container if description["bins"] else None)
        warnings += unlisted_warning(task, inputs)
    table.check()
    psspack.Run(None, **inputs.options.search)  # This only checks the budget.
    assemble(table.requests, checked_options(options))  # type: ignore[arg-type]


def _share_out_warnings(warnings: list[str], rows: list[dict[str, Any]]) -> None:
    """Give each row the job's warnings that begin with its part's name, or list it with a figure."""
    for row in rows:
        name = row["name"]
        own = (each for each in warnings if each.startswith(f"{name} ") or f" {name} (" in each)
        row["warnings"] = list(dict.fromkeys([*row["warnings"], *own]))


def _plain(task: Task, value: Any) -> Any:
    """Return a setting as JSON can hold it. A list, such as that of containers, becomes its length."""
    if isinstance(value, tuple):
        return len(value)
    return value if isinstance(value, int | float | None) else task.shown(value)


def _describe_rows(task: Task, table: PartsTable, container: Container | None) -> list[dict[str, Any]]:
    copies = Counter[Mesh]()
    for row in table.rows:
        if row.part and isinstance(row.part.count, int):
            copies[row.part.mesh] += row.part.count * (1 if row.entry.count == "max" else row.entry.count)
    shapes = Shapes(task.folder.view, copies)
    return [_describe_row(task, row, shapes, container) for row in table.rows]


def _describe_row(task: Task, row: Row, shapes: Shapes, container: Container | None) -> dict[str, Any]:
    entry = row.entry
    described: dict[str, Any] = {
        "key": row.key,
        "name": entry.path.stem,
        "file": task.shown(entry.path),
        "cells": {name: entry.details.get(name, getattr(entry, name, None)) for name in EDITABLE_COLUMNS},
        "edits": task.setup.edits.get(row.key, {}),
        "warnings": [task.shown(warning) for warning in row.warnings],
        "error": row.error and task.shown(row.error),
    }
    if part := row.part:
        described |= shapes.describe(part.mesh) | {"name": part.name, "copies": part.count}
        described["size_hint"] = container and _size_hint(part.mesh, container)
    return described


def _size_hint(mesh: Mesh, container: Container) -> str | None:
    """Return a remark on a size that suggests the wrong unit."""
    sizes, room = np.ptp(mesh.bounds, axis=0), np.ptp(container.bounds, axis=0)
    if sizes.max() * TINY < room[:2].min():
        return "Very small: wrong unit?"
    if sizes.max() > np.linalg.norm(room) or np.median(sizes) > 2 * room[:2].max():
        return "Too large: wrong unit?"
    return None
