"""The 24 noiseless BBOB functions, from the `ioh` package, and the share of targets that runs reach."""

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from pss.arrays import Array
from pss.benchmarks import rivals
from pss.benchmarks.problem import Problem
from pss.benchmarks.rivals import Contender, Tally
from pss.methods.hybrid import hybrid
from pss.optimiser import METHODS, Optimiser

TARGETS = np.logspace(2, -8, 51)  # The errors that count as targets.
GROUPS = {
    "separable": range(1, 6),
    "moderate": range(6, 10),
    "ill-conditioned": range(10, 15),
    "multimodal": range(15, 20),
    "weak structure": range(20, 25),
    "all": range(1, 25),
}
_POPULATION = 30


class _WithoutScouts(Optimiser):
    """The hybrid's evolution strategy alone, which shows what its PSS part adds."""

    _methods = {"hybrid": partial(hybrid, scouting=False)}  # noqa: RUF012


def _ours(kind: type[Optimiser], method: str, tally: Tally, rng: np.random.Generator) -> None:
    search = kind(tally.problem.bounds, method, iterations=math.ceil(tally.left / _POPULATION), seed=rng)
    while tally.left:
        search.tell(tally(search.ask()))


CONTENDERS: dict[str, Contender] = {
    **{method: partial(_ours, Optimiser, method) for method in METHODS},
    "hybrid-no-scouts": partial(_ours, _WithoutScouts, "hybrid"),
    "IPOP-CMA-ES": rivals.pycma,
    "jSO": partial(rivals.minion, "jSO"),
    "RCMAES": partial(rivals.minion, "RCMAES"),
    "DE": rivals.differential_evolution,
}
LIBRARIES = {"IPOP-CMA-ES": "cma", "jSO": "minionpy", "RCMAES": "minionpy"}  # The packages that they need.


class Suite(NamedTuple):
    n: int
    functions: Sequence[int]
    instances: Sequence[int]
    evaluations: int  # The budget of each run.


class Run(NamedTuple):
    contender: str
    function: int
    instance: int
    error: float  # The least error reached.
    hits: Array  # The evaluations that it took to reach each target, or infinity.


def runs(contender: str, suite: Suite, seed: int, logs: Path | None = None) -> Iterator[Run]:
    """Yield one run on each instance of each function, seeded independently of what else is run.

    `logs` is a folder to create for the files that IOHanalyzer reads.
    """
    import ioh

    logger = None
    if logs is not None:
        logger = ioh.logger.Analyzer(
            [ioh.logger.trigger.ON_IMPROVEMENT],
            root=logs.parent,
            folder_name=logs.name,
            algorithm_name=contender,
            algorithm_info=f"psspack bench bbob, seed {seed}",
        )
    try:
        for function, instance in product(suite.functions, suite.instances):
            source = ioh.get_problem(function, instance, suite.n, ioh.ProblemClass.BBOB)
            if logger is not None:
                source.attach_logger(logger)
            tally = Tally(_problem(source), suite.evaluations, TARGETS[-1])
            CONTENDERS[contender](tally, np.random.default_rng([seed, function, instance, suite.n]))
            source.reset()  # This ends the run in the logs.
            source.detach_logger()
            errors = tally.history() - tally.problem.minimum
            yield Run(contender, function, instance, max(float(errors[-1]), 0), hits(errors))
    finally:
        if logger is not None:
            logger.close()


def hits(errors: Array) -> Array:
    """Return how many evaluations each target took, given the least error after each evaluation."""
    missed = np.searchsorted(-errors, -TARGETS)
    return np.where(missed < len(errors), missed + 1, np.inf)


def share(some: Sequence[Run]) -> float:
    """Return the share of these runs' targets that was reached."""
    return float(np.isfinite([run.hits for run in some]).mean())


def by_group(some: Sequence[Run]) -> dict[str, list[Run]]:
    """Return the runs by group of functions, leaving out empty groups."""
    groups = {name: [run for run in some if run.function in numbers] for name, numbers in GROUPS.items()}
    return {name: members for name, members in groups.items() if members}


def _problem(source: Any) -> Problem:
    return Problem(
        source.meta_data.name,
        lambda points: np.array(source(points.tolist())),
        np.stack([source.bounds.lb, source.bounds.ub], axis=-1),
        source.optimum.y,
        source.optimum.x,
    )
