import csv
from dataclasses import replace
from importlib.util import find_spec

import numpy as np
import pytest

from pss import benchmarks
from pss.benchmarks import contest, paper
from pss.benchmarks.trials import Budget, Trial, run_rival


@pytest.fixture
def reference(shared):
    """Each line of the reference file, with our table and row for it."""
    with (shared / "data/optimiser/paper_tables.csv").open() as file:
        lines = list(csv.DictReader(file))
    tables, matched = paper.tables(), []
    for line in lines:
        name = line["function"][-3:] if "cec" in line["function"] else line["function"].split("_")[0]
        key, table = (name, int(line["dim"]), float(line["alpha"])), tables[line["table"]]
        (row,) = (row for row in table.rows if (row.function, row.n, row.alpha) == key)
        matched.append((line, table, row))
    return matched


def test_the_settings_and_figures_are_those_of_the_reference(reference):
    for line, table, row in reference:
        assert table.iterations == int(line["iterations"])
        assert list(row.paper) == [float(line[key]) for key in ("paper_mean", "paper_std") if line[key]]
        figures = [float(line[key]) for key in ("rival_mean", "rival_std") if line[key]]
        assert row.rivals.get(line["rival"], []) == figures
        if not row.is_cec:
            assert (row.problem().bounds == [float(line["lower"]), float(line["upper"])]).all()


def test_algorithm_1_has_the_reference_medians_on_table_3(reference):
    rows = [(line, table, row) for line, table, row in reference if table.number == "3" and row.n == 30]
    assert len(rows) == 7
    for line, table, row in rows:
        outcome = paper.rerun(row, table.budget())
        floor = outcome.problem.minimum + outcome.offset
        assert 0.5 < (outcome.statistics()["median"] - floor) / (float(line["reference_median"]) - floor) < 2


def test_algorithm_1_has_the_reference_success_rates_of_section_3_1():
    table = paper.tables()["3.1"]
    rates = [paper.rerun(row, table.budget()).statistics()["success"] for row in table.rows]
    assert rates == pytest.approx([0.857, 0.968], abs=0.04)


@pytest.mark.parametrize("rival", ["pycma", "DE"])
def test_a_rival_is_seeded_converges_and_is_credited_with_its_budget_alone(rival, missing):
    if not find_spec("cma"):
        missing("cma is not installed")
    sphere, seen = benchmarks.standard(1, 3, shifted=True), []
    watched = replace(sphere, function=lambda x: seen.append(sphere(x)) or seen[-1])
    trial = run_rival(rival, watched, Budget(1, 70), seed=1)
    assert trial.history.shape == (1, 70)
    assert trial.values[0] == np.concatenate(seen)[:2100].min() < 1e-8
    assert (trial.history == run_rival(rival, sphere, Budget(1, 70), seed=1).history).all()


def test_contenders_rank_by_median_error_and_share_places_within_the_tolerance():
    def match(**values):
        trials = {name: Trial(np.array(runs, dtype=float)[:, None], 0) for name, runs in values.items()}
        return contest.Match(benchmarks.standard(1), trials)

    matches = [match(a=[1e-12], b=[1e-20], c=[1]), match(a=[1, 1, 99], b=[0, 3, 3], c=[2, 2, 2])]
    assert contest.mean_ranks(matches) == {"a": 1.25, "b": 2.25, "c": 2.5}
