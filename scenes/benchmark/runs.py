"""One timed and verified run, and the order in which a benchmark makes them."""

import threading
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple

from packing import verify
from packing.model import Layout, Milestone, Rotation, goal_of
from packing.toolkit import Settings
from scenes.benchmark.instances import Instance
from scenes.events import Event, Stage
from scenes.names import shell_line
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
    """What all runs share. Each is charged the seconds that a `psspack pack` of its own would spend."""

    time: float | None = None
    iterations: int | None = None
    workers: int | None = None
    rotation: Rotation | None = None  # None leaves it to each instance
    starting_up: float = 0.0  # seconds before reading: imports, and loading the kernels
    settings: Settings = field(default_factory=Settings)

    def arguments(self, case: Case) -> list[str]:
        """Those of the `psspack` command that makes this run."""
        options: dict[str, object] = {"rotation": self.rotation, "search": case.search, "seed": case.seed}
        options |= {"time": self.time, "iterations": self.iterations, "workers": self.workers}
        words = [
            word for name, value in options.items() if value is not None for word in (f"--{name}", str(value))
        ]
        path = case.instance.path
        return ["pack", str(path.absolute() if str(path)[0] == "-" else path), *words]


@dataclass(frozen=True)
class Trial:
    """What is kept of a run. Its seconds count from the start of the command that it stands for."""

    case: Case
    height: float
    density: float
    left_out: int
    faults: tuple[str, ...]
    seconds: float  # until the search ended
    cpu_seconds: float | None  # of reading and searching, on all threads; None for another install
    poses: int
    milestones: tuple[Milestone, ...]
    solid_height: float | None  # of the parts melted down; None under a lid, where density ignores height
    measure: str  # what its goal is judged by: height, count, volume or bins
    score: float  # in that measure
    rotation: Rotation

    @classmethod
    def of(
        cls, case: Case, layout: Layout, before: float, seconds: float, cpu_seconds: float | None
    ) -> "Trial":
        """Verifies the layout. Its search began `before` seconds into the command."""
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
    if goal.opens_containers and layout.containers:  # the last one counts as far as it is filled
        low, high = layout.containers[-1].bounds[:, 2]
        return "bins", len(layout.containers) - float((high - layout.heights[-1]) / (high - low))
    if problem.container is None:
        return "volume", sum(each.volume for each in layout.containers)
    return "height", layout.height


def schedule(instances: Sequence[Instance], searches: Sequence[str], seeds: Sequence[int]) -> Iterator[Case]:
    """Seed by seed, with the searches taking turns to go first, so that a busy spell favours none."""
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
    result = run.pack(case.instance.path, rotation=conditions.rotation)
    if result is None or stop.is_set():
        return None
    seconds, cpu_seconds = time.monotonic() - started, time.process_time() - cpu_started
    return Trial.of(case, result.layout, stages["searching"], seconds, cpu_seconds), result
