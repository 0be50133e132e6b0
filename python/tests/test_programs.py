"""Constraints, weights and the ridge."""

import pickle
from typing import Any

import numpy as np
import pytest
import scipy.optimize
import scipy.sparse as sp
from planted import close, definite

import plsolve


@pytest.mark.parametrize("store", [np.array, sp.csr_array, sp.csc_matrix])
def test_a_planted_program_gives_its_point_and_multipliers(store: Any) -> None:
    rng = np.random.default_rng(3)
    quadratic, c = definite(rng, 8), rng.standard_normal((3, 8))
    z, w = np.array([0, 0, 1, 2, 3, 1, 2, 3.0]), np.array([1, 2, 0, 0, 0, 0, 0, 0.0])
    y = np.array([1.5, -2, 0, 0.5])
    q = w - quadratic @ z + c.T @ y[:3] + y[3]
    at_least, at_most = c @ z - [0, np.inf, 1], c @ z + [np.inf, 0, 1]
    result = plsolve.qp(
        store(quadratic), q, constraints=store(c), at_least=at_least, at_most=at_most, sum_to=12
    )
    close(result.x, z)
    close(result.multipliers, y)
    close(result.w, w)


def test_weights_and_a_ridge_are_those_of_the_stated_objective() -> None:
    rng = np.random.default_rng(4)
    a, y, weights = rng.standard_normal((12, 5)), rng.standard_normal(12), rng.random(12)
    root = np.sqrt(weights)
    stacked = np.vstack([root[:, None] * a, np.sqrt(0.3) * np.eye(5)])
    expected, _ = scipy.optimize.nnls(stacked, np.r_[root * y, np.zeros(5)])
    close(plsolve.nnls(a, y, weights=weights, ridge=0.3).x, expected)


def test_fractions_sum_to_one_in_each_column() -> None:
    rng = np.random.default_rng(5)
    spectra, fractions = rng.random((30, 4)), rng.dirichlet(np.ones(4), 50).T
    result = plsolve.nnls(spectra, spectra @ fractions, sum_to=1)
    close(result.x, fractions)
    assert np.shape(result.multipliers) == (1, 50)  # type: ignore[arg-type]


def test_an_infeasible_program_has_a_proof() -> None:
    c, at_least = np.array([[1.0, 1.0], [-1.0, -1.0]]), np.array([2.0, -1.0])
    proof = plsolve.qp(np.eye(2), [0, 0], constraints=c, at_least=at_least).certificate
    assert proof.kind == "infeasible" and proof.direction is None
    assert np.all(proof.y >= 0) and np.all(c.T @ proof.y <= 1e-12) and at_least @ proof.y > 0


def test_an_unbounded_program_has_a_direction() -> None:
    proof = plsolve.qp(np.zeros((2, 2)), [-1, 0], constraints=[1, -1], equal_to=1).certificate
    assert proof.kind == "unbounded" and proof.direction[0] > 0
    close(proof.direction[0], proof.direction[1])


def test_the_errors_of_the_answer_are_reported() -> None:
    terms: dict[str, Any] = {"constraints": [[1, 1]], "at_most": 4}
    start = plsolve.qp(np.eye(2), [-1, -1], x0=[2, 3], max_iter=0, **terms)
    assert (start.primal_residual, start.dual_residual, start.gap) == (1, 2, 8)
    many = plsolve.nnls(np.eye(2), [[3, 1], [3, -1]], **terms)
    close(many.x, [[2, 1], [2, 0]])
    close(many.multipliers, [[-1, 0]])
    close([many.primal_residual, many.dual_residual, many.gap], np.zeros((3, 2)))
    assert plsolve.lcp([[1]], [-1]).gap is None


def test_a_q_that_is_not_convex_gives_a_local_minimum_and_a_warning() -> None:
    with pytest.warns(RuntimeWarning, match="not positive semidefinite") as caught:
        result = plsolve.qp([[1, 1.001], [1.001, 1]], [0, 0], sum_to=1)
    assert sorted(result.x) == [0, 1] and "not_convex" in result.caveats
    assert caught[0].filename == __file__


