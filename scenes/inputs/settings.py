"""Checking the settings that options and files give, and deciding which of them takes precedence."""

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
from packing.toolkit import envelope
from scenes.inputs.container_list import container_types
from scenes.inputs.paths import exists, not_found
from scenes.inputs.request import Request
from scenes.inputs.sizes import read_distance, read_size
from scenes.option_kinds import Choice, ContainerList, Distance, Flag, Number, Option
from scenes.options import SHAPE_OPTIONS, VALUE_OPTIONS, Options, Size, flag_of
from scenes.printers import find_printer
from scenes.units import Unit

SHAPES: dict[str, Callable[..., Container]] = {"box": Box, "cylinder": Cylinder}
# The unit comes first, since the lengths are measured in it.
DEFAULTS: dict[str, Any] = (
    {"units": None} | {name: option.default for name, option in VALUE_OPTIONS.items()} | {"container": None}
)


def sized(name: str, size: Size, form: str) -> Callable[[Unit], Container]:
    """Check the size of a box or cylinder, and return a function that builds it in the scene's unit."""
    read_size(name, size, form, "mm")
    return lambda units: SHAPES[form](*read_size(name, size, form, units))


def checked_options(options: Options) -> dict[str, Any]:
    """Check the options of a command or a Python call, and return the settings that they give."""
    given: dict[str, Any] = {name: value for name, value in options.items() if value is not None}
    shapes = [name for name in SHAPE_OPTIONS if name in given]
    if len(shapes) > 1:
        raise InputError(f"{' and '.join(map(flag_of, shapes))} each give a container: choose one")
    if shapes and given.get("goal") == "box":
        raise InputError(f"--goal box finds its own container: leave out {flag_of(shapes[0])}")
    container = {"container": _container(shapes[0], given[shapes[0]])} if shapes else {}
    return checked_values(given, flag_of) | container


def checked_values(values: Mapping[str, Any], spelt: Callable[[str], str] = str) -> dict[str, Any]:
    """Check the settings among `values` and return them, with the printer's container if one is named.

    `spelt` gives the name of an option as it should appear in messages.
    """
    checked = {
        name: _checked(option, spelt(name), values[name])
        for name, option in VALUE_OPTIONS.items()
        if values.get(name) is not None
    }
    if types := checked.get("containers"):
        checked["container"] = lambda units: envelope(types(units))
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
        case Distance():  # It is converted once the scene's unit is known.
            read_distance(name, value, "mm")
            return partial(read_distance, name, value)
        case ContainerList():
            return container_types(name, value)
        case Choice():
            check_choice(name, value, get_args(option.among))
        case Number():
            number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
            if not (math.isfinite(number) and 0 <= number <= option.most and (number or option.may_be_zero)):
                raise InputError(f"{name} is {value!r}: give {option.allowed}")
        case _ if not isinstance(value, option.value_type):
            advice = "True or False" if isinstance(option, Flag) else option.allowed
            raise InputError(f"{name} is {value!r}: give {advice}")
    return value


def settle(
    defaults: Mapping[str, Any], requests: Sequence[Request], options: Mapping[str, Any]
) -> dict[str, Any]:
    """Return the final value of every setting.

    Options override files, which override `defaults`, which override the printer's distances. Files that
    disagree with each other are rejected.
    """
    options = _irrelevant(options) | dict(options)
    sources = (options, *(request.settings for request in requests))
    printer = next((each["printer"] for each in sources if "printer" in each), None)
    settled = DEFAULTS | (find_printer(printer).defaults() if printer else {}) | dict(defaults) | options
    for key in DEFAULTS:
        setters = [request for request in requests if key in request.settings and key not in options]
        values = [_measured(request.settings[key], settled["units"]) for request in setters]
        for request, value in zip(setters, values, strict=True):
            if value != values[0]:
                option = "--box, --cylinder or --container" if key == "container" else flag_of(key)
                raise InputError(
                    f"{setters[0].name} and {request.name} disagree on {spoken(key)}: "
                    f"make them agree, or choose with {option}"
                )
            settled[key] = value
    return {key: _measured(value, settled["units"]) for key, value in settled.items()}


def _irrelevant(options: Mapping[str, Any]) -> dict[str, Any]:
    """Return the default of each setting that these options make irrelevant, to override the files."""
    unused = ["container"] if options.get("goal") == "box" else []
    unused += ["containers"] if unused or "container" in options else []
    unused += [
        name
        for name, option in VALUE_OPTIONS.items()
        if option.goes_with and options.get(option.goes_with) is False
    ]
    return {name: DEFAULTS[name] for name in unused}


def spoken(key: str) -> str:
    """Return a setting's name as it reads within a sentence."""
    return key if isinstance(VALUE_OPTIONS.get(key), Flag) else f"the {key.replace('_', ' ')}"


def _measured(value: Any, units: Unit) -> Any:
    """Return a setting's value. A length is held as a function of the scene's unit until that is known."""
    return value(units) if callable(value) else value
