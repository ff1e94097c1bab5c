from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

from packing import linear_programs, verify
from packing.linear_programs import Status, UndecidedError, minimise
from tests.packing.solids import moved
from tests.packing.test_tilt import CUBE, built


@pytest.mark.parametrize("seed", range(20))
def test_the_optimum_is_the_one_that_scipy_finds(seed):
    rng = np.random.default_rng(seed)
    costs, matrix, most = rng.normal(size=4), rng.normal(size=(6, 4)), rng.normal(size=6)
    found, expected = minimise(costs, matrix, most=most, upper=3), linprog(costs, matrix, most, bounds=(0, 3))
    assert (found is not None) == expected.success
    assert found is None or found @ costs == pytest.approx(expected.fun)


def test_a_thread_that_already_has_a_larger_pool_still_solves():
    def after_another_program():
        other = highspy.Highs()
        other.setOptionValue("output_flag", False)
        other.setOptionValue("threads", 3)
        other.addVar(0, 1)
        other.run()
        return verify(built((CUBE, moved(2, 2)), tilt=5)).faults

    with ThreadPoolExecutor(1) as thread:
        assert thread.submit(after_another_program).result() == ()


def test_numerical_trouble_is_tried_again(monkeypatch):
    failures, run = [Status.kUnknown], linear_programs._run
    monkeypatch.setattr(linear_programs, "_run", lambda solver: failures.pop() if failures else run(solver))
    assert minimise([1, 2], np.ones((1, 2)), least=1) == pytest.approx([1, 0])


@pytest.mark.parametrize("status", [Status.kUnknown, Status.kSolveError, Status.kIterationLimit])
@pytest.mark.parametrize("job", [{}, {"freestanding": False, "stable": True, "tilt": 5}])
def test_a_solver_that_cannot_decide_is_not_read_as_a_fall(monkeypatch, status, job):
    layout = built((CUBE, moved(2, 2)), **job)
    monkeypatch.setattr(linear_programs, "_run", lambda solver: status)
    assert [finding.kind for finding in verify(layout).findings] == ["undecided"]
    with pytest.raises(UndecidedError):
        minimise([1], np.ones((1, 1)))
