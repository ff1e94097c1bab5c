"""What every stage of the search is given: the prepared job, the incumbent, and a way to run tasks."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from concurrent.futures import Executor, Future, ThreadPoolExecutor, wait
from contextlib import suppress
from dataclasses import dataclass, field
from queue import SimpleQueue
from typing import Any

import numpy as np

from packing.arrays import Flags
from packing.model.goal import rank
from packing.model.layout import PatternRecord
from packing.model.part import Part
from packing.model.placement import Placement
from packing.search.placement.sampler import Search
from packing.search.state.incumbent import Incumbent
from packing.search.state.job import Job, PartType
from packing.search.workers.remote import Remote, RemoteLostError, Remotes, decode, encode
from packing.search.workers.worker import Assignment, Result, Task


@dataclass
class Context:
    job: Job
    incumbent: Incumbent
    search: Search
    pool: Executor  # This has one thread for each of `rngs`.
    rngs: list[np.random.Generator]  # There is one for each worker on this machine.
    remotes: Remotes | None = None
    fits: dict[Part, Placement] = field(default_factory=dict)  # A pose for each part that fits on its own.
    patterns: tuple[PatternRecord, ...] = ()  # These describe the layouts that are offered through it.
    poses: list[int] = field(default_factory=list)  # The number of poses that each task has tried.
    halt: Flags = field(default_factory=lambda: np.zeros(1, dtype=bool))  # It ends long kernels.
    certify_pace: float = 0.0  # The seconds for each copy that the latest certification took.

    def __post_init__(self) -> None:
        self.problem, self.settings, self.budget = self.job.problem, self.job.settings, self.incumbent.budget
        self.stop = self.incumbent.must_stop

    def lacking(self, placements: Iterable[Placement] = ()) -> list[PartType]:
        """Return a part type for each copy that could be placed, but is not among the placements."""
        wanted = Counter({part: self.problem.copies_of(part) for part in self.fits})
        return [self.job.types[part] for part in (wanted - Counter(p.part for p in placements)).elements()]

    def rank(self, placements: Sequence[Placement]) -> tuple[float, ...]:
        """Return the goal's sort key for these placements, which need not be valid. Lower is better."""
        return rank(self.incumbent.assemble(placements, as_given=True))

    def note_certification(self, seconds: float, copies: int) -> None:
        """Learn how long certification takes. A repeatable search must not depend on that."""
        if not self.budget.repeatable and copies:
            self.certify_pace = (seconds / copies + (self.certify_pace or seconds / copies)) / 2

    def workers(self) -> list[Remote | None]:
        """Return the remote workers that are ready, and None for each thread that makes up the number."""
        ready = self.remotes.ready(self.job) if self.remotes and self.budget.left() else []
        return [*ready, *[None] * (len(self.rngs) - len(ready))]

    def run(
        self, tasks: Sequence[Task[Result]], amount: float = 0.0, *, here: bool = False
    ) -> Iterator[Result]:
        """Start the tasks, which share this amount of the budget, and return their results in order.

        The caller may do other work before it takes the results. With `here`, no task leaves this process.
        """
        workers: list[Remote | None] = [None] * len(self.rngs) if here else self.workers()
        idle: SimpleQueue[Remote | None] = SimpleQueue()
        for worker in workers:
            idle.put(worker)
        turns = len(tasks) if self.budget.repeatable else math.ceil(len(tasks) / len(workers))
        self.budget.moves += amount
        threads = self.pool if len(workers) == len(self.rngs) else ThreadPoolExecutor(len(workers))
        futures = [
            threads.submit(
                self._perform,
                Assignment(task, self.search, rng, amount / turns, self.budget.repeatable),
                idle,
            )
            for task, rng in zip(tasks, self.rngs[0].spawn(len(tasks)), strict=True)
        ]
        if threads is not self.pool:
            threads.shutdown(wait=False)
        return map(self._result, futures)

    def _perform(self, assignment: Assignment, idle: SimpleQueue[Remote | None]) -> tuple[Any, int]:
        remote = idle.get()
        try:
            if remote is not None:
                with suppress(RemoteLostError):
                    result, poses = decode(self.job, remote.perform(encode(self.job, assignment)))
                    return result, poses
                remote = None
            return assignment.perform(self.job, self.stop, self.halt)
        finally:
            idle.put(remote)

    def _result(self, future: Future[tuple[Any, int]]) -> Any:
        while not wait([future], timeout=0.1).done:
            if self.stop():
                self.halt[0] = True
                if self.remotes:
                    self.remotes.close()
        result, poses = future.result()
        self.poses.append(poses)
        return result
