"""A CVXPY solver for linear, quadratic, second-order cone and semidefinite programs.

>>> import cvxpy as cp
>>> from plsolve.cvxpy import PLSOLVE
>>> x = cp.Variable(2, nonneg=True)
>>> problem = cp.Problem(cp.Minimize(cp.sum_squares(x - [2, -1])), [cp.sum(x) <= 1])
>>> print(round(problem.solve(solver=PLSOLVE()), 9), x.value.round(9))
2.0 [1. 0.]
"""

from types import SimpleNamespace
from typing import Any

import numpy as np
import scipy.sparse
from cvxpy import settings
from cvxpy.reductions.solvers.conic_solvers.clarabel_conif import CLARABEL

from ._cones import Cone, Nonnegative, SecondOrder, Semidefinite, Zero
from ._forms import conic, qp
from ._result import Result

__all__ = ["PLSOLVE"]

#: Keywords of `Problem.solve` that are CVXPY's own, and that it passes on all the same.
_NOT_OURS = ("use_quad_obj",)


#: The names of CVXPY's classes for the cones that are taken, in any of its versions.
_CONES = ("Zero", "NonNeg", "SOC", "PSD", "SvecPSD")


# Clarabel's data have the layout of `conic`, so its adapter serves to state a problem and to read
# an answer. Clarabel itself is never imported.
class PLSOLVE(CLARABEL):
    """The solver to give to ``problem.solve(solver=PLSOLVE())``.

    Further keywords of ``solve`` are `plsolve.Options`, and ``verbose=True`` shows progress. With
    ``warm_start``, a problem that is solved again starts from its last solution. The
    `plsolve.Result` is ``problem.solver_stats.extra_stats``.
    """

    BOUNDED_VARIABLES = True
    SUPPORTED_CONSTRAINTS = [c for c in CLARABEL.SUPPORTED_CONSTRAINTS if c.__name__ in _CONES]  # noqa: RUF012
    STATUS_MAP = {s: s for s in settings.SOLUTION_PRESENT + settings.INF_OR_UNB + settings.ERROR}  # noqa: RUF012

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

    def apply(self, problem: Any) -> Any:
        data, inverse_data = super().apply(problem)
        # Older versions leave the bounds out of a conic solver's data.
        data.setdefault(settings.LOWER_BOUNDS, problem.lower_bounds)
        data.setdefault(settings.UPPER_BOUNDS, problem.upper_bounds)
        return data, inverse_data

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
        q, A, b, dims = (data[key] for key in (settings.C, settings.A, settings.B, self.DIMS))
        Q = data.get(settings.P, scipy.sparse.csr_array((len(q), len(q))))
        lower, upper = data.get(settings.LOWER_BOUNDS), data.get(settings.UPPER_BOUNDS)
        lower = np.full(len(q), -np.inf) if lower is None else lower
        upper = np.full(len(q), np.inf) if upper is None else upper
        if dims.soc or dims.psd or (lower > upper).any():
            cones = [Zero(dims.zero), Nonnegative(dims.nonneg), *map(SecondOrder, dims.soc)]
            cones += map(Semidefinite, dims.psd)
            return conic(Q, q, *_with_bounds(A, b, cones, lower, upper), **options)
        if warm_start:
            options.setdefault("x0", cache.get(self.name()))
        if len(b):
            at_least = np.where(np.arange(len(b)) < dims.zero, b, -np.inf)
            options |= {"constraints": A, "at_least": at_least, "at_most": b}
        result = qp(Q, q, lower=lower, upper=upper, **options)
        if result.success:
            cache[self.name()] = result.x.copy()
        return result

    def invert(self, solution: Result, inverse_data: Any) -> Any:
        status, best = _status(solution), solution.best
        duals = solution.certificate.y if status == settings.INFEASIBLE else best.multipliers
        if status not in (*settings.SOLUTION_PRESENT, settings.INFEASIBLE):
            duals = None
        elif duals is None:
            duals = np.empty(0)
        elif solution._form == "qp":
            # CVXPY adds its multipliers to the objective, where `qp` subtracts them.
            duals = 0 - duals
        found = SimpleNamespace(
            status=status,
            x=best.x,
            z=duals,
            obj_val=best.objective,
            solve_time=solution.seconds,
            iterations=solution.iterations,
        )
        inverted = super().invert(found, inverse_data)
        inverted.attr[settings.EXTRA_STATS] = solution
        return inverted


def _with_bounds(A: Any, b: Any, cones: list[Cone], lower: Any, upper: Any) -> tuple[Any, Any, Any]:
    """The constraints with a row for each finite bound after them."""
    identity, limits = scipy.sparse.identity(len(lower), format="csr"), np.r_[-lower, upper]
    is_finite = np.isfinite(limits)
    rows = scipy.sparse.vstack([-identity, identity], format="csr")[is_finite]
    stacked = scipy.sparse.vstack([A, rows], format="csr")
    return stacked, np.r_[b, limits[is_finite]], [*cones, Nonnegative(rows.shape[0])]


def _status(result: Result) -> str:
    if result.status == "solved" and "not_convex" not in result.caveats:
        return settings.OPTIMAL
    if result.status in ("solved", "almost_solved"):
        return settings.OPTIMAL_INACCURATE
    if result.status == "no_solution":
        is_infeasible = result.certificate.kind == "infeasible"
        return settings.INFEASIBLE if is_infeasible else settings.UNBOUNDED
    return settings.SOLVER_ERROR if result.status in ("stalled", "failed") else settings.USER_LIMIT
