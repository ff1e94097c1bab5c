"""Writes a result as the text of result.json."""

import json
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from packing.model import DETAILS, Layout, Mesh, Part
from packing.toolkit import bond_of, tilt_limit
from scenes.bond import face_name, joint_percentiles
from scenes.builds import builds_of, customers_of
from scenes.names import numbered, part_name, with_customer, without_customer
from scenes.results.containers import encode_container
from scenes.results.result import Result
from scenes.results.schema import FORMAT_VERSION, SearchKeys
from scenes.scene import PROBLEM_OPTIONS, Origin
from scenes.shipping import shipping_keys
from scenes.version import version

GENERATOR = "psspack"


def names_of(layout: Layout) -> dict[Part, str]:
    """Return each distinct part, fixed part and keep-out zone, with the name that it has in every file."""
    problem = layout.problem
    placed = [placement.part for placement in (*problem.fixed, *layout.placements)]
    parts = dict.fromkeys([*problem.parts, *placed, *problem.keep_out])
    return dict(zip(parts, numbered(with_customer(part.name, part.customer) for part in parts), strict=True))


def meshes_of(layout: Layout) -> dict[Mesh, str]:
    """Return each distinct mesh that the folder needs a copy of, with a name for it."""
    meshes: dict[Mesh, str] = {}
    for part, name in names_of(layout).items():
        meshes.setdefault(part.mesh, without_customer(name, part.customer))
    for container in (layout.problem.container, *layout.containers):
        if container is not None and container.boundary is not None:
            meshes.setdefault(container.boundary, "container")
    return meshes


def encode_result(
    result: Result,
    folder: Path,
    copies: Mapping[Mesh, str],
    files: Mapping[str, str],
    outdated: Mapping[str, str],
    *,
    history: Sequence[Mapping[str, str]] = (),
    is_checkpoint: bool = False,
) -> bytes:
    """Return the text of result.json.

    `copies` gives each mesh's file in `folder`, `files` the digest of each file that was written, and
    `outdated` the digests of an earlier result's files that remain. A checkpoint has no tilt limit,
    faces or joints, because they take long to measure.
    """
    layout, problem, names = result.layout, result.layout.problem, names_of(result.layout)
    home = folder.resolve()
    where = {
        part: _origin(result.scene.origin_of(part), home) | {"mesh": copies[part.mesh]} for part in names
    }
    document = {
        "format_version": FORMAT_VERSION,
        "generator": f"{GENERATOR} {version()}",
        "command": result.command,
        "name": result.name,
        "search": result.search and {key: getattr(result.search, key) for key in SearchKeys.model_fields},
        "units": result.scene.units,
        "height": layout.height,
        "density": layout.density,
        "build_density": layout.build_density,
        "tilt_limit": None if is_checkpoint else tilt_limit(layout),
        "builds": _builds(result),
        "customers": _customers(result),
        "faces": [] if is_checkpoint else _faces(result),
        "joints": [] if is_checkpoint else _joints(result),
        "containers": [encode_container(container, copies) for container in layout.containers],
        "locked_containers": sorted(layout.locked_containers),
        "placements": [
            {"part": names[p.part], **where[p.part], "container": p.container, "matrix": p.matrix.tolist()}
            | {"moves": p.moves, "rests_on": p.rests_on, "locked": p.locked, "cage": p.cage}
            for p in layout.placements
        ],
        "unplaced": [{"part": names[u.part], "count": u.count, "reason": u.reason} for u in layout.unplaced],
        "problem": {
            **{name: problem.keyword(name) for name in PROBLEM_OPTIONS},
            "container": problem.container and encode_container(problem.container, copies),
            "containers": problem.containers
            and [encode_container(each, copies) for each in problem.containers],
            "parts": [names[part] for part in problem.parts],
            "fixed": [{"part": names[p.part], "matrix": p.matrix.tolist()} for p in problem.fixed],
            "keep_out": [names[zone] for zone in problem.keep_out],
        },
        "options": dict(result.scene.options),
        "rates": dict(result.scene.rates),
        "parts": [
            {"name": name, "count": part.count, "rotation": part.rotation, "priority": part.priority}
            | {"clearance": part.clearance, "customer": part.customer and part_name(part.customer)}
            | {key: getattr(part, key) for key in DETAILS}
            | where[part]
            | {"repairs": result.scene.origin_of(part).repairs}
            for part, name in names.items()
        ],
        "record": {
            "milestones": [milestone._asdict() for milestone in layout.record.milestones],
            "domain_shares": layout.record.domain_shares,
            "poses": layout.record.poses,
            "patterns": [pattern._asdict() for pattern in layout.record.patterns],
            "bound": layout.record.bound,
        },
        "history": list(history),
        "files": dict(sorted(files.items())),
        "outdated": dict(sorted(outdated.items())),
    }
    return (_lines(document, "") + "\n").encode("utf-8", "backslashreplace")  # This is also JSON's escape.


def _builds(result: Result) -> list[dict[str, Any]]:
    builds = zip(builds_of(result.layout, result.scene), shipping_keys(result.layout), strict=True)
    return [
        {"parts": build.parts, "height": build.height, "density": build.density} | build.estimates | keys
        for build, keys in builds
    ]


def _customers(result: Result) -> list[dict[str, Any]]:
    return [
        {"name": each.name, "volume": each.volume, "share": each.share, "containers": list(each.bins)}
        | ({} if each.cost is None else {"cost": each.cost})
        for each in customers_of(result.layout, result.scene)
    ]


def _faces(result: Result) -> list[dict[str, Any]]:
    layout = result.layout
    return [
        {"container": bond.container, "name": face_name(layout, bond)}
        | {"stone_share": bond.share, "minimum_trace": bond.trace}
        for bond in bond_of(layout)
    ]


def _joints(result: Result) -> list[dict[str, Any]]:
    percentiles = joint_percentiles(result.layout).items()
    return [{"percentile": percent, "thickness": thickness} for percent, thickness in percentiles]


# The lists in result.json that follow from its other keys. `psspack verify` measures them again.
TABLES = {"builds": _builds, "customers": _customers, "faces": _faces, "joints": _joints}


def _origin(origin: Origin, home: Path) -> dict[str, Any]:
    """Return a part's origin. A source that no longer exists is left out, so that readers use the copy."""
    source = _relative(origin.source, home) if origin.source and origin.source.is_file() else None
    return {"source": source, "object": origin.object, "scale": origin.scale}


def _relative(source: Path, home: Path) -> str:
    """Return the path from `home` to `source`. Links to folders are resolved, because ".." ignores them."""
    source = source.parent.resolve() / source.name
    try:
        return Path(os.path.relpath(source, home)).as_posix()
    except ValueError:  # It is on another drive.
        return str(source)


def _lines(value: Any, indent: str) -> str:
    """Format JSON with a line for each key, and for each object in a list."""
    inner = indent + "  "
    if isinstance(value, dict) and value:
        rows = [f"{inner}{_line(key)}: {_lines(item, inner)}" for key, item in value.items()]
        return "{\n" + ",\n".join(rows) + f"\n{indent}}}"
    if isinstance(value, list) and value and isinstance(value[0], dict):
        return "[\n" + ",\n".join(inner + _line(item) for item in value) + f"\n{indent}]"
    return _line(value)


def _line(value: Any) -> str:
    return json.dumps(value, ensure_ascii=False, allow_nan=False, default=lambda number: number.item())
