"""`nnls` and `lsq_linear` with SciPy's signatures, results and exceptions.

Change ``from scipy.optimize import nnls`` to ``from plsolve.scipy import nnls``.

A step here is not one of SciPy's iterations. So a limit on iterations applies only if it is below
SciPy's default: one that was raised to let SciPy finish lets the solve run to its end.
"""

import math
import warnings
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from . import _arrays, _native
from ._forms import solve
from ._problem import Problem
from ._result import Fields, Result
from ._types import Array, MatrixLike

__all__ = ["lsq_linear", "nnls"]

#: SciPy's active set methods are exact up to rounding, and callers count on that.
_PRECISE = {"rtol": 1e-14}
_EXACT = 1e-13
_NOT_GIVEN: Any = object()
_MESSAGES = {
    -1: "The algorithm was not able to make progress on the last iteration.",
    0: "The maximum number of iterations is exceeded.",
    1: "The first-order optimality measure is less than `tol`.",
    3: "The unconstrained solution is optimal.",
}


def nnls(
    A: MatrixLike, b: ArrayLike, maxiter: int | None = None, *, atol: float = _NOT_GIVEN
) -> tuple[Array, float]:
    """Minimize ||Ax - b|| over x >= 0, as `scipy.optimize.nnls` does.

    Parameters
    ----------
    A : (m, n) array_like, sparse matrix or LinearOperator
    b : (m,) array_like
    maxiter : int, optional
        The most steps, if below 3n. As in SciPy, each positive entry of x takes at least one.
    atol : float, optional
        Unused and deprecated, as in SciPy.

    Returns
    -------
    x : ndarray
    rnorm : float
        ||Ax - b||.

    Raises
    ------
    RuntimeError
        If the solve ends without a checked solution.

    Examples
    --------
    >>> from plsolve.scipy import nnls
    >>> x, rnorm = nnls([[1, 0], [1, 0], [0, 1]], [2, 1, 1])
    >>> x, round(rnorm, 9)
    (array([1.5, 1. ]), 0.707106781)
    """
    if atol is not _NOT_GIVEN:
        warnings.warn("{'atol'} is deprecated, and has no effect", DeprecationWarning, stacklevel=2)
    y: Any = b
    fields: Any = None if maxiter else _native.solve_small("nnls", A, y, _PRECISE)
    if fields is None or not fields["solved"]:
        fields, y = _nnls_of_any_input(A, y, maxiter)
    x, distance = fields["x"], fields["distance"]
    # As many free columns as rows fit exactly, and callers test for SciPy's zero.
    if len(x) >= len(y) <= np.count_nonzero(x) and distance <= _EXACT * math.sqrt(y @ y):
        distance = 0.0
    return x, distance


def _nnls_of_any_input(A: Any, b: ArrayLike, maxiter: int | None) -> tuple[Fields, Array]:
    y = _arrays.dense(b, "b")
    if y.ndim == 2 and y.shape[1] == 1:
        y = y[:, 0]
    try:
        problem = Problem("nnls", (A, y), {})
        if problem.count is None:
            result = _fit(problem, maxiter, 3 * problem.shape[1])
    except ValueError:
        _refuse_as_scipy_does(np.shape(A), y)
        raise
    if problem.count is not None:
        _refuse_as_scipy_does(np.shape(A), y)
    # One step may free many columns, each of which is an iteration to SciPy.
    if result.status == "max_iterations" or (maxiter and np.count_nonzero(result.best.x) > maxiter):
        raise RuntimeError("Maximum number of iterations reached.")
    if not result.success:
        raise RuntimeError(f"No solution could be checked: the solve ended as {result.status}.")
    return result._fields, y


def _refuse_as_scipy_does(shape: tuple[int, ...], b: Array) -> None:
    """Programs match on SciPy's words, so they are used where it has some."""
    if len(shape) != 2:
        raise ValueError(f"Expected a 2D array, but the shape of A is {shape}") from None
    if b.ndim != 1:
        raise ValueError(f"Expected a 1D array, but the shape of b is {b.shape}") from None
    if shape[0] != b.size:
        message = f"Incompatible dimensions. A has {shape[0]} rows, and b has shape {b.shape}"
        raise ValueError(message) from None
    _arrays.refuse_non_finite(b, "b", infinity_allowed=False)


def _fit(problem: Problem, limit: int | None, default_limit: int) -> Result:
    steps = limit if limit and limit < default_limit else None
    result = solve(problem, {**_PRECISE, "max_iter": steps})
    if result.status in ("stalled", "almost_solved"):
        # Where rounding level is out of reach, the usual tolerance is still a checked answer.
        result = solve(problem, {"x0": result.best.x, "max_iter": steps})
    return result


