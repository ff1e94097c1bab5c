"""`psspack bench optimiser`: runs, prints and saves each suite before the next one starts."""

from collections.abc import Sequence
from pathlib import Path

from cli.bench_console import HYBRID_NOTE, can_draw, prepare, progress, require, show_table
from cli.terminal import say
from pss.benchmarks import contest, records
from pss.benchmarks.contest import CONTENDERS
from pss.benchmarks.trials import Budget

_POPULATION = 30


def run(suites: Sequence[str], runs: int, evaluations: int, seed: int, out: Path) -> None:
    require("cma", "the comparison")
    if any(suite.startswith("cec") for suite in suites):
        require("minionpy", "CEC2017")
    prepare(out)
    drawing = suites != ["speed"] and can_draw()
    budget = Budget(runs, evaluations // _POPULATION, _POPULATION)
    for suite in suites:
        if suite == "speed":
            _speeds(budget.iterations * _POPULATION, out)
        else:
            _errors(suite, budget, seed, out, drawing)
    say(f"Saved in {out}")


def _errors(suite: str, budget: Budget, seed: int, out: Path, drawing: bool) -> None:
    title, problems = contest.SUITES[suite], contest.problems(suite)
    evaluations = budget.iterations * budget.population
    with progress(title, budget.evaluations * len(problems) * len(CONTENDERS)) as advance:
        matches = [contest.play(problem, budget, seed, advance) for problem in problems]
    show_table(
        f"{title}: median error of {budget.runs:,} runs of {evaluations:,} evaluations",
        [
            ["function", *CONTENDERS],
            *(
                [match.problem.name, *(f"{e:.4g}" for e in match.median_errors().values())]
                for match in matches
            ),
            ["mean rank", *(f"{rank:.2f}" for rank in contest.mean_ranks(matches).values())],
        ],
        HYBRID_NOTE,
    )
    records.write_csv(out / f"optimiser-{suite}.csv", list(records.of_contest(evaluations, seed, matches)))
    if drawing:
        from pss.benchmarks.figures import contest_convergence

        contest_convergence(title, budget.population, matches).savefig(out / f"optimiser-{suite}.png")


def _speeds(evaluations: int, out: Path) -> None:
    speeds = {}
    with progress("Speed", len(CONTENDERS)) as advance:
        for name in CONTENDERS:
            speeds[name] = contest.speed(name, evaluations)
            advance(1)
    show_table(
        "Speed of one run on the batched 30-variable sphere, in CPU time",
        [
            ["", *CONTENDERS],
            ["evaluations a second", *(f"{speed:,.0f}" for speed in speeds.values())],
            ["times DE", *(f"{speed / speeds['DE']:.2f}" for speed in speeds.values())],
        ],
    )
    rows = [{"optimiser": name, "evaluations_per_second": speed} for name, speed in speeds.items()]
    records.write_csv(out / "optimiser-speed.csv", rows)
