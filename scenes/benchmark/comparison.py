"""Statistics over seeds. Only valid, complete layouts count, since the scores of others are meaningless."""

import math
import statistics
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from scenes.benchmark.instances import Instance
from scenes.benchmark.rival import RIVAL
from scenes.benchmark.runs import Trial

BASELINES = ("random", RIVAL)

Groups = dict[Instance, dict[str, list[Trial]]]


class Estimate(NamedTuple):
    mean: float
    error: float | None  # The standard error of the mean, or None for a single value.

    @classmethod
    def of(cls, values: Sequence[float]) -> "Estimate":
        error = statistics.stdev(values) / math.sqrt(len(values)) if len(values) > 1 else None
        return cls(statistics.fmean(values), error)

    @property
    def in_errors(self) -> float | None:
        """The mean in standard errors, if the values differ at all."""
        return self.mean / self.error if self.error else None


def grouped(runs: Iterable[Trial], searches: Sequence[str]) -> Groups:
    """Group the valid runs by instance and then by search, in the order of `searches`."""
    groups: Groups = {}
    for run in runs:
        if run.status == "valid":
            of_instance = groups.setdefault(run.case.instance, {search: [] for search in searches})
            of_instance[run.case.search].append(run)
    return {
        instance: {search: group for search, group in of_instance.items() if group}
        for instance, of_instance in groups.items()
    }


def differences(of_instance: dict[str, list[Trial]], search: str, baseline: str) -> list[float]:
    """Return the difference from the baseline's score for each common seed, relative to its mean score."""
    theirs = {run.case.seed: run.score for run in of_instance.get(baseline, ())}
    paired = [run for run in of_instance.get(search, ()) if run.case.seed in theirs]
    if search == baseline or not paired:
        return []
    scale = statistics.fmean(theirs[run.case.seed] for run in paired)
    return [(run.score - theirs[run.case.seed]) / scale for run in paired]