def test_a_pickle_without_the_errors_still_opens() -> None:
    result = plsolve.nnls(np.eye(2), [[3, 1], [3, -1]], sum_to=2)
    build, (form, fields, axis, _) = result.__reduce__()
    for name in ("primal_residual", "dual_residual", "gap"):
        del fields[name]

    class Earlier:
        def __reduce__(self) -> Any:
            return build, (form, fields, axis)

    opened = pickle.loads(pickle.dumps(Earlier()))
    close(opened[1].x, [2, 0])
    assert opened.gap is None and pickle.loads(pickle.dumps(opened))[0].gap is None


def planted_rows(rng, quadratic, count):
    """A program with a known solution, a third of whose rows are active there."""
    z, c = rng.standard_normal(len(quadratic)), rng.standard_normal((count, len(quadratic)))
    y = np.where(np.arange(count) < len(z) // 3, rng.uniform(0.5, 2, count), 0)
    terms = {"lower": -np.inf, "constraints": c, "at_least": c @ z - (y == 0)}
    return z, y, c.T @ y - quadratic @ z, terms


@pytest.mark.parametrize("order, count", [(1, 4), (7, 3), (16, 400), (33, 50), (90, 70)])
def test_a_dense_program_with_many_rows_and_its_re_solves(order, count):
    rng = np.random.default_rng(order)
    quadratic = definite(rng, order)
    z, y, q, terms = planted_rows(rng, quadratic, count)
    solver = plsolve.Solver("qp", quadratic, q, **terms)
    for _ in range(4):
        result = solver.solve()
        close(result.x, z)
        close(result.multipliers, y)
        z, y = z + rng.standard_normal(order), rng.permutation(y)
        c = terms["constraints"]
        solver.update(q=c.T @ y - quadratic @ z, at_least=c @ z - (y == 0))


@pytest.mark.parametrize("price", [1e6, 1e10, 1e15])
def test_dear_slacks_that_are_not_needed_are_exactly_zero(price):
    for seed in range(100):
        rng = np.random.default_rng(seed)
        z, c = rng.integers(-5, 6, 2), rng.integers(1, 4, (2, 2)) * [[1, 1], [1, -1]]
        result = plsolve.qp(
            np.diag([3, 5, 0, 0, 0, 0]),
            [*rng.integers(-20, 20, 2), *[price] * 4],
            lower=[z[0], -np.inf, 0, 0, 0, 0],
            constraints=np.c_[c, np.eye(2), -np.eye(2)],
            equal_to=c @ z,
        )
        close(result.x[:2], z)
        assert not result.x[2:].any()


@pytest.mark.parametrize("store", [np.array, sp.csr_array])
@pytest.mark.parametrize("groups", [12, 400])
def test_a_tall_monotone_fit_is_the_isotonic_regression_of_its_means(store, groups):
    rng = np.random.default_rng(groups)
    group = rng.permutation(np.arange(9 * groups) % groups)
    y = np.sqrt(group / groups) + rng.standard_normal(len(group))
    rises = store(np.diff(np.eye(groups), axis=0))
    fit = plsolve.nnls(
        store(np.eye(groups)[group]), y, lower=-np.inf, constraints=rises, at_least=0
    )
    close(fit.x, scipy.optimize.isotonic_regression(np.bincount(group, y) / 9).x)


@pytest.mark.parametrize("shuffled", [False, True])
def test_a_long_band_is_known_to_be_convex_or_not(shuffled):
    n = 2000
    order = np.random.default_rng(0).permutation(n) if shuffled else np.arange(n)
    bends = sp.csr_array(np.diff(np.eye(n), 2, axis=0))[:, order]
    singular = bends.T @ bends
    assert not plsolve.qp(singular, np.ones(n)).caveats
    with pytest.warns(RuntimeWarning, match="not positive semidefinite"):
        assert "not_convex" in plsolve.qp(singular - 1e-8 * sp.identity(n), np.ones(n)).caveats
