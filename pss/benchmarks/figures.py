"""Plots like those in the paper. They are drawn without pyplot, so they need no display."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Rectangle

from pss.arrays import Array
from pss.benchmarks import bbob
from pss.benchmarks.contest import Match
from pss.benchmarks.paper import Outcome, Table
from pss.benchmarks.problem import Problem
from pss.optimiser import METHODS, Optimiser

_FLOOR = 1e-16  # Smaller errors are drawn at this value, since a logarithmic axis has no zero.


def paper_convergence(table: Table, method: str, outcomes: Sequence[Outcome]) -> Figure:
    """Plot the error against the iteration for each row, with the paper's final value."""
    figure, panels = _grid(
        len(outcomes), f"{table.name}: median error and quartiles", "iteration", yscale="log"
    )
    for panel, outcome in zip(panels, outcomes, strict=True):
        row, problem = outcome.row, outcome.problem
        _curve(panel, outcome.trial.history - problem.minimum, 1, method)
        if row.paper and row.success is None:
            error = max(row.paper[0] - outcome.offset - problem.minimum, _FLOOR)
            label = "the paper's best" if table.reports_best else "the paper's mean"
            panel.plot(table.iterations, error, "k*", markersize=9, label=label)
        setting = f"n = {row.n}" if row.success is None else f"alpha = {row.alpha}"
        panel.set_title(f"{problem.name}, {setting}", fontsize=10)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")
    return figure


def contest_convergence(title: str, population: int, matches: Sequence[Match]) -> Figure:
    """Plot each contender's error against the evaluations, for each problem."""
    figure, panels = _grid(len(matches), f"{title}: median error and quartiles", "evaluations", yscale="log")
    for panel, match in zip(panels, matches, strict=True):
        for name, trial in match.trials.items():
            _curve(panel, trial.history - match.problem.minimum, population, name)
        panel.set_title(match.problem.name, fontsize=10)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right upper")
    return figure


def targets_reached(suite: bbob.Suite, results: Mapping[str, Sequence[bbob.Run]]) -> Figure:
    """Plot each contender's share of the BBOB targets against the evaluations, for each group."""
    groups = {name: bbob.by_group(runs) for name, runs in results.items()}
    titles = list(next(iter(groups.values())))
    title = f"BBOB, n = {suite.n}: share of the targets from 1e2 to 1e-8 that is reached"
    figure, panels = _grid(len(titles), title, "evaluations / n", xscale="log", ylim=(0, 1.02))
    figure.set_size_inches(1.25 * figure.get_size_inches() + [2 * (len(titles) < 3), 0])
    spent = np.geomspace(1, suite.evaluations, 300)
    for panel, group in zip(panels, titles, strict=True):
        for name in results:
            hits = np.sort([run.hits for run in groups[name][group]], axis=None)
            panel.plot(
                spent / suite.n,
                np.searchsorted(hits, spent, side="right") / len(hits),
                "-" if name in METHODS else "--",
                color=f"C{list(bbob.CONTENDERS).index(name)}",
                linewidth=2.2 if name == "hybrid" else 1.2,
                label="hybrid (ES with PSS scouts)" if name == "hybrid" else name,
            )
        panel.set_title(group, fontsize=10)
        panel.set_xlim(min(1, suite.evaluations / suite.n / 10), suite.evaluations / suite.n)
        panel.grid(alpha=0.3)
    figure.legend(*panels[0].get_legend_handles_labels(), loc="outside right center")
    return figure


def samples(table: Table, method: str, seed: int) -> Figure:
    """Plot one run of each 2D row: its samples and domain at three moments, and the domain over time."""
    figure = Figure(figsize=(12, 3.1 * len(table.rows) + 0.5), layout="constrained")
    moments = (2, table.iterations // 4, table.iterations)
    for row, panels in zip(table.rows, figure.subplots(len(table.rows), 4, squeeze=False), strict=True):
        problem = row.problem()
        search = Optimiser(problem.bounds, method, row.alpha, iterations=table.iterations, seed=seed)
        populations, domains = [], []
        while not search.done:
            domains.append(search.domain)
            populations.append(search.ask())
            search.tell(problem(populations[-1]))
        for panel, moment in zip(panels, moments, strict=False):
            _snapshot(panel, problem, np.array(populations[:moment]), domains[moment - 1])
            panel.set_title(f"{method}, alpha = {row.alpha}, iteration {moment}", fontsize=10)
        _tightening(panels[-1], problem, np.array(domains))
    figure.legend(*figure.axes[0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    return figure


def _grid(count: int, title: str, unit: str, **axes: Any) -> tuple[Figure, list[Axes]]:
    columns = count if count <= 3 else 5 if count % 5 == 0 else 4 if count % 4 == 0 else 3
    rows = math.ceil(count / columns)
    figure = Figure(figsize=(2.7 * columns + 1.8, 2.3 * rows + 0.8), layout="constrained")
    figure.suptitle(title)
    figure.supxlabel(unit, fontsize=10)
    return figure, [figure.add_subplot(rows, columns, k + 1, **axes) for k in range(count)]


def _curve(panel: Axes, errors: Array, step: int, label: str) -> None:
    lower, median, upper = np.quantile(
        np.maximum(errors, _FLOOR), [0.25, 0.5, 0.75], axis=0, method="nearest"
    )
    spent = step * np.arange(1, errors.shape[1] + 1)
    (line,) = panel.plot(spent, median, linewidth=1.3, label=label)
    panel.fill_between(spent, lower, upper, color=line.get_color(), alpha=0.15, linewidth=0)
    panel.tick_params(which="both", labelsize=8)


def _snapshot(panel: Axes, problem: Problem, populations: Array, domain: Array) -> None:
    grid = np.meshgrid(*(np.linspace(low, high, 150) for low, high in problem.bounds))
    panel.contourf(*grid, problem(np.stack(grid, axis=-1)), 10, cmap="Greys", alpha=0.45)
    panel.plot(
        *populations[:-1].reshape(-1, 2).T, ".", markersize=3, color="tab:blue", label="earlier samples"
    )
    panel.plot(*populations[-1].T, ".", markersize=4, color="tab:orange", label="this iteration")
    width, height = domain[:, 1] - domain[:, 0]
    corner = domain[0, 0], domain[1, 0]
    panel.add_patch(
        Rectangle(corner, width, height, fill=False, zorder=3, color="tab:red", label="prominent domain")
    )
    panel.plot(*problem.solution, "k+", markersize=7, label="minimum")
    panel.set_aspect("equal")


def _tightening(panel: Axes, problem: Problem, domains: Array) -> None:
    """Plot the prominent domain by iteration, except the first, which samples the whole space."""
    iterations = np.arange(2, len(domains) + 1)
    for variable, colour in enumerate(("tab:purple", "tab:green")):
        low, high = domains[1:, variable].T
        panel.fill_between(
            iterations, low, high, step="mid", color=colour, alpha=0.35, label=f"x{variable + 1}"
        )
        panel.axhline(problem.solution[variable], color="black", linestyle=":", linewidth=1)
    panel.set_title("prominent domain by iteration", fontsize=10)
    panel.locator_params(axis="x", integer=True)
    panel.legend(fontsize=8)
