"""The paper's experiments: their settings and published figures, and our runs of them."""

import tomllib
from collections.abc import Sequence
from dataclasses import dataclass, field
from importlib.resources import files

import numpy as np

from pss.arrays import Array
from pss.benchmarks import designs
from pss.benchmarks.cec import cec2017
from pss.benchmarks.classic import standard
from pss.benchmarks.problem import Problem
from pss.benchmarks.trials import Advance, Budget, Trial, run_method, unwatched

GLOBAL_BASIN = (389.33, 452.16)  # The Schwefel function's global basin in each variable (section 3.1).


@dataclass(frozen=True)
class Row:
    """One experiment, with the figures of published.toml."""

    function: str
    n: int
    alpha: float = 0.95
    paper: Sequence[float] = ()
    median: float | None = None
    success: float | None = None
    rivals: dict[str, Sequence[float]] = field(default_factory=dict)
    offset: float = 0.0

    @property
    def is_cec(self) -> bool:
        return self.function.startswith("F")

    def problem(self) -> Problem:
        if not self.function[1:].isdigit():
            return getattr(designs, self.function)()
        return (cec2017 if self.is_cec else standard)(int(self.function[1:]), self.n)


@dataclass(frozen=True)
class Table:
    number: str
    title: str
    iterations: int
    runs: int
    rows: Sequence[Row]
    note: str = ""

    @property
    def name(self) -> str:
        return f"{'Section' if '.' in self.number else 'Table'} {self.number}"

    @property
    def reports_best(self) -> bool:
        """Whether the published figures are the best of several runs, rather than their mean."""
        return self.number == "10"

    def budget(self, runs: int | None = None) -> Budget:
        return Budget(runs or self.runs, self.iterations)


@dataclass(frozen=True)
class Outcome:
    """Our runs of one row of a table."""

    row: Row
    problem: Problem
    trial: Trial

    @property
    def offset(self) -> float:
        """The offset from a function's value to the paper's figure, which for CEC2017 is the error."""
        return -self.problem.minimum if self.row.is_cec else self.row.offset

    @property
    def values(self) -> Array:
        """The final figures of the runs that the paper would count."""
        values = self.trial.values + self.offset
        if self.row.success is None or self.trial.x is None:
            return values
        return values[((GLOBAL_BASIN[0] <= self.trial.x) & (self.trial.x <= GLOBAL_BASIN[1])).all(axis=1)]

    def statistics(self) -> dict[str, float | None]:
        """Return statistics of the runs, with None for any that does not apply or has too few runs."""
        values = self.values
        statistics: dict[str, float | None] = {
            name: float(measure(values)) if len(values) else None
            for name, measure in (("best", np.min), ("median", np.median), ("mean", np.mean))
        }
        statistics["deviation"] = float(values.std(ddof=1)) if len(values) > 1 else None
        statistics["success"] = None if self.row.success is None else len(values) / len(self.trial.values)
        return statistics


def tables() -> dict[str, Table]:
    """Return the experiments of section 3.1 and Tables 3 to 10, by number."""
    published = tomllib.loads(files("pss.benchmarks").joinpath("published.toml").read_text(encoding="utf-8"))
    return {
        number: Table(number, **entry | {"rows": [Row(**row) for row in entry["rows"]]})
        for number, entry in published.items()
    }


def rerun(
    row: Row, budget: Budget, method: str = "pss", seed: int = 1, advance: Advance = unwatched
) -> Outcome:
    problem = row.problem()
    return Outcome(row, problem, run_method(method, problem, budget, seed, advance, row.alpha))
