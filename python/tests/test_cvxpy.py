"""The CVXPY solver, beside Clarabel."""

from typing import Any

import cvxpy as cp
import numpy as np
import pytest
from planted import close, definite

from plsolve.cvxpy import PLSOLVE


def programs() -> dict[str, Any]:
    rng = np.random.default_rng(9)
    a, b, risk = rng.standard_normal((15, 6)), rng.standard_normal(15), definite(rng, 6)
    x, boxed, grid = cp.Variable(6), cp.Variable(6, bounds=[-0.1, 0.2]), cp.Variable((2, 3))
    stated = {
        "portfolio": (
            cp.Maximize(b[:6] @ x - cp.quad_form(x, risk) + 3),
            [cp.sum(x) == 1, x >= 0, x <= 0.4],
        ),
        "free": (cp.Minimize(cp.sum_squares(a @ x - b)), []),
        "lasso": (cp.Minimize(cp.sum_squares(a @ x - b) + 3 * cp.norm1(x)), []),
        "boxed": (cp.Minimize(cp.sum_squares(a @ boxed - b)), [boxed[0] + boxed[1] >= 0.15]),
        "linear": (cp.Minimize(b[:6] @ x), [a @ x <= 1, x >= -1, x <= 1]),
        "matrix": (
            cp.Minimize(cp.sum_squares(grid - a[:2, :3])),
            [cp.sum(grid, axis=0) == 1, grid >= 0.1],
        ),
    }
    return {name: cp.Problem(*parts) for name, parts in stated.items()}


@pytest.mark.parametrize("name", programs())
def test_values_and_duals_are_those_of_clarabel(name: str) -> None:
    problem, answers = programs()[name], []
    tight = {"tol_gap_abs": 1e-11, "tol_gap_rel": 1e-11, "tol_feas": 1e-11}
    for solver, options in ((PLSOLVE(), {}), ("CLARABEL", tight)):
        value = problem.solve(solver=solver, **options)
        assert problem.status == "optimal"
        duals = [constraint.dual_value for constraint in problem.constraints]
        answers.append([value, problem.solution.opt_val, problem.variables()[0].value, *duals])
    for ours, theirs in zip(*answers, strict=True):
        close(ours, theirs, 1e-6)


def test_infeasible_and_unbounded_are_told_apart() -> None:
    x = cp.Variable(2)
    for objective, constraints, status in (
        (cp.sum_squares(x), [x >= 1, cp.sum(x) == 1], "infeasible"),
        (x[0], [x[1] >= 1, x[1] <= 0], "infeasible"),
        (cp.square(x[0]) - x[1], [x >= 0], "unbounded"),
        (cp.square(x[0]) - x[1], [], "unbounded"),
    ):
        problem = cp.Problem(cp.Minimize(objective), constraints)
        value = problem.solve(solver=PLSOLVE())
        assert (problem.status, value) == (status, np.inf if status == "infeasible" else -np.inf)


def test_a_parameter_changes_and_options_are_passed_on() -> None:
    x, target = cp.Variable(3), cp.Parameter(3)
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x - target)), [x <= 1])
    for value in ([0, 2, 3], [-4, 0.5, 7]):
        target.value = np.array(value)
        problem.solve(solver=PLSOLVE(), history=True)
        close(x.value, np.minimum(value, 1))
        assert problem.solver_stats.extra_stats.history is not None
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=PLSOLVE(), max_iter=0, warm_start=False)
    assert problem.status == "user_limit"


def test_an_exponential_cone_is_refused() -> None:
    x = cp.Variable(2)
    with pytest.raises(cp.SolverError):
        cp.Problem(cp.Minimize(cp.sum(x)), [cp.log_sum_exp(-x) <= 1]).solve(solver=PLSOLVE())


def test_a_local_minimum_and_a_near_miss_are_not_called_optimal() -> None:
    x = cp.Variable(2, nonneg=True)
    risk = cp.quad_form(x, cp.psd_wrap(np.array([[1, 1.001], [1.001, 1]])))
    problem = cp.Problem(cp.Minimize(risk), [cp.sum(x) == 1])
    with pytest.warns(UserWarning, match="inaccurate"), pytest.warns(RuntimeWarning):
        problem.solve(solver=PLSOLVE())
    assert (problem.status, problem.value) == ("optimal_inaccurate", 1)

    z = cp.Variable(bounds=[0, 1])
    problem = cp.Problem(cp.Minimize(z), [z <= -1e-15])
    with pytest.warns(UserWarning, match="inaccurate"):
        problem.solve(solver=PLSOLVE(), atol=1e-17)
    assert problem.status == "optimal_inaccurate"
    assert problem.solver_stats.extra_stats.status == "almost_solved"


@pytest.mark.parametrize(
    "name",
    [f"lp_{k}" for k in range(7)]
    + ["qp_0", "socp_0", "socp_1", "socp_2", "socp_3ax0", "socp_3ax1", "sdp_1min", "sdp_1max"],
)
def test_the_standard_problems_of_cvxpy(name: str) -> None:
    from cvxpy.tests import solver_test_helpers as helpers

    kind = getattr(helpers, f"StandardTest{name.split('_')[0].upper()}s")
    getattr(kind, f"test_{name}")(solver=PLSOLVE())


@pytest.mark.skipif(
    cp.__version__.startswith(("1.6.", "1.7.", "1.8.")), reason="bounds take no parameters"
)
def test_bounds_go_with_cones_and_may_cross() -> None:
    lower = cp.Parameter(value=-0.6)
    x = cp.Variable(2, bounds=[lower, 1])
    problem = cp.Problem(cp.Minimize(x[0] + 4 * x[1]), [cp.norm(x) <= 1])
    close(problem.solve(solver=PLSOLVE()), -3, 1e-6)
    lower.value = 2
    problem = cp.Problem(cp.Minimize(cp.sum_squares(x)))
    assert (problem.solve(solver=PLSOLVE()), problem.status) == (np.inf, "infeasible")
