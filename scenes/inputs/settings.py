"""The settings of a job: what options and files give, and which of them wins."""

import math
import os
import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from numbers import Real
from pathlib import Path
from typing import Any, get_args

from packing import Box, Cylinder
from packing.errors import InputError, check_choice
from packing.model import Container
from scenes.inputs.paths import exists, not_found
from scenes.inputs.request import Request
from scenes.inputs.sizes import read_distance, read_size
from scenes.option_kinds import Choice, Distance, Flag, Number, Option
from scenes.options import SHAPE_OPTIONS, VALUE_OPTIONS, Options, Size, flag_of
from scenes.printers import find_printer
from scenes.units import Unit

SHAPES: dict[str, Callable[..., Container]] = {"box": Box, "cylinder": Cylinder}
# The unit comes first, since the lengths are measured in it.
DEFAULTS: dict[str, Any] = (
    {"units": None} | {name: option.default for name, option in VALUE_OPTIONS.items()} | {"container": None}
)


def sized(name: str, size: Size, form: str) -> Callable[[Unit], Container]:
    """A box or cylinder, checked now and measured once the scene's unit is known."""
    read_size(name, size, form, "mm")
    return lambda units: SHAPES[form](*read_size(name, size, form, units))


def checked_options(options: Options) -> dict[str, Any]:
    """The settings that a command's or a caller's options give."""
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    shapes = [name for name in SHAPE_OPTIONS if name in given]
    if len(shapes) > 1:
        raise InputError(f"{' and '.join(map(flag_of, shapes))} each give a container: choose one")
    if shapes and given.get("goal") == "box":
        raise InputError(f"--goal box finds its own container: leave out {flag_of(shapes[0])}")
    container = {"container": _container(shapes[0], given[shapes[0]])} if shapes else {}
    return checked_values(given, flag_of) | container


def checked_values(values: Mapping[str, Any], spelt: Callable[[str], str] = str) -> dict[str, Any]:
    """The settings among `values`, with no container but a printer's. `spelt` names an option in messages."""
    checked = {
        name: _checked(option, spelt(name), values[name])
        for name, option in VALUE_OPTIONS.items()
        if values.get(name) is not None
    }
    return checked | (
        {"container": find_printer(checked["printer"]).container} if "printer" in checked else {}
    )


def _container(name: str, shape: Any) -> Any:
    if name in SHAPES:
        return sized(flag_of(name), shape, name)
    if not isinstance(shape, str | os.PathLike):
        return shape
    if not exists(shape):
        if re.fullmatch(r"\W*\d[\d\W]*(x[\d\W]+)*(mm|cm|m|in)?", os.fspath(shape), re.IGNORECASE):
            raise InputError(f"--container takes a mesh file, not {shape}: give a size as --box WxD[xH]")
        raise InputError(f"{flag_of(name)}: {not_found(os.fspath(shape), Path())}")
    return Path(shape)


def _checked(option: Option, name: str, value: Any) -> Any:
    match option:
        case Distance():  # measured once the scene's unit is known
            read_distance(name, value, "mm")
            return partial(read_distance, name, value)
        case Choice():
            check_choice(name, value, get_args(option.among))
        case Number():
            number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
            if not (math.isfinite(number) and 0 <= number <= option.most and (number or option.may_be_zero)):
                raise InputError(f"{name} is {value!r}: give {option.allowed}")
        case _ if not isinstance(value, option.value_type):
            cure = "True or False" if isinstance(option, Flag) else option.allowed
            raise InputError(f"{name} is {value!r}: give {cure}")
    return value


def settle(
    defaults: Mapping[str, Any], requests: Sequence[Request], options: Mapping[str, Any]
) -> dict[str, Any]:
    """Every setting. Options override files, files the defaults, and those a printer's distances.

    Files that disagree are refused.
    """
    options = _set_aside(options) | dict(options)
    sources = (options, *(request.settings for request in requests))
    printer = next((each["printer"] for each in sources if "printer" in each), None)
    settled = DEFAULTS | (find_printer(printer).defaults() if printer else {}) | dict(defaults) | options
    for key in DEFAULTS:
        givers = [request for request in requests if key in request.settings and key not in options]
        values = [_measured(request.settings[key], settled["units"]) for request in givers]
        for request, value in zip(givers, values, strict=True):
            if value != values[0]:
                option = "--box, --cylinder or --container" if key == "container" else flag_of(key)
                raise InputError(
                    f"{givers[0].name} and {request.name} disagree on {spoken(key)}: "
                    f"make them agree, or choose with {option}"
                )
            settled[key] = value
    return {key: _measured(value, settled["units"]) for key, value in settled.items()}


def _set_aside(options: Mapping[str, Any]) -> dict[str, Any]:
    """The defaults of the settings that these options leave no use for, whatever the files say."""
    unused = ["container"] if options.get("goal") == "box" else []
    unused += [
        name
        for name, option in VALUE_OPTIONS.items()
        if option.goes_with and options.get(option.goes_with) is False
    ]
    return {name: DEFAULTS[name] for name in unused}


def spoken(key: str) -> str:
    """A setting's name within a sentence."""
    return key if isinstance(VALUE_OPTIONS.get(key), Flag) else f"the {key.replace('_', ' ')}"


def _measured(value: Any, units: Unit) -> Any:
    return value(units) if callable(value) else value
