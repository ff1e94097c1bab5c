import itertools
import multiprocessing
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import Bounds

import pss
from pss import benchmarks

BOX = [(-5, 5)] * 3
pytestmark = pytest.mark.filterwarnings("error")


def bowl(x):
    return ((x - 1.5) ** 2).sum(axis=-1)


def test_the_defaults_are_the_papers():
    result = pss.minimize(bowl, BOX, seed=1, batch=True)
    spelled_out = pss.minimize(
        bowl, BOX, method="pss", alpha=0.95, population=30, iterations=500, seed=1, batch=True
    )
    assert (result.nfev, result.nit, result.success, result.domains) == (15_000, 500, True, None)
    assert result.fun == spelled_out.fun == bowl(result.x) < 1e-3


@pytest.mark.parametrize("method", pss.METHODS)
def test_plain_and_batched_functions_give_the_same_feasible_result(method):
    limits = [lambda x: x[..., :2] - 1, lambda x: x.sum(axis=-1) - 3]
    plain, batched = (
        pss.minimize(bowl, BOX, method, constraints=limits, iterations=70, seed=1, batch=batch)
        for batch in (False, True)
    )
    assert (plain.x == batched.x).all()
    assert plain.success
    assert all(np.all(limit(plain.x) <= 0) for limit in limits)
    assert 0.75 <= plain.fun < 0.9


@given(limit=st.integers(1, 200), batch=st.booleans(), constrained=st.booleans())
def test_the_limit_on_evaluations_is_exact(limit, batch, constrained):
    seen = []

    def recorded(x):
        seen.extend(np.atleast_1d(bowl(x)))
        return bowl(x)

    constraints = [lambda x: -bowl(x)] * constrained
    result = pss.minimize(recorded, BOX, max_evaluations=limit, constraints=constraints, seed=1, batch=batch)
    assert result.nfev == len(seen) == limit
    assert result.fun == min(seen)


def test_the_tighter_of_two_limits_holds_and_evaluations_alone_lift_the_default():
    assert pss.minimize(bowl, BOX, iterations=3, max_evaluations=1e4, batch=True).nfev == 90
    assert pss.minimize(bowl, BOX, max_evaluations=18_000, batch=True).nit == 600


def test_the_time_limit_stops_within_a_population(monkeypatch):
    calls = []
    monkeypatch.setattr("time.monotonic", lambda: len(calls))
    result = pss.minimize(lambda x: calls.append(x) or bowl(x), BOX, max_time=40, seed=1)
    assert (result.nfev, result.message) == (40, "the time ran out")
    assert result.fun == bowl(np.array(calls)).min()


def test_the_target_stops_the_run_only_at_a_feasible_point():
    result = pss.minimize(bowl, BOX, target=0.01, seed=1, batch=True)
    assert result.history[-1] <= 0.01 < result.history[-2]
    never = pss.minimize(bowl, BOX, target=1e9, constraints=lambda x: 1 + bowl(x), iterations=9, batch=True)
    assert (never.nit, never.success) == (9, False)
    assert never.violation >= 1
    assert "no point was feasible" in never.message


def test_a_callback_sees_every_iteration_and_can_stop_the_run():
    seen = []
    result = pss.minimize(bowl, BOX, callback=lambda search: seen.append(search.fun) or search.nit == 4)
    assert result.history.tolist() == seen
    assert (result.nit, result.nfev) == (4, 120)
    assert pss.minimize(bowl, BOX, callback=lambda search: next(iter(()))).nit == 1


@pytest.mark.parametrize("method", pss.METHODS)
def test_the_histories_show_the_value_falling_and_the_domain_closing_in(method):
    result = pss.minimize(bowl, BOX, method, iterations=60, seed=1, batch=True, keep_domains=True)
    assert (np.diff(result.history) <= 0).all()
    assert result.domains.shape == (60, 3, 2)
    assert (result.domains[0] == BOX).all()
    assert np.abs(result.domains[-1] - 1.5).max() < 0.3


@pytest.mark.parametrize("method", pss.METHODS)
def test_integer_and_real_variables_mix(method):
    def cost(x):
        assert (x[:, :2] % 1 == 0).all()
        return ((x - [2.3, -4.9, 0.25]) ** 2).sum(axis=1)

    result = pss.minimize(cost, BOX, method, integers=[True, True, False], iterations=200, seed=1, batch=True)
    assert result.x == pytest.approx([2, -5, 0.25], abs=0.01)


def test_a_run_without_a_finite_value_fails_and_offers_no_point():
    values = itertools.cycle([np.nan, np.inf, -np.inf])
    result = pss.minimize(lambda x: next(values), BOX, iterations=3)
    assert not result.success
    assert np.isnan(result.x).all()
    assert "no point had a finite value" in result.message


