from collections import Counter
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import sem, ttest_rel

from packing.model.layout import Milestone
from scenes.benchmark.comparison import Estimate, differences, grouped
from scenes.benchmark.instances import Instance
from scenes.benchmark.runs import Case, Trial, schedule

A, B = (Instance(name, Path(name), name) for name in "ab")


def run(search, seed, height, left_out=0, faults=(), milestones=()):
    return Trial(
        Case(A, search, seed),
        height,
        1 / height,
        left_out,
        faults,
        9,
        9,
        0,
        milestones,
        1,
        "height",
        height,
        "free",
    )


@given(st.integers(0, 1000), st.integers(2, 9))
def test_the_difference_in_standard_errors_is_the_paired_t_statistic(seed, count):
    ours, theirs = np.random.default_rng(seed).uniform(10, 12, (2, count)).tolist()
    runs = [run("pss", *each) for each in enumerate(ours)]
    runs += reversed([run("random", *each) for each in enumerate(theirs)])
    estimate = Estimate.of(differences(grouped(runs, ["pss", "random"])[A], "pss", "random"))
    assert estimate.in_errors == pytest.approx(ttest_rel(ours, theirs).statistic)
    assert estimate.mean == pytest.approx(np.mean(ours) / np.mean(theirs) - 1)
    assert Estimate.of(ours).error == pytest.approx(sem(ours))


def test_only_valid_complete_layouts_count_or_pair():
    runs = [run("pss", 1, 9), run("pss", 2, 1, left_out=1), run("pss", 3, 1, faults=("overlap",))]
    runs += [run("pss", 4, 5), *(run("random", seed, 10) for seed in (1, 2, 3))]
    of_instance = grouped(runs, ["random", "levy", "pss"])[A]
    assert [(search, len(group)) for search, group in of_instance.items()] == [("random", 3), ("pss", 2)]
    assert differences(of_instance, "pss", "random") == [-0.1]
    assert differences(of_instance, "random", "random") == []


def test_one_value_or_equal_values_claim_no_significance():
    assert Estimate.of([3.0]) == (3, None)
    assert Estimate.of([3.0, 3.0]).in_errors is None


def test_searches_run_back_to_back_and_take_turns_to_go_first():
    cases = list(schedule([A, B], ["pss", "levy", "random"], [4, 5, 6]))
    assert len(set(cases)) == 18
    assert [(case.instance, case.seed) for case in cases] == [
        (instance, seed) for seed in (4, 5, 6) for instance in (A, B) for _ in range(3)
    ]
    assert set(Counter((case.instance, case.search) for case in cases[::3]).values()) == {1}


def test_the_plot_holds_each_density_until_the_next_milestone(missing):
    try:
        from scenes.benchmark.plot import densities
    except ImportError:
        missing("the extra 'bench' is not installed")
    climbing = run("pss", 1, 2, milestones=(Milestone(1, 4, 0.25), Milestone(3, 2, 0.5)))
    np.testing.assert_equal(densities([climbing], np.arange(5.0)), [[np.nan, 0.25, 0.25, 0.5, 0.5]])
