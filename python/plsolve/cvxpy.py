"""A CVXPY solver for quadratic and linear programs.

>>> import cvxpy as cp
>>> from plsolve.cvxpy import PLSOLVE
>>> x = cp.Variable(2, nonneg=True)
>>> problem = cp.Problem(cp.Minimize(cp.sum_squares(x - [2, -1])), [cp.sum(x) <= 1])
>>> print(round(problem.solve(solver=PLSOLVE()), 9), x.value.round(9))
2.0 [1. 0.]
"""

from typing import Any

import numpy as np
import scipy.sparse
from cvxpy import settings
from cvxpy.reductions.solution import Solution, failure_solution
from cvxpy.reductions.solvers import utilities
from cvxpy.reductions.solvers.qp_solvers.qp_solver import QpSolver

from ._forms import qp
from ._result import Result

__all__ = ["PLSOLVE"]

#: Keywords of `Problem.solve` that are CVXPY's own, and that it passes on all the same.
_NOT_OURS = ("use_quad_obj",)


class PLSOLVE(QpSolver):
    """The solver to give to ``problem.solve(solver=PLSOLVE())``.

    Further keywords of ``solve`` are `plsolve.Options`, and ``verbose=True`` shows progress. With
    ``warm_start``, a problem that is solved again starts from its last solution. The
    `plsolve.Result` is ``problem.solver_stats.extra_stats``.
    """

    BOUNDED_VARIABLES = True

    def name(self) -> str:
        return "PLSOLVE"

    def import_solver(self) -> None:
        """There is nothing more to import."""

    def cite(self, data: Any) -> str:
        return "@misc{plsolve, title = {plsolve}}"

    # CVXPY compiles a problem again whenever it is given a solver that is not equal to the last.
    def __eq__(self, other: object) -> bool:
        return type(other) is type(self)

    def __hash__(self) -> int:
        return hash(type(self))

    def solve_via_data(
        self,
        data: Any,
        warm_start: bool,
        verbose: bool,
        solver_opts: Any,
        solver_cache: Any = None,
    ) -> Result:
        options = {name: value for name, value in solver_opts.items() if name not in _NOT_OURS}
        options.setdefault("progress", verbose)
        cache = {} if solver_cache is None else solver_cache
        if warm_start:
            options.setdefault("x0", cache.get(self.name()))
        equal_to, at_most = data[settings.B], data[settings.G]
        if equal_to.size + at_most.size:
            options["constraints"] = scipy.sparse.vstack([data[settings.A], data[settings.F]])
            options["at_least"] = np.concatenate([equal_to, np.full(at_most.size, -np.inf)])
            options["at_most"] = np.concatenate([equal_to, at_most])
        lower, upper = data.get(settings.LOWER_BOUNDS), data.get(settings.UPPER_BOUNDS)
        lower = -np.inf if lower is None else lower
        result = qp(data[settings.P], data[settings.Q], lower=lower, upper=upper, **options)
        if result.success:
            cache[self.name()] = result.x.copy()
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        attributes = {
            settings.SOLVE_TIME: solution.seconds,
            settings.NUM_ITERS: solution.iterations,
            settings.EXTRA_STATS: solution,
        }
        status, best = _status(solution), solution.best
        if status not in settings.SOLUTION_PRESENT:
            return failure_solution(status, attributes)
        # CVXPY adds its multipliers to the objective, where plsolve subtracts them.
        duals = 0 - (np.empty(0) if best.multipliers is None else best.multipliers)
        constraints = inverse_data[self.EQ_CONSTR] + inverse_data[self.NEQ_CONSTR]
        return Solution(
            status,
            best.objective + inverse_data[settings.OFFSET],
            {inverse_data[self.VAR_ID]: best.x},
            utilities.get_dual_values(duals, utilities.extract_dual_value, constraints),
            attributes,
        )


def _status(result: Result) -> str:
    if result.status == "solved" and "not_convex" not in result.caveats:
        return settings.OPTIMAL
    if result.status in ("solved", "almost_solved"):
        return settings.OPTIMAL_INACCURATE
    if result.status == "no_solution":
        is_infeasible = result.certificate.kind == "infeasible"
        return settings.INFEASIBLE if is_infeasible else settings.UNBOUNDED
    return settings.SOLVER_ERROR if result.status in ("stalled", "failed") else settings.USER_LIMIT
