"""A comparison of our methods with pycma and differential evolution, at equal numbers of evaluations."""

import time
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from scipy.stats import rankdata

from pss.benchmarks.cec import cec2017
from pss.benchmarks.classic import standard
from pss.benchmarks.problem import Problem
from pss.benchmarks.rivals import RIVALS, Tally
from pss.benchmarks.trials import Advance, Budget, Trial, run_method, run_rival, unwatched
from pss.minimization import minimize
from pss.optimiser import METHODS

CONTENDERS = (*METHODS, *RIVALS)
DECIMALS = 8  # Errors that agree to this many decimals rank as equal. CEC2017 counts 1e-8 as zero.
SUITES = {
    "shifted": "Shifted standard functions, n = 30",
    "cec10": "CEC2017, n = 10",
    "cec30": "CEC2017, n = 30",
}


class Match(NamedTuple):
    """Every contender's runs on one problem."""

    problem: Problem
    trials: dict[str, Trial]

    def median_errors(self) -> dict[str, float]:
        minimum = self.problem.minimum
        return {name: max(float(np.median(trial.values)) - minimum, 0) for name, trial in self.trials.items()}

    def ranks(self) -> dict[str, float]:
        """Rank the contenders by median error, from 1 for the lowest. Ties share their places."""
        errors = np.round(list(self.median_errors().values()), DECIMALS)
        return dict(zip(self.trials, rankdata(errors).tolist(), strict=True))


def problems(suite: str) -> list[Problem]:
    if suite == "shifted":
        return [standard(number, 30, shifted=True) for number in (1, 2, 3, 4, 5, 6, 8, 9, 10, 11)]
    return [cec2017(number, int(suite.removeprefix("cec"))) for number in range(21, 31)]


def play(problem: Problem, budget: Budget, seed: int = 1, advance: Advance = unwatched) -> Match:
    ours = {method: run_method(method, problem, budget, seed, advance) for method in METHODS}
    return Match(
        problem, ours | {rival: run_rival(rival, problem, budget, seed, advance) for rival in RIVALS}
    )


def mean_ranks(matches: Sequence[Match]) -> dict[str, float]:
    return {name: float(np.mean([match.ranks()[name] for match in matches])) for name in matches[0].trials}


def speed(contender: str, evaluations: int, seconds: float = 1.0) -> float:
    """Return the evaluations per CPU second, in single runs on the batched 30-variable sphere."""
    sphere = standard(1, 30)

    def run(seed: int, evaluations: int) -> None:
        if contender in RIVALS:
            RIVALS[contender](Tally(sphere, evaluations), np.random.default_rng(seed))
        else:
            minimize(
                sphere.function, sphere.bounds, contender, max_evaluations=evaluations, seed=seed, batch=True
            )

    run(0, 60)  # Warm up, so that imports are not timed.
    started, runs = time.process_time(), 0
    while (spent := time.process_time() - started) < seconds:
        run(runs := runs + 1, evaluations)
    return runs * evaluations / spent
