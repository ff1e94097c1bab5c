"""The settings of a job: what options and files give, and which of them wins."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from packing.errors import InputError, check_choice, check_length
from packing.model.containers import Box, Container, Cylinder
from packing.model.part import ROTATIONS
from packing.model.problem import DEFAULT_FRICTION, GOALS
from scenes.inputs.request import Request
from scenes.inputs.sizes import Size, read_distance, read_size
from scenes.units import UNITS, Unit

SHAPES: dict[str, Callable[..., Container]] = {"box": Box, "cylinder": Cylinder}
CHOICES: dict[str, tuple[str, ...]] = {"units": UNITS, "goal": GOALS, "rotation": ROTATIONS}
GUARANTEES = ("removable", "stable", "friction")


def sized(name: str, size: Size, form: str) -> Callable[[Unit], Container]:
    """A box or cylinder, checked now and measured once the scene's unit is known."""
    read_size(name, size, form, "mm")
    return lambda units: SHAPES[form](*read_size(name, size, form, units))


def distance(name: str, length: str | float | None) -> Callable[[Unit], float] | None:
    """A clearance, checked now and measured once the scene's unit is known."""
    if length is None:
        return None
    read_distance(name, length, "mm")
    return partial(read_distance, name, length)


def coefficient(name: str, friction: float | None) -> float | None:
    if friction is not None:
        check_length(name, friction)
    return friction


def given(**settings: Any) -> dict[str, Any]:
    for key in CHOICES:
        if settings.get(key) is not None:
            check_choice(f"--{key}", settings[key], CHOICES[key])
    return {key: value for key, value in settings.items() if value is not None}


def settle(defaults: dict[str, Any], requests: Sequence[Request], options: dict[str, Any]) -> dict[str, Any]:
    """Options override files, and files the defaults. Files that disagree are refused."""
    if options.get("goal") == "box":  # which sets a file's container aside, as any other option does
        options = {"container": None} | options
    if options.get("stable") is False:  # which sets a file's friction aside
        options = {"friction": DEFAULT_FRICTION} | options
    settled: dict[str, Any] = {"units": "mm"} | defaults | options
    for key in ("units", "goal", "rotation", "clearance", "wall_clearance", "container", *GUARANTEES):
        givers = [request for request in requests if key in request.settings and key not in options]
        values = [_measured(request.settings[key], settled["units"]) for request in givers]
        for request, value in zip(givers, values, strict=True):
            if value != values[0]:
                option = "--box, --cylinder or --container" if key == "container" else f"--{key}"
                raise InputError(
                    f"{givers[0].name} and {request.name} disagree on {spoken(key)}: "
                    f"make them agree, or choose with {option.replace('_', '-')}"
                )
            settled[key] = value
    return {key: _measured(value, settled["units"]) for key, value in settled.items()}


def spoken(key: str) -> str:
    """A setting's name within a sentence."""
    return key if key in ("removable", "stable") else f"the {key.replace('_', ' ')}"


def _measured(value: Any, units: Unit) -> Any:
    return value(units) if callable(value) else value
