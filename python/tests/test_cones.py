"""Cones, cone programs and correlation matrices."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import scipy.sparse
from planted import close

import plsolve
from plsolve import Nonnegative, SecondOrder, Semidefinite, Zero

DISC = np.array([[0.0, 0], [-1, 0], [0, -1]]), [1, 0, 0], [SecondOrder(3)]


def test_packing_keeps_the_inner_product() -> None:
    a, b = (m + m.T for m in np.random.default_rng(0).standard_normal((2, 4, 4)))
    close(plsolve.pack_symmetric(a) @ plsolve.pack_symmetric(b), np.trace(a @ b), 1e-12)
    close(plsolve.unpack_symmetric(plsolve.pack_symmetric([a, b])), [a, b], 1e-14)


def test_a_fit_with_the_identity_is_a_projection() -> None:
    y = np.random.default_rng(1).standard_normal((6, 3))
    result = plsolve.nnls(np.eye(6), y, cones=[Zero(0), Semidefinite(3)])
    for column, found in zip(y.T, result.x.T, strict=True):
        values, vectors = np.linalg.eigh(plsolve.unpack_symmetric(column))
        close(plsolve.unpack_symmetric(found), vectors * values.clip(0) @ vectors.T, 1e-9)


def test_cones_go_with_rows_weights_and_gave() -> None:
    cones = [SecondOrder(2)]
    result = plsolve.qp(np.eye(2), [0, -3], cones=cones, constraints=[[1, 0]], at_most=1)
    close([*result.x, *result.multipliers], [1, 1, -1], 1e-6)
    close(plsolve.nnls(np.eye(2), [0, 4], weights=[3, 1], cones=cones).x, [1, 1], 1e-8)
    # The absolute value of (0, 1) in this cone is (1, 0).
    close(plsolve.gave(3 * np.eye(2), np.eye(2), [-1, 3], cones=cones).x, [0, 1], 1e-8)


def test_problems_without_a_solution_get_certificates() -> None:
    cones = [SecondOrder(2)]
    y = plsolve.lcp(np.zeros((2, 2)), [1, 2], cones=cones).certificate.y
    assert y[0] >= abs(y[1]) and y @ [1, 2] < 0
    d = plsolve.qp(np.zeros((2, 2)), [1, 2], cones=cones).certificate.direction
    assert d[0] >= abs(d[1]) and d @ [1, 2] < 0


def test_a_cone_program_gives_multipliers_and_slack() -> None:
    result = plsolve.conic(None, [3, 4], scipy.sparse.csc_array(DISC[0]), *DISC[1:])
    for found in (result, pickle.loads(pickle.dumps(result))):
        close([found.objective, *found.multipliers, *found.w], [-5, 5, 3, 4, 1, -0.6, -0.8], 1e-6)


def test_a_kept_solver_takes_each_part_of_a_cone_program() -> None:
    solver = plsolve.Solver("conic", None, [3, 4], *DISC)
    close(solver.solve().x, [-0.6, -0.8], 1e-6)
    close(solver.update(q=[4, 3], b=[2, 0, 0]).solve().x, [-1.6, -1.2], 1e-6)
    close(solver.update(A=4 * DISC[0]).solve().x, [-0.4, -0.3], 1e-6)
    close(solver.update(Q=100 * np.eye(2)).solve().x, [-0.04, -0.03], 1e-6)
    with pytest.raises(ValueError, match=r"b\[0\] is NaN"):
        solver.update(b=[np.nan, 0, 0])


def test_bad_input_is_named() -> None:
    eye = np.eye(3)
    with pytest.raises(ValueError, match="the cones take 2 entries, but their vector has 3"):
        plsolve.lcp(eye, eye[0], cones=[Nonnegative(2)])
    with pytest.raises(ValueError, match="cones do not go with bounds"):
        plsolve.qp(eye, eye[0], upper=1, cones=[SecondOrder(3)])
    with pytest.raises(TypeError, match=r"cones\[0\] is 3"):
        plsolve.pls(eye, eye[0], cones=[3])
    with pytest.raises(ValueError, match="from 0 up"):
        SecondOrder(-1)
    with pytest.raises(ValueError, match=r"G\[0, 1\] differs from G\[1, 0\]"):
        plsolve.nearest_correlation([[1, 0.5], [0.4, 1]])


def test_a_correlation_matrix_keeps_its_labels() -> None:
    names = ["a", "b", "c"]
    g = pd.DataFrame([[1, 0.9, -0.9], [0.9, 1, 0.9], [-0.9, 0.9, 1]], names, names)
    weights = pd.Series({"c": 1.0, "a": 5.0, "b": 2.0})
    found = plsolve.nearest_correlation(g[names[::-1]], weights=weights).x
    assert list(found.index) == list(found.columns) == names
    close(found.to_numpy(), plsolve.nearest_correlation(g.to_numpy(), weights=[5, 2, 1]).x, 1e-12)


def test_a_large_correlation_matrix_is_a_projection_of_a_shifted_diagonal() -> None:
    g = np.random.default_rng(2).uniform(-0.3, 0.3, (150, 150))
    g = g + g.T + np.eye(150)
    x = plsolve.nearest_correlation(g).x
    shifted = g + np.diag(np.diag((x - g) @ x))
    values, vectors = np.linalg.eigh(shifted)
    close(x, vectors * values.clip(0) @ vectors.T, 1e-6)
    valid = 0.9 * x + 0.1 * np.eye(150)
    np.fill_diagonal(valid, 1)
    assert (plsolve.nearest_correlation(valid).x == valid).all()


@pytest.mark.parametrize("negative", [0, 1, 5, 100])
def test_a_large_correlation_matrix_meets_the_conditions_for_the_nearest(negative):
    rng, n = np.random.default_rng(negative), 400
    vectors = np.linalg.qr(rng.normal(size=(n, n)))[0]
    G = vectors * np.r_[-rng.uniform(1, 3, negative), rng.uniform(1, 3, n - negative)] @ vectors.T
    G = (G + G.T) / 2 / np.sqrt(np.outer(np.diag(G), np.diag(G)))
    np.fill_diagonal(G, 1)
    result = plsolve.nearest_correlation(G)
    X = result.x
    Z = X - G - np.diag(np.diag((X - G) @ X))
    assert (X == X.T).all() and (np.diag(X) == 1).all() and np.linalg.eigvalsh(X)[0] > -1e-12
    assert np.linalg.eigvalsh(Z)[0] > -1e-6 and abs(Z @ X).max() < 1e-6
    assert (len(result.route) == 1) == (negative < 100) and (X == G).all() == (negative == 0)


def test_a_kept_solver_takes_up_its_path_where_the_solution_is_not_unique():
    # Each side of a triangle gets the sum of two norms, and any split along that side is shortest.
    sides = np.array([3.0, 4.0, 5.0, 12.0, 8.0, 6.0])
    split = np.kron(np.eye(3), [[0, 1, 0, 0, 1, 0], [0, 0, 1, 0, 0, 1]])
    A, q = np.vstack([split, -np.eye(18)]), np.tile([1.0, 0, 0], 6)
    cones = [plsolve.Zero(6)] + [plsolve.SecondOrder(3)] * 6
    solver = plsolve.Solver("conic", None, q, A, np.r_[sides, np.zeros(18)], cones)
    cold, rng, counts = solver.solve(), np.random.default_rng(1), []
    for _ in range(10):
        moved = sides * (1 + 1e-6 * rng.normal(size=6))
        warm = solver.update(b=np.r_[moved, np.zeros(18)]).solve()
        assert warm.success
        assert warm.objective == pytest.approx(np.hypot(moved[::2], moved[1::2]).sum(), rel=3e-8)
        counts.append(warm.factorizations)
    assert 3 * np.mean(counts) <= cold.factorizations


@pytest.mark.skipif("PLS_TEST_DATA" not in os.environ, reason="needs the public data")
@pytest.mark.parametrize(
    ("name", "change", "seed"), [("sched_50_50_orig", 1e-6, 2), ("nql30", 1e-2, 1)]
)
def test_rounding_does_not_keep_a_disturbed_program_from_its_tolerance(name, change, seed):
    file = np.load(Path(os.environ["PLS_TEST_DATA"], "socp", f"{name}.npz"))
    A = scipy.sparse.csr_array((file["A_data"], file["A_indices"], file["A_indptr"]))
    cones = [Zero(int(file["zero"])), Nonnegative(int(file["nonneg"]))]
    cones += map(SecondOrder, file["soc"].tolist())
    rng = np.random.default_rng(seed)
    for _ in range(12):
        q, b = (v * (1 + change * rng.normal(size=len(v))) for v in (file["q"], file["b"]))
        result = plsolve.conic(None, q, A, b, cones)
        assert result.success
        assert q @ result.x == pytest.approx(-b @ result.multipliers, rel=1e-7)
        assert abs(A.T @ result.multipliers + q).max() <= 1e-6 * abs(q).max()
        assert abs((b - A @ result.x)[: int(file["zero"])]).max() <= 1e-6 * max(abs(b).max(), 1)
