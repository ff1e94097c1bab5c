"""Turns the options that `scenes.options` declares into parameters of a typer command."""

import functools
import inspect
import logging
from collections.abc import Callable, Mapping
from types import GenericAlias
from typing import Annotated, Any

import typer

from scenes.option_kinds import Choice, Flag, Option
from scenes.options import flag_of

log = logging.getLogger("packing")

Command = Callable[..., None]


def takes_options(declared: Mapping[str, Option]) -> Callable[[Command], Command]:
    """Give a command a flag for each declared option. Its parameter `options` receives their values."""

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def gather(**given: Any) -> None:
            options = {name: _last(name, given.pop(name)) for name in declared}
            command(**given, options=options)

        own = list(inspect.signature(command).parameters.values())
        place = [parameter.name for parameter in own].index("options")
        own[place : place + 1] = [_parameter(name, option) for name, option in declared.items()]
        gather.__signature__ = inspect.Signature(own)  # type: ignore[attr-defined]
        gather.__annotations__ = {parameter.name: parameter.annotation for parameter in own}
        return gather

    return decorate


def _last(name: str, typed: Any) -> Any:
    """Return the last value that was typed for an option, with a warning if it replaces a different one."""
    if not isinstance(typed, list):
        return typed
    if len(set(typed)) > 1:
        log.warning("%s is given %d times: only the last, %s, is used", flag_of(name), len(typed), typed[-1])
    return typed[-1] if typed else None


def _parameter(name: str, option: Option) -> inspect.Parameter:
    """Make the option's parameter. It defaults to None, so that a scene file's value can apply."""
    text = option.help
    if option.default is not None and not isinstance(option, Flag):
        text += f"  [default: {option.default:{'g' if isinstance(option.default, float) else ''}}]"
    flag = typer.Option(flag_of(name), metavar=option.metavar, help=text, show_default=False)
    kind: Any = option.typed_as if isinstance(option, Flag | Choice) else GenericAlias(list, option.typed_as)
    annotation: Any = Annotated[kind | None, flag]
    return inspect.Parameter(name, inspect.Parameter.KEYWORD_ONLY, default=None, annotation=annotation)
