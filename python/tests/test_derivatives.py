"""Derivatives of solutions, against finite differences."""

import numpy as np
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.sparse.linalg import aslinearoperator

import plsolve
from plsolve import Free, Nonnegative, SecondOrder, Semidefinite, Zero

pytestmark = pytest.mark.filterwarnings("error")
N, CONES = 15, [Free(1), Nonnegative(2), SecondOrder(6), Semidefinite(3)]


def problem(kind, rng):
    """The form, its positional arguments, and its other inputs."""
    form, *traits = kind.split()
    B, v = rng.normal(size=(N, N)) * (rng.random((N, N)) < 0.4), rng.normal(size=N)
    terms = {}
    if "box" in traits:
        terms |= {"lower": -0.2 * rng.random(N), "upper": 0.25}
    if "rows" in traits:
        terms |= {"constraints": rng.normal(size=(4, N)), "at_least": -0.1, "sum_to": 0.3}
        terms["at_most"] = 0.1 * rng.random(4)
    if "equal" in traits:
        terms |= {"constraints": rng.normal(size=(2, N)), "equal_to": 0.1 * rng.random(2)}
    if form == "nnls":
        terms |= {"weights": 0.5 + rng.random(2 * N), "ridge": 0.1}
        return form, {"A": rng.normal(size=(2 * N, N)), "y": rng.normal(size=2 * N)}, terms
    definite, dominant = B.T @ B + np.eye(N), B + 9 * np.eye(N)
    data = {
        "qp": {"Q": -definite if "max" in traits else definite, "q": v},
        "lp": {"c": v},
        "lcp": {"M": definite + B - B.T, "q": v},
        "pls": {"T": dominant, "b": v},
        "ave": {"A": dominant, "b": v},
        "gave": {"A": dominant, "B": B.T / 2, "b": v},
        "conic": {"Q": definite, "q": 3 * v, "A": rng.normal(size=(N - 1, N)), "b": v[1:]},
    }
    return form, data[form], terms


@pytest.mark.parametrize("storage", [np.asarray, sp.csr_array])
@pytest.mark.parametrize(
    "kind",
    [
        *("qp", "qp box rows", "qp equal", "qp box rows max", "lp box rows", "lcp", "lcp box"),
        *("nnls", "nnls box rows", "pls", "ave", "gave", "conic"),
        *("qp cones", "qp cones rows", "lcp cones", "nnls cones", "pls cones", "gave cones"),
    ],
)
def test_both_modes_agree_with_finite_differences(kind, storage):
    rng = np.random.default_rng(len(kind))
    form, data, terms = problem(kind, rng)
    inputs = {k: storage(v) if np.ndim(v) == 2 else v for k, v in (data | terms).items()}
    fixed = {"maximize": True} if "max" in kind else {"cones": CONES} if "cones" in kind else {}
    if form == "conic":
        fixed = {"cones": [Zero(1), Nonnegative(1), SecondOrder(6), Semidefinite(3)]}

    def solver(inputs):
        named = {name: inputs[name] for name in terms}
        return plsolve.Solver(form, *(inputs[k] for k in data), **named, **fixed)

    kept, g = solver(inputs), rng.normal(size=N)
    x, gradient = kept.solve().x, kept.gradient(g)
    step, atol = (1e-4, 1e-3) if "cones" in fixed else (1e-6, 1e-5)
    for name, value in inputs.items():
        rate = rng.normal(size=np.shape(value))
        if np.ndim(value) == 2:
            rate = storage((rate + rate.T if name == "Q" else rate) * ((data | terms)[name] != 0))
        ends = [solver(inputs | {name: value + h * rate}).solve().x for h in (step, -step)]
        expected = (ends[0] - ends[1]) / (2 * step)
        assert_allclose(kept.derivative(**{name: rate}), expected, atol=atol, err_msg=name)
        assert np.shape(gradient[name]) == np.shape(value)
        assert_allclose(np.sum(gradient[name] * rate), g @ expected, atol=atol, err_msg=name)
    if "Q" in inputs:
        assert abs(gradient["Q"] - gradient["Q"].T).max() < 1e-15
        assert sp.issparse(gradient["Q"]) == sp.issparse(inputs["Q"])
        assert gradient["Q"].size == inputs["Q"].size
    assert_allclose(kept.solve().x, x, atol=1e-7)


def test_a_kink_and_a_flat_direction_get_a_warning():
    at_kink, flat = (
        plsolve.Solver("qp", np.eye(2), [0, -1]),
        plsolve.Solver("qp", np.ones((2, 2)), [-1, -1], lower=-np.inf),
    )
    for solver, expected in (at_kink, [0, -1]), (flat, [0, 0]):
        solver.solve()
        with pytest.warns(plsolve.NotDifferentiableWarning):
            assert_allclose(solver.gradient([2, 1])["q"], expected)


def test_a_derivative_needs_a_solution_of_the_present_problem():
    solver = plsolve.Solver("lcp", [[1]], [-1])
    for _ in range(2):
        with pytest.raises(ValueError, match="not been solved"):
            solver.gradient([1])
        solver.solve()
        with pytest.raises(TypeError, match="no input Q"):
            solver.derivative(Q=[[1]])
        with pytest.raises(ValueError, match="g has shape"):
            solver.gradient([1, 2])
        solver.update(q=[-2])


def test_limits_hold_for_one_solve():
    rng = np.random.default_rng(0)
    C = sp.random(200, 300, 0.05, random_state=0)
    solver = plsolve.Solver("lp", rng.normal(size=300), constraints=C, at_most=1, upper=5)
    assert solver.solve(max_iter=1).status == "max_iterations"
    assert solver.solve(time_limit=0).status == "time_limit"
    assert solver.solve().success


def test_a_refused_direction_leaves_the_solution_of_an_operator():
    solver = plsolve.Solver("lcp", aslinearoperator(2 * np.eye(2)), [-2, -4])
    solver.solve()
    with pytest.raises(ValueError, match="must be finite"):
        solver.gradient([np.nan, 1])
    assert_allclose(solver.gradient([1, 1])["q"], [-0.5, -0.5])
