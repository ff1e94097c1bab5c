"""A layout together with everything else that its folder records."""

import math
from dataclasses import dataclass

from packing.errors import InputError
from packing.model import Layout
from packing.toolkit import check_budget, cores
from scenes.scene import Scene


@dataclass(frozen=True)
class Search:
    """The arguments that steer a search. `time` covers the whole run, including reading and saving."""

    time: float | None
    iterations: int | None
    seed: int
    workers: int | None
    search: str = "pss"
    scheduler: str | None = None

    @classmethod
    def checked(
        cls,
        time: float | None,
        iterations: int | None,
        seed: int,
        workers: int | None,
        search: str = "pss",
        scheduler: str | None = None,
    ) -> "Search":
        """Reject contradictory arguments, and work out the default number of workers on this machine."""
        if time is not None and iterations is not None:
            raise InputError("--time and --iterations each set the budget: choose one")
        if isinstance(time, int | float) and not (math.isfinite(time) and time >= 0):
            raise InputError(f"--time is {time:g}: give seconds from zero up, or a time such as 5m or 1h")
        if scheduler is not None and iterations is not None:
            raise InputError("a search with --scheduler cannot be repeated: give --time, not --iterations")
        check_budget(time, iterations, seed, workers)
        return cls(time, iterations, seed, workers if scheduler else workers or cores(), search, scheduler)


@dataclass(frozen=True, eq=False)
class Result:
    """A layout and the scene that it solves.

    `command` is the command line that made it, if any. `search` holds the `seed`, `time`, `iterations` and
    `workers` of the last search, if a `Run` made it.
    """

    layout: Layout
    scene: Scene
    command: str | None = None
    is_verified: bool = False  # If true, the report does not verify the layout again.
    search: Search | None = None
    name: str | None = None  # The job's name on the sorting sheet. By default it is the folder's name.

    def _repr_html_(self) -> str:
        """Show the layout, with its unit, in a notebook."""
        from scenes.report.notebook import notebook_html  # The report imports this module.

        return notebook_html(self.layout, self.scene.units)
