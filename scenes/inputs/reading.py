"""Inputs and options in, a scene out."""

import logging
import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from packing.errors import InputError
from packing.model.containers import Container
from packing.model.part import Rotation
from packing.model.problem import DEFAULT_FRICTION, Goal, Problem, check_stability
from scenes.inputs.arguments import read_argument
from scenes.inputs.parts import read_stock
from scenes.inputs.paths import exists, not_found
from scenes.inputs.request import Request
from scenes.inputs.scale import unit_warnings
from scenes.inputs.settings import GUARANTEES, coefficient, distance, given, settle, sized
from scenes.inputs.sizes import Size
from scenes.inputs.solids import mesh_container, zone_part
from scenes.scene import Scene
from scenes.units import Unit

log = logging.getLogger("packing")
Input = str | os.PathLike[str]


def read_scene(
    *inputs: Input,
    box: Size | None = None,
    cylinder: Size | None = None,
    container: Container | Input | None = None,
    goal: Goal | None = None,
    clearance: float | str | None = None,
    wall_clearance: float | str | None = None,
    rotation: Rotation | None = None,
    units: Unit | None = None,
    removable: bool | None = None,
    stable: bool | None = None,
    friction: float | None = None,
) -> Scene:
    """Read a job as `psspack pack` does.

    An input is a mesh file, a folder of them, "FILE:COUNT", "FILE:max", a scene file or an ESICUP instance.
    The other arguments are the command's options of the same names, and override what the files say.
    """
    options = job_options(
        box=box,
        cylinder=cylinder,
        container=container,
        goal=goal,
        clearance=clearance,
        wall_clearance=wall_clearance,
        rotation=rotation,
        units=units,
        removable=removable,
        stable=stable,
        friction=friction,
    )
    return assemble(inputs, options)


def job_options(
    *,
    box: Size | None,
    cylinder: Size | None,
    container: Container | Input | None,
    goal: Goal | None,
    clearance: float | str | None,
    wall_clearance: float | str | None,
    rotation: Rotation | None,
    units: Unit | None,
    removable: bool | None = None,
    stable: bool | None = None,
    friction: float | None = None,
) -> dict[str, Any]:
    """Check the options, and keep those that were given."""
    shapes = given(box=box, cylinder=cylinder, container=container)
    if len(shapes) > 1:
        raise InputError(f"--{' and --'.join(shapes)} each give a container: choose one")
    if shapes and goal == "box":
        raise InputError(f"--goal box finds its own container: leave out --{next(iter(shapes))}")
    shape: Any = container
    if box is not None:
        shape = sized("--box", box, "box")
    elif cylinder is not None:
        shape = sized("--cylinder", cylinder, "cylinder")
    elif isinstance(container, str | os.PathLike):
        if not exists(container):
            raise InputError(f"--container: {not_found(os.fspath(container), Path())}")
        shape = Path(container)
    return given(
        container=shape,
        goal=goal,
        clearance=distance("--clearance", clearance),
        wall_clearance=distance("--wall-clearance", wall_clearance),
        rotation=rotation,
        units=units,
        removable=removable,
        stable=stable,
        friction=coefficient("--friction", friction),
    )


def assemble(
    inputs: Sequence[Input], options: dict[str, Any], defaults: dict[str, Any] | None = None
) -> Scene:
    """Contradictions are refused before any mesh is read."""
    requests = _requests(inputs)
    settings = settle(defaults or {}, requests, options)
    _refuse_contradictions(settings, requests)
    units, container = settings.pop("units"), settings.pop("container", None)
    file = container if isinstance(container, Path) else None
    container = mesh_container(file, units) if file else container
    stock = read_stock([entry for request in requests for entry in request.entries], units, file)
    zones = tuple(zone_part(zone, units) for request in requests for zone in request.zones)
    problem = Problem(stock.parts, container, fixed=stock.fixed, keep_out=zones, **settings)
    for part, origin in stock.origins.items():
        if origin.repairs:
            log.info("%s: %s", part.name, " ".join(origin.repairs))
    for warning in unit_warnings(problem, units):
        log.warning("%s", warning)
    return Scene(problem, units, stock.origins)


def describe_parts(inputs: Sequence[Input], units: Unit | None = None) -> dict[str, Any]:
    """What the inputs hold, as plain data, whether or not they make a whole job."""
    requests = _requests(inputs)
    unused = dict.fromkeys(("goal", "rotation", "clearance", "wall_clearance", "container", *GUARANTEES))
    settled: Unit = settle({}, requests, unused | given(units=units))["units"]
    stock = read_stock([entry for request in requests for entry in request.entries], settled)
    described: dict[str, Any] = {"units": settled, "parts": [], "fixed": []}
    fixed = {placement.part for placement in stock.fixed}
    for part, origin in stock.origins.items():
        described["fixed" if part in fixed else "parts"].append(
            {
                "name": part.name,
                "count": part.count,
                "volume": part.volume,
                "extents": (part.mesh.bounds[1] - part.mesh.bounds[0]).tolist(),
                "faces": len(part.mesh.faces),
                "repairs": list(origin.repairs),
            }
        )
    return described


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
    goal, container = settings.get("goal", "height"), settings.get("container")
    setter = next((request.name for request in requests if request.settings.get("goal") == goal), None)
    the_goal = f"the goal {goal}" + (f" of {setter}" if setter else "")
    if goal == "box" and container is not None:
        raise InputError(f"{the_goal} finds its own container: give none, or choose another --goal")
    if goal != "box" and container is None:
        raise InputError(
            f"{the_goal} needs a container: give --box WxD[xH], --cylinder D[xH] or --container MESH, "
            "or choose --goal box"
        )
    if goal != "height" and isinstance(container, Container) and container.is_open:
        raise InputError(f"{the_goal} needs a closed container: give its height too, as in --box WxDxH")
    check_stability(
        settings.get("stable", False),
        settings.get("friction", DEFAULT_FRICTION),
        settings.get("clearance", 0.0),
        settings.get("wall_clearance", 0.0),
    )
    for request in requests:
        if goal != "fill" and any(entry.count == "max" for entry in request.entries):
            raise InputError(
                f"{request.name} asks for as many as fit (max), but {the_goal} packs every part: "
                "give a number, or choose --goal fill"
            )
