"""The page's form, described from the same declarations as the command's options."""

import re
from typing import Any, get_args

from scenes.option_kinds import Choice, Option
from scenes.options import OPTIONS
from scenes.printers import known_printers

FILE_METAVARS = ("FILE", "MESH")


def names_a_file(option: Option) -> bool:
    return option.metavar in FILE_METAVARS


def describe_form() -> dict[str, Any]:
    printers = known_printers().items()
    return {
        "options": [_describe(name, option) for name, option in OPTIONS.items()],
        "printers": [
            {"name": name, "title": printer.title or name, "chamber": printer.chamber}
            for name, printer in printers
        ],
    }


def _describe(name: str, option: Option) -> dict[str, Any]:
    return {
        "name": name,
        "kind": "file" if names_a_file(option) else type(option).__name__.lower(),
        "help": re.sub(r" +\[default: (.*)\]", r" The default is \1.", option.help),
        "default": option.default,
        "metavar": option.metavar,
        "choices": get_args(option.among) if isinstance(option, Choice) else (),
        "goes_with": option.goes_with,
    }
