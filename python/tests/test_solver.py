"""The kept solver."""

from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
import pytest
import scipy.sparse as sp
from planted import FORMS, Array, close, definite, membrane, planted
from scipy.sparse.linalg import LinearOperator

import plsolve

NAMES = {"pls": "Tb", "ave": "Ab", "gave": "ABb", "lcp": "Mq", "qp": "Qq"}


@pytest.mark.parametrize("store", [np.array, sp.csc_array])
@pytest.mark.parametrize("form", FORMS)
def test_it_follows_new_matrices_and_right_hand_sides(form: Any, store: Any) -> None:
    solver = plsolve.Solver(form, *planted(form, 10)[0])
    for seed in range(3):
        (*matrices, rhs), answer = planted(form, 10, seed)
        changes = dict(zip(NAMES.get(form, "Ay"), [*map(store, matrices), rhs], strict=True))
        close(solver.update(**changes).solve().x, answer, 1e-7)  # type: ignore[arg-type]


def test_it_starts_from_the_last_solution_or_from_x0() -> None:
    m, q, z = membrane(150)
    solver = plsolve.Solver("lcp", m, q)
    first, again = solver.solve(), solver.solve()
    close(first.x, z, 1e-7)
    assert again.iterations < first.iterations
    assert solver.solve(x0=0 * z).iterations > again.iterations
    with pytest.raises(TypeError, match="x0 goes to the solver's `solve`"):
        plsolve.Solver("lcp", m, q, x0=z)  # type: ignore[call-arg]


def test_each_update_gives_what_a_new_call_does() -> None:
    rng = np.random.default_rng(6)
    now: dict[str, Any] = {"constraints": rng.random((2, 6)), "at_most": 5, "sum_to": 1}
    a, y = rng.standard_normal((9, 6)), rng.standard_normal(9)
    solver = plsolve.Solver("nnls", a, y, **now)
    changes: list[Any] = [
        {"upper": 0.4},
        {"lower": np.full(6, -0.2)},
        {"sum_to": 0.5},
        {"at_least": [0.4, 0]},
        {"constraints": sp.csr_array(rng.random((2, 6)))},
        {"weights": rng.random(9), "ridge": 0.1},
        {"upper": None, "weights": None, "ridge": None, "at_least": None},
    ]
    for change in changes:
        now |= change
        close(solver.update(**change).solve().x, plsolve.nnls(a, y, **now).x)
    now |= {"at_most": None, "equal_to": [0.3, 0.2]}
    close(solver.update(equal_to=[0.3, 0.2]).solve().x, plsolve.nnls(a, y, **now).x)


@pytest.mark.parametrize(
    ("bad", "words"),
    [
        ({"q": [1, np.nan]}, r"q\[1\] is NaN"),
        ({"lower": 9}, r"lower\[0\] = 9 and upper\[0\] = 5"),
        ({"at_least": 9}, r"at_least\[0\] = 9"),
        ({"constraints": np.eye(2)}, "cannot add, remove or resize"),
        ({"sum_to": 1}, "cannot add, remove or resize"),
        ({"M": np.eye(2)}, "qp has no M to update"),
    ],
)
def test_a_refused_update_changes_nothing(bad: Any, words: str) -> None:
    solver = plsolve.Solver("qp", np.eye(2), [-2, -4], upper=5, constraints=[1, 1], at_most=4)
    with pytest.raises((ValueError, TypeError), match=words):
        solver.update(Q=7 * np.eye(2), **bad)
    close(solver.solve().x, [1, 3])
    close(solver.update(upper=6, at_most=2).solve().x, [0, 2])


def test_changing_an_array_does_not_change_the_solver() -> None:
    m, q, upper = np.eye(2), np.array([-1.0, -3.0]), np.array([2.0, 2.0])
    solver = plsolve.Solver("lcp", m, q, upper=upper)
    m[:], q[:], upper[:] = 0, 0, 0
    first = solver.update(lower=-1).solve()
    solver.update(q=[0, 0]).solve()
    close(first.x, [1, 2])


def test_it_survives_an_operator_that_fails() -> None:
    m, products_left = definite(np.random.default_rng(7), 8), 1000

    def multiply(x: Array) -> Array:
        nonlocal products_left
        if (products_left := products_left - 1) < 0:
            raise OSError("the disk is gone")
        return m @ x

    solver = plsolve.Solver("lcp", LinearOperator(m.shape, multiply, multiply), np.ones(8))
    solver.update(q=-m.sum(axis=1))
    products_left = 3
    with pytest.raises(OSError, match="disk"):
        solver.solve()
    products_left = 10**6
    close(solver.solve().x, np.ones(8))


def test_threads_take_turns_and_a_callback_cannot_come_back_in() -> None:
    data, z = planted("lcp", 40)
    solver = plsolve.Solver("lcp", *data)
    with ThreadPoolExecutor(4) as pool:
        for result in pool.map(lambda _: solver.solve(x0=0 * z), range(40)):
            close(result.x, z)
    m, q, z = membrane(150)
    for kept in (solver, plsolve.Solver("lcp", m, q)):
        with pytest.raises(RuntimeError, match="its own callback"):
            kept.solve(callback=lambda _, kept=kept: kept.solve())  # type: ignore[misc]
        assert kept.solve()


def test_it_lists_all_solutions() -> None:
    found = plsolve.Solver("lcp", [[-1, 0], [0, -1]], [1, 2]).solve_all()
    assert found.status == "solved" and found.continuum is None
    close(sorted(map(list, found.isolated)), [[0, 0], [0, 2], [1, 0], [1, 2]])
