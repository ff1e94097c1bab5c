"""Repeated runs of one optimiser on one problem."""

import math
import time
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from pss.arrays import Array
from pss.benchmarks.problem import Problem
from pss.benchmarks.rivals import RIVALS, Tally
from pss.optimiser import Optimiser

Advance = Callable[[int], object]  # A progress callback, given the number of new evaluations.


def unwatched(evaluations: int) -> None:
    """Ignore progress. This is the default `Advance`."""


class Budget(NamedTuple):
    runs: int
    iterations: int
    population: int = 30

    @property
    def evaluations(self) -> int:
        """The number of evaluations in all runs together."""
        return self.runs * self.iterations * self.population


class Trial(NamedTuple):
    history: Array  # (runs, iterations) The best feasible value so far, or infinity.
    seconds: float  # The CPU time, including the objective's.
    x: Array | None = None  # (runs, n) The best points, for our own methods only.

    @property
    def values(self) -> Array:
        return self.history[:, -1]


def run_method(
    method: str,
    problem: Problem,
    budget: Budget,
    seed: int,
    advance: Advance = unwatched,
    alpha: float = 0.95,
) -> Trial:
    """Perform all runs of one of our methods side by side."""
    runs, iterations, population = budget
    started = time.process_time()
    integers = True if problem.integers else None
    search = Optimiser(problem.bounds, method, alpha, population, iterations, runs, seed, integers=integers)
    history = np.empty((runs, iterations))
    for iteration in range(iterations):
        points = search.ask()
        search.tell(problem(points), problem.constraints(points) if problem.constraints else None)
        history[:, iteration] = np.where(search.violation == 0, search.fun, math.inf)
        advance(runs * population)
    return Trial(history, time.process_time() - started, search.x)


def run_rival(rival: str, problem: Problem, budget: Budget, seed: int, advance: Advance = unwatched) -> Trial:
    """Perform a rival's runs one after another, sampling its history every `population` evaluations."""
    runs, iterations, population = budget
    started, histories = time.process_time(), []
    for run in range(runs):
        tally = Tally(problem, iterations * population)
        RIVALS[rival](tally, np.random.default_rng([seed, run]))
        histories.append(tally.history()[population - 1 :: population])
        advance(iterations * population)
    return Trial(np.array(histories), time.process_time() - started)
