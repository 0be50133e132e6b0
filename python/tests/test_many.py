"""Many right-hand sides, and stacks."""

from typing import Any

import numpy as np
import pytest
from planted import FORMS, close, endless, planted

import plsolve


@pytest.mark.parametrize("order", ["C", "F"])
@pytest.mark.parametrize("count", [0, 1, 3, 2000])
@pytest.mark.parametrize("form", FORMS)
def test_each_column_is_a_problem(form: str, count: int, order: Any) -> None:
    # Every form is homogeneous.
    (*matrices, rhs), answer = planted(form, 6)
    scales = np.linspace(1, 2, count)
    result = getattr(plsolve, form)(*matrices, np.array(np.outer(rhs, scales), order=order))
    close(result.x, np.outer(answer, scales), 1e-7)
    assert len(result) == count and result.residual.shape == (count,)


@pytest.mark.parametrize("count", [1, 6, 900])
@pytest.mark.parametrize("form", FORMS)
def test_each_matrix_of_a_stack_is_a_problem(form: str, count: int) -> None:
    data, answers = zip(*(planted(form, 6, seed) for seed in range(count)), strict=True)
    close(getattr(plsolve, form)(*zip(*data, strict=True)).x, np.array(answers), 1e-7)


def test_a_stack_gives_what_a_loop_does_on_any_number_of_threads() -> None:
    m, q = map(np.array, zip(*(planted("lcp", 12, seed)[0] for seed in range(800)), strict=True))
    m = m.transpose(0, 2, 1)
    looped = [plsolve.lcp(a.copy(), b).x for a, b in zip(m, q, strict=True)]
    for threads in (1, 3):
        np.testing.assert_array_equal(plsolve.lcp(m, q, threads=threads).x, looped)


@pytest.mark.parametrize("history", [False, True])
@pytest.mark.parametrize("form", ["ave", "lcp", "qp", "nnls", "cone"])
@pytest.mark.filterwarnings("ignore:Q is not positive semidefinite")
def test_a_stack_reports_what_each_problem_would_alone(form: str, history: bool) -> None:
    # Random data give a mixture of routes, certificates and caveats.
    rng, solve = np.random.default_rng(0), getattr(plsolve, form)
    a, b = rng.standard_normal((300, 3, 3)), rng.standard_normal((300, 3))
    stack = solve(a, b, history=history, threads=1)
    for found, *data in zip(stack, a, b, strict=True):
        alone = solve(*data, history=history)
        for name in ("status", "residual", "iterations", "factorizations", "caveats", "history"):
            np.testing.assert_equal(getattr(found, name), getattr(alone, name))
        for name in ("x", "w", "coefficients", "objective", "distance"):
            np.testing.assert_equal(getattr(found.best, name), getattr(alone.best, name))
        assert [leg.name for leg in found.route] == [leg.name for leg in alone.route]
        assert (found.certificate is None) == (alone.certificate is None)


@pytest.mark.parametrize("count", [9, 300])
def test_each_column_has_its_own_answer_or_proof(count: int) -> None:
    q = np.random.default_rng(0).standard_normal((2, count))
    result = plsolve.qp(np.diag([2.0, 0.0]), q)
    np.testing.assert_equal(result.solved, q[1] > 0)
    for found, column in zip(result, q.T, strict=True):
        assert (found.certificate is None) == found.success
        if found.success:
            z = max(-column[0] / 2, 0)
            close(found.x, [z, 0])
            close(found.w, [2 * z + column[0], column[1]])
            close(found.objective, -(z**2))


def test_what_is_not_stacked_is_shared() -> None:
    a = np.array([2.0, 3.0, 5.0]).reshape(3, 1, 1) * np.eye(2)
    close(plsolve.gave(a, np.eye(2), [4, 8]).x, [[4, 8], [2, 4], [1, 2]])
    close(plsolve.gave(6 * np.eye(2), a, [12, 12]).x, [[3, 3], [4, 4], [12, 12]])


def test_vectors_may_differ_from_problem_to_problem() -> None:
    y, upper = np.arange(6.0).reshape(2, 3), np.array([[9, 0.5, 9], [2, 9, 3]])
    expected = np.minimum(y, upper)
    close(plsolve.nnls(np.eye(2), y, upper=upper, x0=0 * y, weights=y + 1).x, expected)
    close(plsolve.nnls([np.eye(2)] * 3, y.T, upper=upper.T).x, expected.T)
    totals = plsolve.nnls(np.eye(2), y, constraints=[1, 1], equal_to=[[1, 2, 3]]).x.sum(axis=0)
    close(totals, [1, 2, 3])
    with pytest.raises(ValueError, match=r"problem 1: no number lies between lower\[0\] = 1"):
        plsolve.nnls(np.eye(2), y, lower=1, upper=upper)


def test_one_failure_hides_the_answer_but_not_the_other_problems() -> None:
    result = plsolve.lcp([[[2]], [[0]], [[4]]], [-1])
    assert not result and result.status == "no_solution"
    with pytest.raises(plsolve.NotSolvedError, match="2 of 3 solved, 1 no_solution"):
        _ = result.x
    close(result.best.x[result.solved], [[0.5], [0.25]])
    assert [one.status for one in result] == ["solved", "no_solution", "solved"]
    assert result[1].certificate.y[0] > 0 and result.certificate[0] is None
    close(result[-1].x, [0.25])
    with pytest.raises(IndexError):
        result[3]


def test_the_time_limit_covers_the_whole_stack() -> None:
    a, b, options = endless(2)
    result = plsolve.ave(np.tile(a, (50, 1, 1)), b, time_limit=0.05, threads=1, **options)
    assert result.status == "time_limit" and result.iterations[-1] == 0


def test_a_callback_is_for_one_problem() -> None:
    with pytest.raises(ValueError, match="single problem"):
        plsolve.lcp(np.eye(2), np.eye(2), callback=print)


def test_each_problem_of_a_stack_may_have_its_own_constraints() -> None:
    rows = np.array([[[1.0, 0]], [[0, 1]]])
    stack, q = np.array([np.eye(2)] * 2), np.zeros((2, 2))
    result = plsolve.qp(stack, q, constraints=rows, at_least=[[0.75], [0.9]], sum_to=1)
    close(result.x, [[0.75, 0.25], [0.1, 0.9]], 1e-12)
