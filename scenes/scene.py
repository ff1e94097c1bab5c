"""A packing problem together with what people need to know of it: its unit, and where its parts came from."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from packing.model import Layout, Part, Problem
from packing.toolkit import pack_problem
from scenes.options import VALUE_OPTIONS
from scenes.units import Unit

# Where each option's value is kept: in the problem if `pack` takes it, or else in `Scene.options`.
PROBLEM_OPTIONS = tuple(name for name in Problem.keywords() if name in VALUE_OPTIONS)
SCENE_OPTIONS = tuple(name for name in VALUE_OPTIONS if name not in PROBLEM_OPTIONS)


@dataclass(frozen=True)
class Origin:
    """Where a part came from. A generated part has no source."""

    source: Path | None = None
    object: str | None = None  # its name within a file of several
    scale: float = 1.0  # from the file's coordinates to the scene's unit
    repairs: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Scene:
    """A job as it was read, with every length in `units`."""

    problem: Problem
    units: Unit = "mm"
    origins: Mapping[Part, Origin] = field(default_factory=dict)
    options: Mapping[str, Any] = field(default_factory=dict)  # those that the problem has no keyword for
    rates: Mapping[str, float] = field(default_factory=dict)  # The printer's figures for estimates.

    @property
    def settings(self) -> dict[str, Any]:
        """The value of every option, and the container."""
        return (
            {name: self.problem.keyword(name) for name in (*PROBLEM_OPTIONS, "container")}
            | {"units": self.units}
            | {name: self.options.get(name, VALUE_OPTIONS[name].default) for name in SCENE_OPTIONS}
        )

    def origin_of(self, part: Part) -> Origin:
        return self.origins.get(part, Origin())

    def pack(self, **options: Any) -> Layout:
        """Call `packing.pack` on this job. `options` steer the search: `time`, `seed`, `start` and so on."""
        return pack_problem(self.problem, **options)
