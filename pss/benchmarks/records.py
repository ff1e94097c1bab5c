"""Benchmark results as records of named figures at full precision, and their export to CSV."""

import csv
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from pss.benchmarks import bbob
from pss.benchmarks.contest import Match
from pss.benchmarks.paper import Outcome, Table

Record = dict[str, Any]


def of_paper(table: Table, method: str, seed: int, outcomes: Sequence[Outcome]) -> Iterator[Record]:
    """Yield a record per experiment. Columns of published figures start with "paper" or a rival's name."""
    kinds = ("best",) if table.reports_best else ("mean", "deviation")
    for outcome in outcomes:
        row, (runs, iterations) = outcome.row, outcome.trial.history.shape
        record: Record = {"table": table.number, "function": outcome.problem.name, "n": row.n}
        record |= {"method": method, "alpha": row.alpha, "iterations": iterations, "runs": runs, "seed": seed}
        record |= outcome.statistics() | {"cpu_seconds": outcome.trial.seconds}
        record |= {"paper_success": row.success, "paper_median": row.median}
        for source, figures in {"paper": row.paper, **row.rivals}.items():
            record |= {f"{source}_{kind}": figure for kind, figure in zip(kinds, figures, strict=False)}
        yield record


def of_contest(evaluations: int, seed: int, matches: Sequence[Match]) -> Iterator[Record]:
    """Yield a record for each problem and contender."""
    for match in matches:
        for name, trial in match.trials.items():
            errors = np.maximum(trial.values - match.problem.minimum, 0)
            yield {
                "function": match.problem.name,
                "n": match.problem.n,
                "optimiser": name,
                "evaluations": evaluations,
                "runs": len(errors),
                "seed": seed,
                "rank": match.ranks()[name],
                "best_error": errors.min(),
                "median_error": match.median_errors()[name],
                "mean_error": errors.mean(),
                "worst_error": errors.max(),
                "cpu_seconds": trial.seconds,
            }


def of_bbob(suite: bbob.Suite, seed: int, runs: Sequence[bbob.Run]) -> Iterator[Record]:
    """Yield a record for each run."""
    for run in runs:
        yield {
            "function": run.function,
            "instance": run.instance,
            "n": suite.n,
            "optimiser": run.contender,
            "evaluations": suite.evaluations,
            "seed": seed,
            "error": run.error,
            "share_of_targets": bbob.share([run]),
            "evaluations_to_last_target": int(run.hits[-1]) if np.isfinite(run.hits[-1]) else None,
        }


def write_csv(path: Path, records: Sequence[Record]) -> None:
    """Write records as CSV, leaving out the columns that none of them fills."""
    columns = dict.fromkeys(name for record in records for name in record)
    filled = [name for name in columns if any(record.get(name) is not None for record in records)]
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, filled, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(records)