@pytest.mark.parametrize("batch", [False, True])
def test_functions_may_overwrite_their_argument(batch):
    def careless(x):
        x -= 1.5
        return (x * x).sum(axis=-1)

    result = pss.minimize(
        careless, BOX, constraints=lambda x: -careless(x), iterations=5, seed=1, batch=batch
    )
    assert result.fun == bowl(result.x)


@pytest.mark.parametrize("design", [benchmarks.cantilever, benchmarks.gear_train, benchmarks.three_bar_truss])
def test_a_designs_constraints_and_integers_can_be_passed_on(design):
    problem = design()
    passed = {"constraints": problem.constraints, "integers": problem.integers}
    result = pss.minimize(problem, problem.bounds, "hybrid", iterations=60, seed=1, batch=True, **passed)
    assert result.success
    assert result.fun == problem(result.x) >= problem.minimum


@pytest.mark.parametrize("batch", [False, True])
def test_the_result_does_not_depend_on_the_workers(batch):
    problem = benchmarks.standard(1, 3)

    def run(workers):
        limits = {"constraints": np.cos, "max_evaluations": 91}
        result = pss.minimize(problem.function, BOX, seed=1, batch=batch, workers=workers, **limits)
        return result.x.tolist(), result.history.tolist(), result.nfev

    with ThreadPoolExecutor(2) as threads:
        assert run(1) == run(2) == run(threads.map) == run(map)
    assert not multiprocessing.active_children()


def bowl_at(x, centre, floor=0.0):
    return ((x - centre) ** 2).sum(axis=-1) + floor


@pytest.mark.parametrize("options", [{}, {"batch": True}, {"workers": 2}])
def test_args_go_to_the_objective_and_not_to_the_constraints(options):
    result = pss.minimize(
        bowl_at, BOX, "hybrid", args=(-2.0, 7.0), constraints=np.positive, iterations=50, seed=1, **options
    )
    assert result.x == pytest.approx([-2] * 3, abs=0.01)
    assert result.fun == pytest.approx(7, abs=0.001)


def test_args_that_are_no_tuple_are_one_argument():
    result = pss.minimize(bowl_at, BOX, "hybrid", args=[1, 2, 3], iterations=50, seed=1)
    assert result.x == pytest.approx([1, 2, 3], abs=0.01)


@pytest.mark.parametrize(
    ("platform", "asked", "started"), [("win32", -1, 61), ("win32", 100, 61), ("linux", -1, 128)]
)
def test_the_pool_keeps_within_the_limit_of_windows(monkeypatch, platform, asked, started):
    sizes = []
    monkeypatch.setattr("pss.workers.sys", SimpleNamespace(platform=platform))
    monkeypatch.setattr("pss.workers._cores", lambda: 128)
    monkeypatch.setattr(
        "pss.workers.futures.ProcessPoolExecutor", lambda size: sizes.append(size) or ThreadPoolExecutor(2)
    )
    assert pss.minimize(bowl, BOX, iterations=2, workers=asked).nfev == 60
    assert sizes == [started]


def test_scipy_bounds_are_understood():
    found = (pss.minimize(bowl, box, iterations=3, seed=1).fun for box in (BOX, Bounds([-5] * 3, [5] * 3)))
    assert len(set(found)) == 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"f": lambda x: x}, r"shape \(3,\) for one point"),
        ({"f": lambda x: (x * x).sum(), "batch": True}, r"one value for each row, \(30,\)"),
        ({"f": lambda x: None}, "returned None"),
        ({"f": lambda x: "1.5"}, "real numbers"),
        ({"f": lambda x: 1j}, "real numbers"),
        ({"f": lambda x: (1.0, x)}, "what the objective returns"),
        ({"f": 3}, "give a function"),
        ({"constraints": {"type": "ineq", "fun": bowl}}, r"g\(x\) <= 0"),
        ({"constraints": lambda x: x[0] <= 1}, "a constraint returned .*real numbers"),
        ({"constraints": lambda x: x.T, "batch": True}, r"\(30, m\)"),
        ({"bounds": [BOX, BOX]}, "one run"),
        ({"max_evaluations": 0}, "max_evaluations is 0"),
        ({"max_time": -1}, "max_time is -1"),
        ({"target": np.nan}, "target is nan"),
        ({"workers": 0}, "workers is 0"),
        ({"workers": "all"}, "a function like map"),
        ({"workers": 2, "f": lambda x: 0}, "top level of a module"),
        ({"workers": lambda task, items: []}, "the result for each item"),
        ({"callback": True}, "callback is True"),
    ],
)
def test_mistakes_get_a_clear_error(arguments, message):
    with pytest.raises(ValueError, match=message):
        pss.minimize(**{"f": bowl, "bounds": BOX} | arguments)
