"""The kinds of value that an option takes. Each says what is typed, what a file holds and what is allowed."""

import math
from dataclasses import dataclass
from typing import Any, get_args


@dataclass(frozen=True, kw_only=True)
class Option:
    """An option whose value is text. The subclasses are the other kinds."""

    help: str
    default: Any = None
    metavar: str | None = None
    for_reading: bool = False  # The option changes which parts the files hold, so `inspect` takes it too.
    # The name of a flag that, when turned off, overrides a file's value of this option.
    goes_with: str | None = None

    @property
    def value_type(self) -> Any:
        """The type of the option's value in a result."""
        return str

    @property
    def typed_as(self) -> Any:
        """The option's type on the command line."""
        return self.value_type

    @property
    def written_as(self) -> Any:
        """The option's type in a scene file."""
        return self.value_type

    @property
    def allowed(self) -> str:
        """The allowed values, in words that complete a message beginning with "give"."""
        return "text in quotes"


@dataclass(frozen=True, kw_only=True)
class Flag(Option):
    default: bool = False
    value_type = bool
    allowed = "true or false"


@dataclass(frozen=True, kw_only=True)
class Choice(Option):
    among: Any  # A Literal type that lists the choices.

    @property
    def value_type(self) -> Any:
        return self.among

    @property
    def allowed(self) -> str:
        return f"one of {', '.join(get_args(self.among))}"


@dataclass(frozen=True, kw_only=True)
class Number(Option):
    """A number above zero that has no unit of length."""

    may_be_zero: bool = False
    most: float = math.inf
    value_type = float

    @property
    def allowed(self) -> str:
        least = "of zero or more" if self.may_be_zero else "above zero"
        return f"a finite number {least}" + (f", up to {self.most:g}" if self.most < math.inf else "")


@dataclass(frozen=True, kw_only=True)
class Distance(Option):
    """A length from zero up. It may name its unit, and is measured in the scene's."""

    default: float | None = 0.0
    value_type = float
    typed_as = str
    written_as = float | str
    allowed = "a length of zero or more"


@dataclass(frozen=True, kw_only=True)
class ContainerList(Option):
    """The file of a list of containers. Its value in a job is the types that the file holds."""

    allowed = "a path in quotes, relative to this file"


@dataclass(frozen=True, kw_only=True)
class Shape(Option):
    """One of the ways to give the container. Files have the table `container` for them all."""
