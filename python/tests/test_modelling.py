"""Linear programs, labels, tables, conflicts and cubes."""

import gzip
import pickle
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest
import scipy.sparse as sp
from numpy.testing import assert_allclose
from scipy.optimize import linprog

import plsolve
from plsolve.qpsolvers import solve_ls, solve_qp

BLEND = Path(__file__).parents[2] / "examples/blend.mps"


@pytest.mark.parametrize("maximize", [False, True])
@pytest.mark.parametrize("curvature", [0, 1])
def test_prices_are_the_derivatives_of_the_objective(maximize, curvature):
    rng = np.random.default_rng(1)
    Q, q, C = (-1) ** maximize * curvature * np.eye(6), 5 * rng.normal(size=6), rng.random((4, 6))

    def solve(rows=0, bounds=0):
        limits = {"at_least": 1 + rows, "at_most": 1.5 + rows, "lower": bounds, "upper": 1 + bounds}
        return plsolve.qp(Q, q, constraints=C, maximize=maximize, **limits)

    result = solve()
    assert_allclose(result.objective, result.x @ (Q @ result.x / 2 + q))
    for name, prices in ("rows", result.multipliers), ("bounds", result.w):
        moved = [solve(**{name: 1e-6 * step}).objective for step in np.eye(len(prices))]
        assert_allclose((np.array(moved) - result.objective) / 1e-6, prices, atol=1e-3)
        assert abs(prices).max() > 0.1
    assert_allclose(result.constraints["activity"], C @ result.x)
    assert (result.unknowns["reduced_cost"] == result.w).all()


def test_a_kept_solver_maximizes_and_matches_labels():
    c = pd.Series({"a": 1.0, "b": 2.0})
    solver = plsolve.Solver("lp", c, upper=pd.Series({"b": 1, "a": 5}), sum_to=3, maximize=True)
    assert solver.solve().to_pandas().to_dict() == {"a": 2, "b": 1}
    result = solver.update(
        c=pd.Series({"b": 0, "a": 1}), lower=pd.Series({"b": 0.5, "a": 0})
    ).solve()
    assert (result.objective, list(result.x), list(result.unknowns["upper"])) == (
        2.5,
        [2.5, 0.5],
        [5, 1],
    )


def test_every_argument_is_matched_by_label():
    rng, names, rows = np.random.default_rng(0), list("abcd"), list("pqrstu")
    A, y = pd.DataFrame(rng.random((6, 4)), rows, names), pd.Series(rng.random(6), rows)
    terms = {
        "upper": pd.Series([0.1, 0.2, 0.3, 0.4], names),
        "weights": pd.Series(rng.random(6), rows),
        "constraints": pd.DataFrame(rng.random((2, 4)), ["one", "two"], names),
        "at_most": pd.Series([0.1, 0.3], ["one", "two"]),
        "x0": pd.Series([0.0, 0.1, 0, 0], names),
    }
    expected = plsolve.nnls(A.values, y.values, **{k: v.values for k, v in terms.items()}).x
    terms = {k: v.iloc[::-1].rename(str.upper) for k, v in terms.items()}
    for C in terms["constraints"].iloc[:, ::-1], terms["constraints"].T:
        assert_allclose(
            plsolve.nnls(A, y[::-1], **terms | {"constraints": C}).x, expected, atol=1e-9
        )
    many = plsolve.nnls(A, pd.DataFrame({"first": y, "second": 2 * y})[::-1]).to_pandas()
    assert_allclose(many["second"][names], 2 * plsolve.nnls(A.values, y.values).x, atol=1e-9)


def test_a_square_matrix_and_made_up_labels():
    M = pd.DataFrame([[1, 2], [4, 0]], ["a", "b"], ["b", "a"])
    for q in pd.Series({"b": -8, "a": -4}), pd.Series([-4, -8]):
        assert_allclose(plsolve.lcp(M, q).x, [1, 2])
    assert_allclose(plsolve.lcp(pd.DataFrame(np.eye(2)), pd.Series([-1, -2], [1, 0])).x, [2, 1])
    for labels, named in (["a", "c"], "'c'.*'b'"), (["a", "a"], "'b'"):
        with pytest.raises(ValueError, match=named):
            plsolve.lcp(M, pd.Series([1, 1], labels))


