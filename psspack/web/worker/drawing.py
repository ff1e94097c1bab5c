"""What the page draws: simplified shapes, containers as lines, and a layout as poses of those shapes."""

import hashlib
import json
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from packing.arrays import Floats
from packing.model import Container, Layout, Mesh, Part
from psspack.web.store import Figures, write_whole
from psspack.web.worker.task import Task
from scenes.bond import joint_words, opening_words
from scenes.names import without_customer
from scenes.options import VALUE_OPTIONS
from scenes.results.encoding import names_of
from scenes.results.result import Result
from scenes.view.marks import marks_of
from scenes.view.outlines import container_outline, zone_outline
from scenes.view.simplifying import allowance, simplified
from scenes.words import checks, left_over

SAVED_KEYS = ("builds", "customers", "faces", "tilt_limit")  # The page takes these from result.json.


class Shapes:
    """Writes each distinct mesh once, to a file that is named after its content.

    The file holds the number of vertices as a uint32, the vertices about the centre of the mesh's bounds as
    float32, and then the faces as uint32, all little-endian.
    """

    def __init__(self, folder: Path, copies: Mapping[Mesh, int]) -> None:
        self._folder, self._faces = folder, allowance(+Counter(copies))
        self.describe = cache(self._describe)

    def _describe(self, mesh: Mesh) -> dict[str, Any]:
        vertices, faces = simplified(mesh, self._faces)
        arrays = (np.array([len(vertices)], "<u4"), vertices.astype("<f4"), faces.astype("<u4"))
        data = b"".join(array.tobytes() for array in arrays)
        key = hashlib.sha256(data).hexdigest()[:16]
        if not (path := self._folder / f"{key}.bin").exists():
            write_whole(path, data)
        centre, size = mesh.bounds.mean(axis=0), np.ptp(mesh.bounds, axis=0)
        return {"shape": key, "centre": centre.tolist(), "size": size.tolist(), "volume": mesh.volume}


def draw_container(container: Container, zones: Sequence[Part]) -> dict[str, Any]:
    """Return a container's lines, measured from its lowest corner. An open one is drawn as tall as a cube."""
    low, high = container.bounds
    closed = container.closed_at(float(low[2] + (high - low)[:2].min()))

    def lines(segments: Floats) -> list[float]:
        return [float(f"{number:.6g}") for number in (segments - low).ravel()]

    keep_out = [zone_outline(zone.mesh, closed.bounds[1, 2]) for zone in zones]
    return {
        "origin": low.tolist(),
        "size": np.ptp(closed.bounds, axis=0).tolist(),
        "is_open": container.is_open,
        "outline": lines(container_outline(closed)),
        "grid": lines(marks_of(closed.bounds, "").grid),
        "keep_out": lines(np.concatenate([np.empty((0, 2, 3)), *keep_out])),
    }


def publish(task: Task, result: Result) -> None:
    """Draw a result that has just been saved, and tell the server of it."""
    layout, stamp = result.layout, task.folder.result_stamp()
    saved = json.loads((task.folder.result / "result.json").read_bytes())
    figures = _figures(result).model_dump()
    task.folder.view.mkdir(exist_ok=True)
    drawing = {key: saved.get(key) for key in SAVED_KEYS} | _draw_parts(task.folder.view, layout)
    drawn = cache(lambda container: draw_container(container, layout.problem.keep_out))
    drawing |= {
        "figures": figures,
        "history": [change["description"] for change in saved["history"]],
        "settings": {name: (saved["problem"] | saved["options"]).get(name) for name in VALUE_OPTIONS},
        "checks": checks(layout, result.scene.units) if layout.placements else "",
        "comes_apart": layout.comes_apart,
        "masonry": _masonry(result) if saved.get("faces") else [],  # A checkpoint has no faces yet.
        "bins": [
            drawn(container) | {"locked": index in layout.locked_containers}
            for index, container in enumerate(layout.containers)
        ],
    }
    write_whole(task.folder.view / "layout.json", json.dumps(drawing).encode())
    task.send({"figures": figures, "stamp": stamp})


def _masonry(result: Result) -> list[str]:
    """Return a line about a wall's joints, and one about each of its openings."""
    joints = joint_words(result.layout, result.scene.units)
    return [*([f"joints: {joints}"] if joints else []), *opening_words(result.layout)]


def _figures(result: Result) -> Figures:
    layout = result.layout
    spare = left_over(layout)
    missing = [each for each in layout.unplaced if each not in spare and each.part.count != "max"]
    return Figures(
        parts=len(layout.packed) - len(layout.cages),
        left_out=sum(each.count for each in missing),
        bins=len(layout.containers),
        height=layout.height,
        density=layout.density,
        build_density=layout.build_density,
        units=result.scene.units,
    )


def _draw_parts(folder: Path, layout: Layout) -> dict[str, Any]:
    """Return the parts and the placements, which keep their order in result.json."""
    names = {part: name for part, name in names_of(layout).items() if part not in layout.problem.keep_out}
    numbers, spare = {part: number for number, part in enumerate(names)}, left_over(layout)
    shapes = Shapes(folder, Counter(placement.part.mesh for placement in layout.placements))
    return {
        "parts": [
            {"name": name, "label": without_customer(name, part.customer), "customer": part.customer}
            | {"details": part.details, **shapes.describe(part.mesh)}
            for part, name in names.items()
        ],
        "placements": [
            {"part": numbers[each.part], "bin": each.container, "matrix": each.matrix[:3].tolist()}
            | {"locked": each.locked, "fixed": index < len(layout.problem.fixed), "cage": each.cage}
            for index, each in enumerate(layout.placements)
        ],
        "unplaced": [
            {"part": numbers[each.part], "count": each.count, "reason": each.reason}
            | {"is_spare": each in spare or each.part.count == "max"}
            for each in layout.unplaced
        ],
    }