def lsq_linear(
    A: MatrixLike,
    b: ArrayLike,
    bounds: Any = (-np.inf, np.inf),
    method: str = "trf",
    tol: float = 1e-10,
    lsq_solver: str | None = None,
    lsmr_tol: float | str | None = None,
    max_iter: int | None = None,
    verbose: int = 0,
    *,
    lsmr_maxiter: int | None = None,
) -> Any:
    """Minimize ||Ax - b|| within bounds, as `scipy.optimize.lsq_linear` does. It needs SciPy.

    The result's ``unbounded_sol`` is computed as SciPy computes it, which often takes longer than
    the solve; `plsolve.nnls` with `lower` and `upper` leaves it out.

    Parameters
    ----------
    A : (m, n) array_like, sparse matrix or LinearOperator
    b : (m,) array_like
    bounds : pair of array_like, or scipy.optimize.Bounds
    method : {"trf", "bvls"}
        Checked as SciPy checks it. Either gets the same solver.
    tol, lsq_solver, lsmr_tol, lsmr_maxiter
        These govern ``unbounded_sol``. The solution is always taken to rounding level.
    max_iter : int, optional
        The most steps, if below 100 for ``"trf"`` or n for ``"bvls"``.
    verbose : {0, 1, 2}
        Above 0, a summary is printed.

    Returns
    -------
    scipy.optimize.OptimizeResult
        With SciPy's fields.

    Examples
    --------
    >>> from plsolve.scipy import lsq_linear
    >>> result = lsq_linear(np.eye(3), [2, 0.5, -1], bounds=(0, 1))
    >>> result.x, result.active_mask
    (array([1. , 0.5, 0. ]), array([ 1,  0, -1]))
    """
    from scipy.optimize import OptimizeResult
    from scipy.sparse import csr_array
    from scipy.sparse.linalg import lsmr

    is_dense = not (_arrays.is_sparse(A) or hasattr(A, "matvec"))
    a: Any = np.atleast_2d(_arrays.dense(A, "A")) if is_dense else A
    y = np.atleast_1d(_arrays.dense(b, "b"))
    _check_choices(is_dense, method, lsq_solver, lsmr_tol, max_iter, verbose, lsmr_maxiter)
    _require(len(a.shape) == 2, "`A` must have at most 2 dimensions.")
    _require(y.ndim == 1, "`b` must have at most 1 dimension.")
    _require(y.size == a.shape[0], "Inconsistent shapes between `A` and `b`.")
    lower, upper = _box(bounds, a.shape[1])
    _arrays.refuse_non_finite(y, "b", infinity_allowed=False)
    if _arrays.is_sparse(a):
        a = csr_array(a)

    problem = Problem("nnls", (a, y), {"lower": lower, "upper": upper})
    result = _fit(problem, max_iter, 100 if method == "trf" else a.shape[1])
    unbounded: Any
    if is_dense and lsq_solver != "lsmr":
        unbounded = np.linalg.lstsq(a, y, rcond=-1)
    else:
        accuracy = lsmr_tol if isinstance(lsmr_tol, float) else tol / 100
        unbounded = lsmr(a, y, maxiter=lsmr_maxiter, atol=accuracy, btol=accuracy)

    x, steps = result.best.x, result.iterations
    status = {"solved": 1, "max_iterations": 0}.get(result.status, -1)
    if np.all((lower <= unbounded[0]) & (unbounded[0] <= upper)):
        # Among many minimizers SciPy gives this one, of least norm. It is kept if it is one.
        rounding = 4 * np.finfo(float).eps * np.linalg.norm(y)
        if np.linalg.norm(a @ unbounded[0] - y) <= result.best.distance + rounding:
            x = unbounded[0]
        if result.success:
            status, steps = 3, 0
    misfit = a @ x - y
    gradient = a.T @ misfit
    active = (x >= upper).astype(int) - (x <= lower)
    outcome = OptimizeResult(
        x=x,
        fun=misfit,
        cost=misfit @ misfit / 2,
        optimality=np.where(active, active * gradient, np.abs(gradient)).max(initial=0),
        active_mask=active,
        unbounded_sol=unbounded,
        nit=steps,
        status=status,
        message=_MESSAGES[status],
        success=status > 0,
    )
    if verbose:
        print(_MESSAGES[status])
        print(
            f"Final cost {outcome['cost']:.4e}, first-order optimality {outcome['optimality']:.2e}"
        )
    return outcome


def _require(holds: object, message: str) -> None:
    if not holds:
        raise ValueError(message)


def _check_choices(
    is_dense: bool,
    method: str,
    solver: str | None,
    lsmr_tol: float | str | None,
    max_iter: int | None,
    verbose: int,
    lsmr_maxiter: int | None,
) -> None:
    _require(method in ("trf", "bvls"), "`method` must be 'trf' or 'bvls'")
    _require(solver in (None, "exact", "lsmr"), "`solver` must be None, 'exact' or 'lsmr'.")
    _require(verbose in (0, 1, 2), "`verbose` must be in [0, 1, 2].")
    not_dense = "sparse or LinearOperator."
    if method == "bvls":
        _require(solver != "lsmr", "method='bvls' can't be used with lsq_solver='lsmr'")
        _require(is_dense, f"method='bvls' can't be used with `A` being {not_dense}")
    _require(is_dense or solver != "exact", f"`exact` solver can't be used when `A` is {not_dense}")
    for name, limit in (("max_iter", max_iter), ("lsmr_maxiter", lsmr_maxiter)):
        _require(limit is None or limit > 0, f"`{name}` must be None or positive integer.")
    is_positive = isinstance(lsmr_tol, float) and lsmr_tol > 0
    _require(
        is_positive or lsmr_tol in (None, "auto"),
        "`lsmr_tol` must be None, 'auto', or positive float.",
    )


def _box(bounds: Any, order: int) -> tuple[Array, Array]:
    ends = (bounds.lb, bounds.ub) if hasattr(bounds, "lb") else bounds
    _require(len(ends) == 2, "`bounds` must contain 2 elements.")
    lower, upper = (
        _arrays.dense(infinity if ends[at] is None else ends[at], f"bounds[{at}]")
        for at, infinity in enumerate((-np.inf, np.inf))
    )
    _require({lower.shape, upper.shape} <= {(), (1,), (order,)}, "Bounds have wrong shape.")
    _require(
        not np.any(lower >= upper), "Each lower bound must be strictly less than each upper bound."
    )
    return np.broadcast_to(lower, order), np.broadcast_to(upper, order)