def is_feasible(C, least, most, lower, upper):
    rows, limits = np.vstack([C, -C]), np.r_[most, -least]
    kept = np.isfinite(limits)
    found = linprog(np.zeros(len(lower)), rows[kept], limits[kept], bounds=np.c_[lower, upper])
    assert found.status in (0, 2)
    return found.status == 0


@pytest.mark.parametrize("seed", range(40))
def test_a_conflict_is_infeasible_and_has_nothing_to_spare(seed):
    rng = np.random.default_rng(seed)
    m, n = rng.integers(6, 25), rng.integers(2, 10)
    C = rng.integers(-2, 3, (m, n)) * (rng.random((m, n)) < 0.6)
    least = rng.integers(-3, 4, m).astype(float)
    most = least + rng.choice([0, 2, np.inf], m)
    lower, upper = rng.choice([-np.inf, -1, 0], n), rng.choice([np.inf, 1, 2], n)
    terms = {"at_least": least, "at_most": most, "lower": lower, "upper": upper, "sum_to": 1}
    result = plsolve.lp(np.zeros(n), constraints=sp.csr_array(C) if seed % 2 else C, **terms)
    C, least, most = np.vstack([C, np.ones(n)]), np.r_[least, 1], np.r_[most, 1]
    assert result.success == is_feasible(C, least, most, lower, upper)
    if result.success:
        return
    conflict = pickle.loads(pickle.dumps(result)).conflict()

    def holds(rows, low, high):
        kept = [np.isin(np.arange(n), ends) for ends in (low, high)]
        box = np.where(kept[0], lower, -np.inf), np.where(kept[1], upper, np.inf)
        return is_feasible(C[rows], least[rows], most[rows], *box)

    members = [conflict.rows, conflict.lower, conflict.upper]
    assert conflict.is_minimal and not holds(*members)
    for k, part in enumerate(members):
        for member in part:
            rest = [other for other in part if other != member]
            assert holds(*members[:k], rest, *members[k + 1 :])
            assert k > 0 or holds(rest, range(n), range(n))


def test_tables_do_not_follow_later_changes_to_the_data():
    for form in np.asarray, sp.csr_array:
        C, most = form(np.ones((1, 2))), np.array([1.0])
        result = plsolve.qp(np.eye(2), np.array([-1.0, -1]), constraints=C, at_most=most)
        C *= 2
        most *= 3
        assert_allclose(result.constraints.to_pandas().iloc[0], [1, -np.inf, 1, 0, -0.5])
    with pytest.raises(TypeError, match="one lp, qp or nnls"):
        _ = plsolve.lcp([[1]], [1]).unknowns
    with pytest.raises(ValueError, match="infeasible"):
        result.conflict()


def test_a_name_with_a_formula_sign_stays_text(tmp_path):
    result = plsolve.lp(pd.Series({"=1+1": 1, "<b> & c": 2}), sum_to=0.1)
    result.save(tmp_path / "t.xlsx")
    book = openpyxl.load_workbook(tmp_path / "t.xlsx")
    assert (
        book.sheetnames == ["unknowns", "constraints"] and book["unknowns"]["A2"].data_type == "s"
    )
    assert list(book["unknowns"].values)[1:] == [
        ("=1+1", 0.1, 0, None, 0),
        ("<b> & c", 0, 0, None, 1),
    ]
    result.unknowns.save(tmp_path / "t.csv")
    assert (tmp_path / "t.csv").read_text().splitlines()[1] == '"\'=1+1",0.1,0.0,inf,0.0'


