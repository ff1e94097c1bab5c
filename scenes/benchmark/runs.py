"""One timed and verified run, and the order in which a benchmark makes them."""

import threading
import time
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from packing import verify
from packing.model import Layout, Milestone, Rotation, goal_of
from packing.toolkit import Settings
from scenes.benchmark.instances import Instance
from scenes.events import Event, Stage
from scenes.names import shell_line
from scenes.options import Options, flag_of
from scenes.results.result import Result
from scenes.run import Run


class Case(NamedTuple):
    instance: Instance
    search: str
    seed: int

    def __str__(self) -> str:
        return f"{self.instance.name}, {self.search}, seed {self.seed}"

    @property
    def folder_name(self) -> str:
        return f"{self.instance.stem}-{self.search}-{self.seed}"


@dataclass(frozen=True)
class Conditions:
    """What all runs of a benchmark share. Each is charged the time that `psspack pack` takes to start."""

    time: float | None = None
    iterations: int | None = None
    workers: int | None = None
    options: Options = field(default_factory=lambda: Options())  # These override each instance's own.
    starting_up: float = 0.0  # Seconds spent on imports and on loading the kernels.
    settings: Settings = field(default_factory=Settings)

    def arguments(self, case: Case) -> list[str]:
        """Return the arguments with which the `psspack` command makes this run."""
        search: dict[str, object] = {"search": case.search, "seed": case.seed}
        search |= {"time": self.time, "iterations": self.iterations, "workers": self.workers}
        path = case.instance.path
        return [
            "pack",
            str(path.absolute() if str(path)[0] == "-" else path),
            *as_flags({**self.options, **search}),
        ]


def as_flags(options: Mapping[str, object]) -> list[str]:
    """Return the options that are set as words of a command line."""
    words = []
    for name, value in options.items():
        if value is not None and value is not False:
            words += [flag_of(name)] if value is True else [flag_of(name), str(value)]
    return words


@dataclass(frozen=True)
class Trial:
    """The measurements of one run. Times count from the start of the equivalent `psspack pack` command."""

    case: Case
    height: float
    density: float
    left_out: int
    faults: tuple[str, ...]
    seconds: float  # The time at which the search ended.
    cpu_seconds: float | None  # Reading and searching, on all threads. It is None for another install.
    poses: int
    milestones: tuple[Milestone, ...]
    solid_height: float | None  # The height at a density of 100%, if the container is open.
    measure: str  # What the goal is judged by: height, count, volume or bins.
    score: float  # The value of that measure.
    rotation: Rotation

    @classmethod
    def of(
        cls, case: Case, layout: Layout, before: float, seconds: float, cpu_seconds: float | None
    ) -> "Trial":
        """Verify and measure a layout whose search began `before` seconds into the command."""
        problem = layout.problem
        is_open = problem.container is not None and problem.container.is_open
        return cls(
            case,
            layout.height,
            layout.density,
            0 if layout.is_complete else sum(unplaced.count for unplaced in layout.unplaced),
            verify(layout).faults,
            seconds,
            cpu_seconds,
            layout.record.poses,
            tuple(each._replace(seconds=each.seconds + before) for each in layout.record.milestones),
            layout.height * layout.density if is_open else None,
            *_measured(layout),
            problem.rotation,
        )

    @property
    def status(self) -> Literal["valid", "incomplete", "invalid"]:
        return "invalid" if self.faults else "incomplete" if self.left_out else "valid"


def _measured(layout: Layout) -> tuple[str, float]:
    goal, problem = goal_of(layout.problem), layout.problem
    if not goal.needs_every_part:
        return "count", len(layout.packed)
    if goal.opens_containers and layout.containers:  # The last bin counts by its filled height.
        low, high = layout.containers[-1].bounds[:, 2]
        return "bins", len(layout.containers) - float((high - layout.heights[-1]) / (high - low))
    if problem.container is None:
        return "volume", sum(each.volume for each in layout.containers)
    return "height", layout.height


def schedule(instances: Sequence[Instance], searches: Sequence[str], seeds: Sequence[int]) -> Iterator[Case]:
    """Yield the cases seed by seed. The searches take turns to go first, so that no load favours one."""
    for lap, seed in enumerate(seeds):
        for index, instance in enumerate(instances):
            first = (lap + index) % len(searches)
            yield from (Case(instance, search, seed) for search in (*searches[first:], *searches[:first]))


def perform(case: Case, conditions: Conditions, stop: threading.Event) -> tuple[Trial, Result] | None:
    """Pack the instance and verify the layout. Return None if the run was stopped.

    The instance is read afresh, so that no run profits from the work of another.
    """
    started, cpu_started = time.monotonic() - conditions.starting_up, time.process_time()
    stages: dict[str, float] = {}

    def note(event: Event) -> None:
        if isinstance(event, Stage):
            stages[event.name] = time.monotonic() - started

    run = Run(
        None,
        time=conditions.time,
        iterations=conditions.iterations,
        seed=case.seed,
        workers=conditions.workers,
        search=case.search,
        command=shell_line("psspack", *conditions.arguments(case)),
        on_event=note,
        stop=stop,
        started=started,
    )
    run._settings = conditions.settings
    result = run.pack(case.instance.path, **conditions.options)
    if result is None or stop.is_set():
        return None
    seconds, cpu_seconds = time.monotonic() - started, time.process_time() - cpu_started
    return Trial.of(case, result.layout, stages["searching"], seconds, cpu_seconds), result
