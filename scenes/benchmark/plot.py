"""Plots density against time for each instance. It avoids pyplot, so that it needs no display."""

import itertools
import math
import warnings
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from matplotlib import rc_context
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import PercentFormatter

from packing.arrays import Floats
from scenes.benchmark.comparison import Groups
from scenes.benchmark.instances import Instance
from scenes.benchmark.runs import Trial

PLOT_FILE = "packing.png"
SOLID = 0.999  # A denser reference is a bound rather than a packing, and would flatten the curves.
DASHES = ((1, 2), (5, 2), (6, 2, 1, 2), (12, 2), (6, 2, 1, 2, 1, 2), (2, 5))


def save_plot(groups: Groups, title: str, path: Path) -> None:
    # Names are users' text: a dollar sign must not start a formula, and missing glyphs are harmless.
    with rc_context({"text.parse_math": False, "text.usetex": False}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        _figure(groups, title).savefig(path)


def densities(runs: Sequence[Trial], seconds: Floats) -> Floats:
    """Return each run's best density at each time, as (runs, times). It is NaN before the first layout."""
    return np.array(
        [
            np.array([np.nan, *(m.density for m in run.milestones)])[
                np.searchsorted([m.seconds for m in run.milestones], seconds, side="right")
            ]
            for run in runs
        ]
    )


def _figure(groups: Groups, title: str) -> Figure:
    columns = 2 if len(groups) == 4 else min(3, len(groups))
    rows = math.ceil(len(groups) / columns)
    figure = Figure(figsize=(max(8.0, 4.2 * columns), 3.1 * rows + 1.6), layout="constrained")
    figure.suptitle(f"{title}\nMedian density, and its range over the seeds", fontsize=11)
    searches = dict.fromkeys(search for of_instance in groups.values() for search in of_instance)
    references = dict.fromkeys(name for instance in groups for name in instance.references)
    colours = {search: f"C{index}" for index, search in enumerate(searches)}
    dashes = dict(zip(references, itertools.cycle(DASHES)))
    curves: dict[str, Line2D] = {}
    levels: dict[str, Line2D] = {}
    for index, (instance, of_instance) in enumerate(groups.items(), 1):
        panel = figure.add_subplot(rows, columns, index, xlabel="seconds")
        panel.set_title(_short(instance.name), fontsize=10)
        panel.yaxis.set_major_formatter(PercentFormatter(1))
        for search, runs in of_instance.items():
            curves[search] = _curve(panel, runs, colours[search])
        for name, density in _reference_densities(instance, runs[0]).items():
            levels[name] = panel.axhline(density, color="0.25", linewidth=1, dashes=dashes[name])
        panel.set_xlim(left=0)
    lines, labels = [*curves.values(), *levels.values()], [*curves, *map(_short, levels)]
    figure.legend(lines, labels, loc="outside lower center", ncols=3, fontsize=9, handlelength=4)
    return figure


def _curve(panel: Axes, runs: Sequence[Trial], colour: str) -> Line2D:
    seconds = np.unique([m.seconds for run in runs for m in run.milestones] + [run.seconds for run in runs])
    low, median, high = np.quantile(densities(runs, seconds), [0, 0.5, 1], axis=0)
    panel.fill_between(seconds, low, high, step="post", color=colour, alpha=0.15, linewidth=0)
    return panel.step(seconds, median, where="post", color=colour, linewidth=1.4)[0]


def _reference_densities(instance: Instance, run: Trial) -> dict[str, float]:
    if run.solid_height is None:
        return {}
    every = {name: run.solid_height / height for name, height in instance.references.items()}
    return {name: density for name, density in every.items() if density < SOLID}


def _short(name: str) -> str:
    return name if len(name) <= 40 else f"{name[:39]}…"
