"""Each form, its keywords and its result."""

import pickle
from typing import Any

import numpy as np
import pytest
from planted import FORMS, close, endless, membrane, planted

import plsolve


@pytest.mark.parametrize("n", [1, 7, 400])
@pytest.mark.parametrize("form", FORMS)
def test_each_form_finds_the_planted_solution(form: str, n: int) -> None:
    data, answer = planted(form, n)
    result = getattr(plsolve, form)(*data)
    assert result and result.success is True and result.status == "solved"
    close(result.x, answer, 1e-7)
    assert result.certificate is None and result.caveats == {} and result.multipliers is None
    assert (result.w is None) == (form in ("pls", "ave", "gave"))


def test_the_result_has_the_slack_and_the_value() -> None:
    (m, q), z = planted("qp", 9)
    result = plsolve.qp(m, q)
    close(result.w, m @ z + q)
    close(result.objective, z @ m @ z / 2 + q @ z)
    assert result.distance is None
    (a, y), z = planted("nnls", 9)
    result = plsolve.cone(a, y)
    close(result.coefficients, z)
    close(result.w, a.T @ (a @ z - y))
    close(result.distance, np.linalg.norm(a @ z - y))
    assert sum(leg.steps for leg in result.route) == result.iterations > 0


def test_bounds_are_numbers_or_vectors() -> None:
    y = np.array([-3.0, 0.5, 3.0])
    close(plsolve.nnls(np.eye(3), y, lower=-1, upper=1).x, [-1, 0.5, 1])
    close(plsolve.qp(np.eye(3), -y, lower=[-np.inf, 1, 0], upper=None).x, [-3, 1, 3])
    close(plsolve.lcp(np.eye(3), -y, upper=[[1.0], [0.0], [np.inf]]).x, [0, 0, 3])


def test_an_answer_that_is_not_solved_cannot_be_read_by_accident() -> None:
    a, b, options = endless(3)
    options["max_iter"] = 5
    result = plsolve.ave(a, b, **options)
    assert not result and (result.status, result.iterations) == ("max_iterations", 5)
    for name in ("x", "w", "multipliers", "coefficients", "objective", "distance"):
        with pytest.raises(plsolve.NotSolvedError, match=r"max_iterations.*best\.x") as caught:
            getattr(result, name)
        assert caught.value.result is result
    x = result.best.x
    close(result.residual, np.linalg.norm(a @ x - np.abs(x) - b))
    with pytest.raises(TypeError, match=r"\.x"):
        _, _ = result
    with pytest.raises(TypeError, match=r"\.x"):
        np.asarray(result)


def test_no_solution_comes_with_a_proof() -> None:
    m, q = np.array([[1.0, -1.0], [-1.0, 1.0]]), np.array([-1.0, -2.0])
    result = plsolve.lcp(m, q)
    y = result.certificate.y
    assert (result.status, result.certificate.kind) == ("no_solution", "farkas")
    assert np.all(y >= 0) and np.all(m.T @ y <= 1e-12) and q @ y < 0


def test_a_stationary_point_has_a_caveat() -> None:
    with pytest.warns(RuntimeWarning, match="not positive semidefinite"):
        result = plsolve.qp([[-1, 0], [0, 1]], [0.1, -1], upper=1)
    assert list(result.caveats) == ["not_convex"] and "stationary" in repr(result)


def test_a_published_method_takes_its_parameters_and_a_start() -> None:
    data, x = planted("ave", 20)
    result = plsolve.ave(*data, method="douglas-rachford", gamma=1.5, history=True)
    close(result.x, x)
    assert (result.method, result.parameters) == ("douglas-rachford", {"gamma": 1.5})
    assert len(result.history) == result.iterations + 1 and result.history[-1] == result.residual
    assert plsolve.ave(*data, method="picard", x0=x).iterations == 0
    rough = plsolve.ave(*data, method="douglas-rachford", gamma=1.5, rtol=1e-3)
    assert rough.iterations < result.iterations and rough.history is None


def test_the_time_limit_ends_a_solve() -> None:
    a, b, options = endless(3)
    assert plsolve.ave(a, b, time_limit=0.01, **options).status == "time_limit"


@pytest.mark.parametrize(
    ("options", "error", "words"),
    [
        ({"tol": 1}, TypeError, "unexpected keyword argument 'tol'"),
        ({"lower": 0}, TypeError, "unexpected keyword argument 'lower'"),
        ({"rtol": "small"}, TypeError, "rtol is 'small', but must be a number"),
        ({"rtol": -1}, ValueError, "rtol is -1"),
        ({"max_iter": 1.5}, ValueError, "max_iter is 1.5, but must be a whole number"),
        ({"time_limit": np.nan}, ValueError, "time_limit is nan"),
        ({"threads": 0}, ValueError, "threads is 0"),
        ({"method": "lemke"}, ValueError, "method is 'lemke', but must be one of auto, newton"),
        ({"method": "newton", "gamma": 1}, ValueError, "gamma"),
        ({"callback": 3}, TypeError, "callback is 3"),
        ({"x0": [1, 2]}, ValueError, r"x0 has shape \(2,\), but must have shape \(1,\)"),
    ],
)
def test_a_bad_option_is_named(options: Any, error: type[Exception], words: str) -> None:
    with pytest.raises(error, match=words):
        plsolve.ave([[4]], [1], **options)


def test_results_and_their_errors_pickle() -> None:
    (m, q), _ = planted("qp", 5)
    for result in (
        plsolve.qp(m, q, sum_to=1, history=True),
        plsolve.qp(m, np.column_stack([q, -q])),
        plsolve.lcp([[0]], [-1]),
    ):
        copy = pickle.loads(pickle.dumps(result))
        assert repr(copy) == repr(result) and copy.route == result.route
        np.testing.assert_equal(vars(copy.best), vars(result.best))
    error = pickle.loads(pickle.dumps(plsolve.NotSolvedError(result)))
    assert error.result.status == "no_solution"


def test_the_repr_stays_short() -> None:
    m, q, _ = membrane(30)
    for result in (plsolve.lcp(m, q), plsolve.lcp(m, np.tile(q, (20, 1)).T)):
        lines = repr(result).splitlines()
        assert "solved" in lines[0] and len(lines) <= 6 and max(map(len, lines)) <= 100


def test_check_says_what_is_known() -> None:
    report = plsolve.check("ave", [[8, -1], [-1, 8]], [1, 2])
    norm = report.properties["inverse_norm_a"]
    assert norm.value == pytest.approx(1 / 7) and report.solutions["exists"].value is True
    assert "newton" in repr(report) and report.methods["picard"].evidence == "proved"
    assert plsolve.check("ave", np.eye(3) / 2, [-1, -1, -1]).solutions["count"].value == 8
    m, q, _ = membrane(50)
    assert plsolve.check("lcp", m, q, upper=1).solutions["unique"].value is True
    with pytest.raises(TypeError, match="the data of gave are A, B, b"):
        plsolve.check("gave", m, q)
    with pytest.raises(ValueError, match="one of pls, ave"):
        plsolve.check("milp", m, q)  # type: ignore[arg-type]
