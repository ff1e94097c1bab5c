"""`psspack bench bbob`: runs each optimiser in each dimension, and saves its runs before the next starts."""

import shutil
from collections.abc import Mapping, Sequence
from pathlib import Path

from cli.bench_console import HYBRID_NOTE, can_draw, prepare, progress, require, show_table
from cli.terminal import say
from pss.benchmarks import bbob, records


def run(names: Sequence[str], suites: Sequence[bbob.Suite], seed: int, out: Path) -> None:
    require("ioh", "BBOB")
    for name in names:
        if name in bbob.LIBRARIES:
            require(bbob.LIBRARIES[name], name)
    logs = out / "bbob-logs"
    prepare(logs)
    drawing = can_draw()
    for suite in suites:
        results: dict[str, list[bbob.Run]] = {}
        for name in names:
            results[name] = _runs(name, suite, seed, logs / f"{name}-n{suite.n}")
            rows = [row for runs in results.values() for row in records.of_bbob(suite, seed, runs)]
            records.write_csv(out / f"bbob-n{suite.n}.csv", rows)
        _show(suite, results)
        if drawing:
            from pss.benchmarks.figures import targets_reached

            targets_reached(suite, results).savefig(out / f"bbob-n{suite.n}.png")
    say(f"Saved in {out}. For IOHanalyzer, zip {logs}")


def _runs(name: str, suite: bbob.Suite, seed: int, logs: Path) -> list[bbob.Run]:
    if logs.is_dir():  # Otherwise ioh writes beside the old logs, and IOHanalyzer mixes old and new runs.
        shutil.rmtree(logs)
    runs = []
    with progress(f"{name}, n = {suite.n}", len(suite.functions) * len(suite.instances)) as advance:
        for finished in bbob.runs(name, suite, seed, logs):
            runs.append(finished)
            advance(1)
    return runs


def _show(suite: bbob.Suite, results: Mapping[str, Sequence[bbob.Run]]) -> None:
    rows = {f"f{number}": [number] for number in suite.functions}
    rows |= {group: list(bbob.GROUPS[group]) for group in bbob.by_group(next(iter(results.values())))}

    def shares(numbers: Sequence[int]) -> list[str]:
        chosen = ([run for run in runs if run.function in numbers] for runs in results.values())
        return [f"{bbob.share(runs):.1%}" for runs in chosen]

    show_table(
        f"BBOB, n = {suite.n}: share of {len(bbob.TARGETS)} targets reached in {suite.evaluations:,} "
        f"evaluations, on instances {suite.instances[0]} to {suite.instances[-1]}",
        [["function", *results], *([title, *shares(numbers)] for title, numbers in rows.items())],
        HYBRID_NOTE if "hybrid" in results else "",
    )
