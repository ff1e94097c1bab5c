"""Writes options.md from the declarations of the commands. Run it with `python -m docs.generate_options`."""

import inspect
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import typer

from cli.main import app
from scenes.options import OPTIONS

PAGE = Path(__file__).with_name("options.md")
TEMPLATE = """\
<!-- `python -m docs.generate_options` writes this page. Edit the options' declarations instead. -->
# Commands and options

`--help` after a command prints these texts. [Running a job](commands.md) covers inputs and exit codes.

{commands}

## Options of a job

`pack` takes all of these. Each is also a keyword of `read_scene` and, except for the first three, a key of
[a scene file](scenes.md). There, `--max-slice` is written `max_slice`.

{job}

## Options of a run

{run}

## Options of the other commands

{others}
"""


def page() -> str:
    """Return the reference as Markdown."""
    group: Any = typer.main.get_command(app)
    options = _options(group.commands["pack"])
    job = [_row(group.commands["pack"], option) for option in options if option.name in OPTIONS]
    run = [_row(group.commands["pack"], option) for option in options if option.name not in OPTIONS]
    others: dict[tuple[str, ...], list[str]] = {}
    commands = []
    for name, command in group.commands.items():
        shared = []
        for option in _options(command) if name != "pack" else ():
            if (row := _row(command, option)) in job + run:
                shared.append(f"`{option.opts[0]}`")
            else:
                others.setdefault(row, []).append(f"`{name}`")
        purpose = command.help.splitlines()[0] + (f" It takes {', '.join(shared)}." if shared else "")
        commands.append((f"`{' '.join(['psspack', name, *_arguments(command)])}`", purpose))
    headings = ("option", "meaning")
    return TEMPLATE.format(
        commands=_table(("command", "purpose"), commands),
        job=_table(headings, job),
        run=_table(headings, run),
        others=_table(("command", *headings), [(", ".join(names), *row) for row, names in others.items()]),
    )


def _options(command: Any) -> list[Any]:
    return [parameter for parameter in command.params if parameter.param_type_name == "option"]


def _arguments(command: Any) -> Iterator[str]:
    for parameter in command.params:
        if parameter.param_type_name == "argument":
            is_list = any(get_origin(kind) is list for kind in _types(command, parameter))
            text = parameter.metavar + "..." * is_list
            yield text if parameter.required else f"[{text}]"


def _types(command: Any, parameter: Any) -> tuple[Any, ...]:
    """Return a parameter's declared type, and its members if it is a union."""
    kind = get_args(inspect.signature(command.callback).parameters[parameter.name].annotation)[0]
    return kind, *get_args(kind)


def _row(command: Any, option: Any) -> tuple[str, str]:
    """Return an option as it is typed, and its meaning with its choices and its default."""
    choices = [
        name for kind in _types(command, option) if get_origin(kind) is Literal for name in get_args(kind)
    ]
    text, _, default = option.help.removesuffix("]").partition("  [default: ")
    if option.default is not None and not isinstance(option.default, bool):
        default = option.default.as_posix() if isinstance(option.default, Path) else str(option.default)
    if any(name not in text for name in choices):
        text += f" One of {', '.join(choices)}."
    if default:
        text += f" Default: {default}."
    names = "".join(f"|{name}(?=[:,.])" for name in choices)
    text = re.sub(rf"(?<![\w-])(--goal bins|--[a-z-]+{names})", r"`\1`", text)
    value = option.metavar or ("NAME" if choices else "")
    return f"`{option.opts[0]} {value}".strip() + "`", text


def _table(headings: tuple[str, ...], rows: list[Any]) -> str:
    head, *body = (f"| {' | '.join(row)} |" for row in (headings, *rows))
    return "\n".join([head, "|---" * len(headings) + "|", *body])


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
