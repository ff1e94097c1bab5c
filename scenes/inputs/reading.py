"""Assembling a scene from inputs and options."""

import inspect
import logging
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any, Unpack

from packing.errors import InputError
from packing.model import Container, Problem
from packing.toolkit import check_joint, check_stability
from scenes.inputs.arguments import read_argument
from scenes.inputs.parts import Stock, read_stock
from scenes.inputs.printing import of_material, printer_rates
from scenes.inputs.request import Request
from scenes.inputs.settings import DEFAULTS, checked_options, settle
from scenes.inputs.solids import mesh_container, zone_part
from scenes.inputs.unit_warnings import unit_warnings
from scenes.names import without_customer
from scenes.options import OPTIONS, READING_OPTIONS, Input, Options
from scenes.printers.printability import part_warnings
from scenes.scene import PROBLEM_OPTIONS, SCENE_OPTIONS, Scene

log = logging.getLogger("packing")


def read_scene(*inputs: Input, **options: Unpack[Options]) -> Scene:
    """Read a job as `psspack pack` does.

    An input is a mesh file, a folder of them, "FILE:COUNT", "FILE:max", an order list, a scene file or an
    ESICUP instance. The other arguments are the command's options of the same names, and override the files.
    """
    if unknown := [name for name in options if name not in OPTIONS]:
        raise TypeError(f"read_scene() got an unexpected keyword argument {unknown[0]!r}")
    return assemble(inputs, checked_options(options))


# This lets help() and notebooks list each keyword.
read_scene.__signature__ = inspect.Signature(  # type: ignore[attr-defined]
    [
        inspect.signature(read_scene).parameters["inputs"],
        *(
            inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=hint.__origin__)
            for name, hint in Options.__annotations__.items()
        ),
    ],
    return_annotation=Scene,
)


def assemble(
    inputs: Sequence[Input], options: Mapping[str, Any], defaults: Mapping[str, Any] | None = None
) -> Scene:
    """Build the scene that the inputs describe. `options` must come from `checked_options`.

    Settings that contradict each other are rejected before any mesh is read.
    """
    requests = _requests(inputs)
    settings = settle(defaults or {}, requests, options)
    _refuse_contradictions(settings, requests)
    units, container = settings["units"], settings["container"]
    container = mesh_container(container, units) if isinstance(container, Path) else container
    stock = _stock(requests, settings)
    zones = tuple(zone_part(zone, units) for request in requests for zone in request.zones)
    rules = {name: settings[name] for name in PROBLEM_OPTIONS}
    problem = Problem.of(stock.parts, container, fixed=stock.fixed, keep_out=zones, **rules)
    repaired = (
        (without_customer(p.name, p.customer), o.repairs) for p, o in stock.origins.items() if o.repairs
    )
    for name, repairs in dict.fromkeys(repaired):
        log.info("%s: %s", name, " ".join(repairs))
    if settings["printer"] and not problem.clearances[0]:
        log.warning("There is no clearance, and parts that touch in a powder bed fuse: give --clearance")
    for warning in unit_warnings(problem, units):
        log.warning("%s", warning)
    for warning in () if problem.needs_stacking else part_warnings(stock.parts, units, settings["min_wall"]):
        log.warning("%s", warning)
    is_stated = any("wall_clearance" in each for each in (options, *(each.settings for each in requests)))
    is_new = settings["printer"] and not (defaults or {}).get("printer")
    rates = printer_rates(settings["printer"], has_wall_clearance=is_stated) if is_new else {}
    return Scene(problem, units, stock.origins, {name: settings[name] for name in SCENE_OPTIONS}, rates)


def describe_parts(inputs: Sequence[Input], options: Options) -> dict[str, Any]:
    """Return what `psspack inspect` shows, as plain data. The inputs need not make a whole job."""
    requests = _requests(inputs)
    unused = {name: value for name, value in DEFAULTS.items() if name not in READING_OPTIONS}
    settings = settle({}, requests, unused | checked_options(options))
    stock = _stock(requests, settings)
    for warning in part_warnings(stock.parts, settings["units"], settings["min_wall"]):
        log.warning("%s", warning)
    described: dict[str, Any] = {"units": settings["units"], "parts": [], "fixed": []}
    fixed = {placement.part for placement in stock.fixed}
    for part, origin in stock.origins.items():
        described["fixed" if part in fixed else "parts"].append(
            {
                "name": part.name,
                "count": part.count,
                "priority": part.priority,
                "rotation": part.rotation,
                "clearance": part.clearance,
                **({"customer": part.customer} if part.customer else {}),
                **({"scale": origin.scale} if origin.scale != 1 else {}),
                **part.details,
                "volume": part.volume,
                "extents": (part.mesh.bounds[1] - part.mesh.bounds[0]).tolist(),
                "faces": len(part.mesh.faces),
                "repairs": list(origin.repairs),
            }
        )
    return described


def _stock(requests: list[Request], settings: dict[str, Any]) -> Stock:
    """Read the requests' meshes, applying the options `split` and `join` to entries that do not set them."""
    file = settings["container"] if isinstance(settings["container"], Path) else None
    entries = [entry for each in of_material(requests, settings["material"]) for entry in each.entries]
    if settings["split"]:  # A fixed part is never split.
        entries = [replace(e, split=True) if e.split is None and e.matrix is None else e for e in entries]
    if settings["join"]:
        entries = [replace(e, join=True) if e.join is None else e for e in entries]
    return read_stock(entries, settings["units"], file)


def _requests(inputs: Sequence[Input]) -> list[Request]:
    requests = [request for argument in inputs for request in read_argument(argument)]
    if not any(entry.matrix is None for request in requests for entry in request.entries):
        if requests:
            raise InputError(
                f"{requests[0].name} lists no part to pack: add one, or name mesh files beside it"
            )
        raise InputError("there is nothing to pack: name mesh files, a folder, a scene file or an instance")
    return requests


def _refuse_contradictions(settings: dict[str, Any], requests: list[Request]) -> None:
    goal, container = settings["goal"], settings["container"]
    setter = next((request.name for request in requests if request.settings.get("goal") == goal), None)
    the_goal = f"the goal {goal}" + (f" of {setter}" if setter else "")
    if goal == "box" and container is not None:
        raise InputError(f"{the_goal} finds its own container: give none, or choose another --goal")
    if goal != "box" and container is None:
        raise InputError(
            f"{the_goal} needs a container: give --box WxD[xH], --cylinder D[xH] or --container MESH, "
            "name a --printer, or choose --goal box"
        )
    if goal != "height" and isinstance(container, Container) and container.is_open:
        raise InputError(f"{the_goal} needs a closed container: give its height too, as in --box WxDxH")
    stable = settings["stable"] or settings["freestanding"]
    check_stability(stable, *(settings[name] for name in ("friction", "clearance", "wall_clearance", "tilt")))
    check_joint(settings["joint"], settings["freestanding"])
    for request in requests:
        if goal != "fill" and any(entry.count == "max" for entry in request.entries):
            raise InputError(
                f"{request.name} asks for as many as fit (max), but {the_goal} packs every part: "
                "give a number, or choose --goal fill"
            )
