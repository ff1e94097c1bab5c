"""The tasks that write a job's result. Each is one call of `Run` or of `Editor`."""

import time as clock
from functools import lru_cache, partial
from pathlib import Path
from typing import Any

import numpy as np

import psspack
from packing.errors import InputError
from psspack.web.store import LateOrder
from psspack.web.worker.describing import unlisted_warning
from psspack.web.worker.drawing import publish
from psspack.web.worker.inputs import Inputs
from psspack.web.worker.rows import PartsTable, reading_once
from psspack.web.worker.task import Task
from scenes.events import Event, Saved, Stage
from scenes.inputs.settings import checked_options, settle
from scenes.meshes import MESH_SUFFIXES
from scenes.results.encoding import names_of
from scenes.results.loading import read_keys, result_file


def pack(task: Task) -> bool:
    """Pack the job afresh, and return whether the search was stopped."""
    task.send({"stage": "reading"})
    with reading_once(task):
        inputs = Inputs(task)
        run = _run(task, **inputs.options.search)
        options: Any = inputs.options.scene
        settings = settle({}, [source.request for source in inputs.sources], checked_options(options))
        run.pack(*_requests(task, inputs, settings), **options)
    return task.stop.is_set()


def resume(task: Task, time: float) -> bool:
    """Search on from the job's result, and return whether the search was stopped."""
    budget = {"time": time} if time else {"iterations": 0}
    seed = int(clock.time()) % 2**31  # The same seed would repeat the earlier search's attempts.
    _run(task, seed=seed, workers=task.setup.options.get("workers"), **budget).resume()
    return task.stop.is_set()


def add(task: Task, order: dict[str, Any]) -> list[str]:
    """Add a late order, and return the names that its parts have in the result."""
    units = read_keys(result_file(task.folder.result)).units
    reading = {name: task.setup.options.get(name) for name in ("split", "join")}
    run = _run(task)
    with reading_once(task):
        requests = _requests(task, Inputs(task, LateOrder(**order)), {"units": units, **reading})
        result = run.add(*requests, **reading)
    added = names_of(result.layout) if result else {}
    return [added[part] for part in run.added if part in added]


def edit(
    task: Task, action: str, placements: list[int], parts: list[str], bin: int | None, matrix: Any
) -> list[str]:
    """Make one change to the layout, and return the names of the parts that it then has."""
    editor = _editor(task.folder.result, task.name)
    if action == "move":
        result = editor.move(placements[0], np.array(matrix), None if bin is None else bin - 1)
    elif action == "remove":
        result = editor.remove(*parts, placements=placements)
    elif action == "undo":
        result = editor.undo()
    else:
        result = (editor.lock if action == "lock" else editor.unlock)(*parts, bin=bin, placements=placements)
    publish(task, result)
    return list(names_of(result.layout).values())


def replace(task: Task, part: str, file: str) -> None:
    if Path(file).suffix.lower() not in MESH_SUFFIXES:
        raise InputError(f"{file} is not a mesh file: choose the new version of the part")
    publish(task, _editor(task.folder.result, task.name).replace(part, file))


def redraw(task: Task) -> None:
    publish(task, psspack.load_result(task.folder.result))


def _requests(task: Task, inputs: Inputs, settings: dict[str, Any]) -> list[Any]:
    for warning in unlisted_warning(task, inputs):
        task.warn(warning)
    table = PartsTable(task, inputs, settings)
    table.check()
    return table.requests


@lru_cache(maxsize=1)
def _editor(folder: Path, name: str) -> psspack.Editor:
    """Keep the editor of the job that is being worked on, since it holds the prepared shapes."""
    return psspack.Editor(folder, name=name)


def _run(task: Task, **search: Any) -> psspack.Run:
    return psspack.Run(
        task.folder.result, name=task.name, on_event=partial(_report, task), stop=task.stop, **search
    )


def _report(task: Task, event: Event) -> None:
    """Tell the server of a stage or a checkpoint. The page shows only layouts that are safe on the disk."""
    if isinstance(event, Saved):
        publish(task, event.result)
    elif isinstance(event, Stage):
        now = clock.time()
        deadline = event.deadline and now + event.deadline - clock.monotonic()
        task.send({"stage": event.name, "share": event.progress, "started": now, "deadline": deadline})
