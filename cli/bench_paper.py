"""`psspack bench paper`: runs, prints and saves each table before the next one starts."""

from collections.abc import Sequence
from pathlib import Path

from cli.bench_console import HYBRID_NOTE, can_draw, prepare, progress, require, show_table
from cli.terminal import say
from pss.benchmarks import paper, records


def run(numbers: Sequence[str], method: str, runs: int | None, seed: int, out: Path) -> None:
    tables = [paper.tables()[number] for number in numbers]
    for table in tables:
        if any(row.is_cec for row in table.rows):
            require("minionpy", table.name)
    prepare(out)
    drawing = can_draw()
    for table in tables:
        budget = table.budget(runs)
        with progress(table.name, budget.evaluations * len(table.rows)) as advance:
            outcomes = [paper.rerun(row, budget, method, seed, advance) for row in table.rows]
        show_table(
            f"{table.name}. {table.title}: {method}, {budget.runs:,} runs of {table.iterations:,} iterations",
            _lines(table, outcomes),
            f"{table.note} {HYBRID_NOTE}".strip() if method == "hybrid" else table.note,
        )
        stem = f"{table.name.lower().replace(' ', '-')}-{method}"
        records.write_csv(out / f"{stem}.csv", list(records.of_paper(table, method, seed, outcomes)))
        if drawing:
            from pss.benchmarks import figures

            figures.paper_convergence(table, method, outcomes).savefig(out / f"{stem}.png")
            if table.number == "3.1":
                figures.samples(table, method, seed).savefig(out / f"{stem}-samples.png")
    say(f"Saved in {out}")


def _lines(table: paper.Table, outcomes: Sequence[paper.Outcome]) -> list[list[str]]:
    digits = 11 if table.reports_best else 6

    def figure(value: float | None = None, deviation: float | None = None) -> str:
        return (
            ""
            if value is None
            else f"{value:.{digits}g}" + ("" if deviation is None else f" ± {deviation:.3g}")
        )

    def share(value: float | None) -> str:
        return "" if value is None else f"{value:.1%}"

    lines = []
    for outcome in outcomes:
        row, ours = outcome.row, outcome.statistics()
        cells = {
            "function": outcome.problem.name,
            "n": str(row.n),
            "alpha": "" if row.success is None else str(row.alpha),
            "success": share(ours["success"]),
            "best": figure(ours["best"]) if table.reports_best else "",
            "median": figure(ours["median"]),
            "mean": figure(ours["mean"], ours["deviation"]),
            "paper's success": share(row.success),
            "paper's median": figure(row.median),
            "paper's best" if table.reports_best else "paper's mean": figure(*row.paper),
        }
        rivals = dict.fromkeys(name for other in table.rows for name in other.rivals)
        lines.append(cells | {name: figure(*row.rivals.get(name, ())) for name in rivals})
    return [list(lines[0]), *(list(line.values()) for line in lines)]
