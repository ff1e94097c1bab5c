"""The exception for a user's mistakes, and helpers that check input and word the messages."""

import math
import os
import shlex
import subprocess
import sys
from importlib.util import find_spec
from numbers import Real


class InputError(ValueError):
    """An error in the input. The message names the file or option, the cause and a suggested fix."""


def check_length(name: str, value: object, *, zero: bool = False) -> None:
    """Raise `InputError` unless the value is a finite, positive number. With `zero`, 0 is accepted too."""
    number = float(value) if isinstance(value, Real) and not isinstance(value, bool) else math.nan
    if not (math.isfinite(number) and (number > 0 or (zero and number == 0))):
        least = "of zero or more" if zero else "above zero"
        raise InputError(f"{name} is {value!r}: give a finite number {least}")


def check_choice(name: str, value: object, allowed: tuple[str, ...]) -> None:
    if value not in allowed:
        raise InputError(f"{name} is {value!r}: choose one of {', '.join(allowed)}")


def check_flag(name: str, value: object) -> None:
    if not isinstance(value, bool):
        raise InputError(f"{name} is {value!r}: give True or False")


def install_command(*requirements: str) -> str:
    """Return a shell command that installs these packages for the running Python, from any folder.

    An environment made by uv has no pip, so there the command uses uv.
    """
    python = sys.executable
    words = (
        [python, "-m", "pip", "install"] if find_spec("pip") else ["uv", "pip", "install", "--python", python]
    )
    return (subprocess.list2cmdline if os.name == "nt" else shlex.join)([*words, *requirements])
