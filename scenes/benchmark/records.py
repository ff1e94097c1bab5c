"""The benchmark's CSV files, which grow run by run so that an interruption loses nothing."""

import csv
from collections.abc import Sequence
from pathlib import Path

from scenes.benchmark.instances import Instance
from scenes.benchmark.runs import Conditions, Trial
from scenes.exports.table import FORMULA_SIGNS

RUNS_FILE = "packing-runs.csv"
MILESTONES_FILE = "packing-milestones.csv"
CASE = ["instance", "search", "seed"]
CONDITIONS = ["time", "iterations", "workers"]
OUTCOME = ["status", "height", "density", "left_out", "seconds", "cpu_seconds", "poses"]
SCORE = ["measure", "score"]
MILESTONE = ["seconds", "height", "density"]


class Records:
    """Writes the CSV files. Those of an earlier benchmark are kept until the first run has finished."""

    def __init__(self, folder: Path, instances: Sequence[Instance], conditions: Conditions) -> None:
        self._folder, self._is_begun = folder, False
        self._conditions = [getattr(conditions, name) for name in CONDITIONS]
        self._references = list(dict.fromkeys(name for each in instances for name in each.references))

    def add(self, run: Trial) -> None:
        instance, search, seed = run.case
        case = [
            f"'{instance.name}" if instance.name.startswith(FORMULA_SIGNS) else instance.name,
            search,
            seed,
        ]
        gaps = instance.gaps(run.score) if run.status == "valid" else {}
        figures = [*_fields(run, OUTCOME), *map(gaps.get, self._references)]
        self._write(
            RUNS_FILE,
            [*CASE, "rotation", *CONDITIONS, *OUTCOME, *(f"gap_{name}" for name in self._references), *SCORE],
            [[*case, run.rotation, *self._conditions, *figures, *_fields(run, SCORE)]],
        )
        self._write(
            MILESTONES_FILE, CASE + MILESTONE, [case + _fields(each, MILESTONE) for each in run.milestones]
        )
        self._is_begun = True

    def _write(self, name: str, header: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
        # Without the byte order mark Excel reads a legacy code page. Appending does not repeat it.
        with (self._folder / name).open(
            "a" if self._is_begun else "w", newline="", encoding="utf-8-sig"
        ) as file:
            csv.writer(file).writerows(rows if self._is_begun else [header, *rows])


def _fields(source: object, names: Sequence[str]) -> list[object]:
    return [getattr(source, name) for name in names]