def test_an_mps_file_keeps_its_sense_offset_and_names(tmp_path):
    text = (
        BLEND.read_text()
        .replace("ROWS", "OBJSENSE\n MAX\nROWS")
        .replace("RHS\n", "RHS\n x cost -7\n")
    )
    (tmp_path / "p.gz").write_bytes(gzip.compress(text.encode()))
    result = plsolve.read_mps(tmp_path / "p.gz").solve()
    assert_allclose([result.objective, *result.x], [7 + 38 + 9 / 7, 4 - 9 / 7, 6, 9 / 7])
    assert result.constraints.names == ["protein", "fibre", "tonnes"]
    (tmp_path / "p.mps").write_text(text.replace(" UP", " UI"))
    with pytest.raises(ValueError, match="`soy` is an integer"):
        plsolve.read_mps(tmp_path / "p.mps")
    with pytest.raises(FileNotFoundError):
        plsolve.read_mps(tmp_path / "none.mps")


@pytest.mark.parametrize("form", [np.asarray, sp.csc_array])
def test_the_signatures_of_qpsolvers(form):
    R, s, A = np.array([[1.0, 0], [1, 1], [0, 2]]), np.array([-1.0, 2, 1]), np.ones((1, 2))
    for W in np.eye(3), np.diag([1.0, 2, 3]), np.eye(3) + 0.5:
        P, q = R.T @ W @ R, -R.T @ W @ s
        x = np.linalg.solve(np.block([[P, A.T], [A, 0]]), [*-q, -1])[:2]
        assert_allclose(solve_qp(form(P), q, form(A), [-1], solver="any"), x, atol=1e-9)
        assert_allclose(solve_ls(form(R), s, A=form(A), b=[-1], W=form(W)), x, atol=1e-9)
    assert solve_qp(form(P), q, form(A), [-1], lb=np.zeros(2)) is None
    assert solve_qp(form(P), q, lb=np.ones(2), ub=np.zeros(2)) is None
    for call in solve_qp, plsolve.qp:
        with pytest.warns(UserWarning, match="one triangle") as caught:
            call(form(np.triu(P)), q)
        assert caught[0].filename == __file__


def test_a_cube_in_either_layout_with_missing_pixels():
    rng = np.random.default_rng(0)
    A, truth = rng.random((7, 3)), rng.random((4, 5, 3))
    cube = np.ma.masked_array(truth @ A.T)
    assert_allclose(plsolve.nnls(A, cube.data).x, truth)
    cube[1, 2, 3], truth[1, 2] = np.ma.masked, np.nan
    first = plsolve.nnls(A, np.moveaxis(cube, -1, 0), skip_missing=True)
    assert_allclose(pickle.loads(pickle.dumps(first)).x, np.moveaxis(truth, -1, 0))
    assert first.status == "solved" and (first.solved == ~np.isnan(truth[..., 0])).all()
    columns = cube.filled(np.nan).reshape(-1, 7).T
    assert_allclose(plsolve.nnls(A, columns, skip_missing=True).x, truth.reshape(-1, 3).T)
    assert np.isnan(plsolve.nnls(A, np.full((2, 2, 7), np.nan), skip_missing=True).x).all()
    with pytest.raises(ValueError, match="skip_missing"):
        plsolve.nnls(A, cube.filled(np.nan))


def test_a_repeated_true_is_one():
    by_entries = sp.coo_array(([True, True], ([0, 0], [0, 0])))
    for A in by_entries, sp.csr_array(([True, True], [0, 0], [0, 2])):
        assert plsolve.nnls(A, [1]).x == [1]


def test_a_long_conflict_is_found_among_redundant_rows():
    # Each unknown exceeds the last by 1, and in steps of two by 1 as well, which is too little.
    n = 400
    steps = [sp.eye_array(n - k, n, k=k) - sp.eye_array(n - k, n) for k in (1, 2)]
    found = plsolve.lp(
        np.zeros(n), upper=n - 1.5, constraints=sp.vstack(steps), at_least=1
    ).conflict()
    assert (found.rows, found.lower, found.upper) == (list(range(n - 1)), [0], [n - 1])
    assert found.is_minimal
