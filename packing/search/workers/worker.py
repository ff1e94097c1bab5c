"""A task, and the worker that it is given. The same task runs on a thread, in a process or on a cluster."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, Generic, NamedTuple, TypeVar

import numpy as np

from packing.arrays import Flags
from packing.search.placement.placer import Placer
from packing.search.placement.sampler import Sampler, Search
from packing.search.state.budget import Budget
from packing.search.state.job import Job
from packing.search.state.subproblem import Subproblem
from packing.search.state.trial_layout import TrialLayout
from packing.stopping import Stop, never

Result = TypeVar("Result")


class Worker:
    """A trial layout of its own, the means to place bodies in it, and the budget of one task."""

    def __init__(
        self,
        job: Job,
        subproblem: Subproblem,
        sampler: Sampler,
        stop: Stop = never,
        halt: Flags | None = None,
        budget: Budget | None = None,
    ) -> None:
        self.job, self.settings, self.sampler, self.rng = job, job.settings, sampler, sampler.rng
        self.stop, self.budget = stop, budget or Budget(None, 0)
        self.halt = np.zeros(1, dtype=bool) if halt is None else halt  # This is `stop`, for kernels to read.
        self.trial = TrialLayout(job, subproblem, self.halt)
        self.placer = Placer(self.trial, sampler)

    def at(self, subproblem: Subproblem) -> "Worker":
        """Return this worker on another subproblem."""
        return Worker(self.job, subproblem, self.sampler, self.stop, self.halt, self.budget)

    def helper(self) -> "Worker":
        """Return another worker on the same subproblem, for another thread."""
        sampler = Sampler(self.sampler.search, self.rng.spawn(1)[0])
        return Worker(self.job, self.trial.subproblem, sampler, self.stop, self.halt, self.budget)

    def has_time(self) -> bool:
        return self.budget.left() > 0 and not self.stop()


@dataclass(frozen=True)
class Task(Generic[Result]):
    """A function of a worker. It shares nothing with other tasks, and must pickle to leave this process."""

    work: Callable[[Worker], Result]
    subproblem: Subproblem = field(default_factory=lambda: Subproblem([], np.ones(3)))


class Assignment(NamedTuple):
    """A task with all else that decides its result, so that it does not matter where it runs."""

    task: Task[Any]
    search: Search
    rng: np.random.Generator
    amount: float  # Its budget, in moves if it is `repeatable` and otherwise in seconds.
    repeatable: bool

    def perform(self, job: Job, stop: Stop = never, halt: Flags | None = None) -> tuple[object, int]:
        """Return the task's result and the number of poses that it tried."""
        sampler, budget = Sampler(self.search, self.rng), Budget.of(self.amount, self.repeatable)
        return self.task.work(Worker(job, self.task.subproblem, sampler, stop, halt, budget)), sampler.tried
