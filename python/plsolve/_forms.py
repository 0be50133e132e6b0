"""One function for each form."""

from collections.abc import Sequence
from math import inf
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._cones import Cone
from ._keywords import Options
from ._pixels import Scattered, as_columns
from ._problem import SYMBOLS, TERMS, Problem, matrix
from ._result import Fields, Result, in_users_sense
from ._run import Runner, require_memory, runs_here
from ._statement import stated
from ._types import MatrixLike
from ._warnings import warn_if_not_convex, warn_if_one_triangle

# A term that is still one of these very objects was not given, and need not be looked at.
_ZERO, _INFINITY = 0.0, inf


def _call(form: str, main: Any, rhs: Any, cones: Any, options: Any, *terms: Any) -> Result:
    """`terms` are the first few of the form's `TERMS`, in that order."""
    fields = _native.solve_small(form, main, rhs, options, *terms) if cones is None else None
    if fields is None:
        return solve(Problem(form, (main, rhs), _named(form, cones, terms)), options)
    has_sum = terms[6] is not None if form in ("qp", "nnls") else None
    return Result(form, fields, None, has_sum)


def _named(form: str, cones: Any, terms: tuple[Any, ...]) -> dict[str, Any]:
    given = dict(zip(TERMS.get(form, ()), terms, strict=False), cones=cones)
    if terms and terms[0] is _ZERO and terms[1] is _INFINITY:
        del given["lower"], given["upper"]
    return given


def _fit_pixels(A: Any, y: Any, terms: dict[str, Any], skip_missing: bool, options: Any) -> Result:
    shape, labels = matrix(A, "A").shape, None
    if len(shape) != 2 or np.ndim(y) < 2:
        raise ValueError("skip_missing is for one matrix A, and a y with many pixels")
    if np.ndim(y) == 2 and hasattr(y, "columns"):
        whole = Problem("nnls", (A, y), {})
        y, labels = whole.data["rhs"].T, stated(whole)
    columns, kept, statement = as_columns(y, shape[0], skip_missing)
    try:
        result = solve(Problem("nnls", (A, columns), terms), options)
    except ValueError as error:
        if not skip_missing and np.isnan(columns).any():
            raise ValueError("y has NaN; skip_missing=True passes over such pixels") from error
        raise
    statement.labels = (labels or result._stated()).labels
    fields = result._fields if kept is None else Scattered(result._fields, kept)
    return Result("nnls", fields, 1, statement)


def solve(problem: Problem, options: Any) -> Result:
    """Solves one problem or many. The keywords in `options` that are not settings are taken out."""
    callback = progress = None
    if options:
        callback, progress = options.pop("callback", None), options.pop("progress", None)
        if (start := options.pop("x0", None)) is not None:
            problem.data["x0"] = problem.start(start)
    form, data, count = problem.form, problem.data, problem.count
    fields: Fields
    try:
        if callback is None and not progress and problem.is_small() and _native.adopt_thread():
            fields = _native.solve(form, data, count, options, None, None)
        else:
            require_memory(problem)
            runner = Runner()
            fields = runner.run(
                lambda observer: _native.solve(form, data, count, options, runner.watch, observer),
                (form, count),
                runs_here(problem),
                callback,
                progress,
            )
    except ValueError:
        problem.refuse_non_finite()
        raise
    if form in ("qp", "conic") and not problem.is_linear:
        warn_if_one_triangle(data["matrix"])
    fields = in_users_sense(problem, _no_fields(problem, fields) if count == 0 else fields)
    axis = None if count is None else int(problem.in_columns)
    return Result("lp" if problem.is_linear else form, fields, axis, stated(problem))


def _no_fields(problem: Problem, fields: Fields) -> Fields:
    """Those of no problems at all, such as an empty chunk gives, with vectors that still fit."""
    rows, order = problem.shape
    lengths = {"x": rows, "coefficients": order} if problem.form == "cone" else {"x": order}
    if SYMBOLS[problem.form][-1] != "b":
        lengths["w"] = len(problem.data["offsets"]) if problem.form == "conic" else order
    if "constraints" in problem.data:
        lengths["multipliers"] = problem.data["constraints"].shape[-2]
    empty = {name: np.empty((0, length)) for name, length in lengths.items()}
    return {name: fields[name] for name in _native.FIELDS} | empty


def nnls(
    A: MatrixLike,
    y: MatrixLike,
    *,
    lower: ArrayLike = _ZERO,
    upper: ArrayLike | None = _INFINITY,
    constraints: MatrixLike | None = None,
    at_least: ArrayLike | None = None,
    at_most: ArrayLike | None = None,
    equal_to: ArrayLike | None = None,
    sum_to: float | None = None,
    weights: ArrayLike | None = None,
    ridge: float = _ZERO,
    cones: Sequence[Cone] | None = None,
    skip_missing: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Minimize ||Az - y|| over z >= 0, or within other bounds and linear constraints.

    Parameters
    ----------
    A : (m, n) array_like, sparse matrix or LinearOperator, or (k, m, n) array_like
        A matrix of any shape and rank, or a stack of k.
    y : (m,) array_like
        For k fits, (m, k) with one matrix, and (k, m) with a stack. A cube of pixels has its m
        bands along the last axis, or else the first, and `x` has its n entries in the same place.
    lower, upper : float or (n,) array_like
        The bounds on z. Entries may be infinite or equal.
    constraints : (p, n) array_like or sparse matrix, or (k, p, n) array_like
        The matrix C of ``at_least <= Cz <= at_most``, or of ``Cz == equal_to``. Each problem of
        a stack may have its own.
    at_least, at_most, equal_to : float or (p,) array_like
        The limits on Cz, for the matrix C of `constraints`. An infinite limit is no limit.
    sum_to : float
        Requires ``sum(z) == sum_to``.
    weights : (m,) array_like
    ridge : float
        With these, minimize ``sum(weights * (Az - y)**2) + ridge * sum(z**2)``.
    cones : list of cones
        In place of bounds: z lies in the product of these, such as ``[SecondOrder(3)] * 10``, and
        `w` in its dual.
    skip_missing : bool
        Whether to pass over the pixels or columns of y that have a NaN or a masked value. They get
        NaN in `x` and false in `solved`, and do not count against `success`.
    **options
        The start, tolerances, limits, callback and threads: see `Options`.

    Returns
    -------
    Result
        With z as `x`, and ||Az - y|| as `distance`.

    Examples
    --------
    >>> A = [[1, 0], [1, 0], [0, 1]]
    >>> result = plsolve.nnls(A, [3, 1, -1])
    >>> result.x, round(result.distance**2, 9)
    (array([2., 0.]), 3.0)

    Fractions that sum to one, for each column:

    >>> plsolve.nnls(A, [[1, 0.25], [1, 0.25], [0, 0.75]], sum_to=1).x.round(9)
    array([[1.  , 0.25],
           [0.  , 0.75]])
    """
    terms = lower, upper, constraints, at_least, at_most, equal_to, sum_to
    if skip_missing or (getattr(y, "ndim", 1) > 2 and getattr(A, "ndim", 2) != 3):
        given = _named("nnls", cones, (*terms, weights, None if ridge is _ZERO else ridge))
        return _fit_pixels(A, y, given, skip_missing, options)
    if weights is not None or ridge is not _ZERO:
        return _call("nnls", A, y, cones, options, *terms, weights, ridge)
    return _call("nnls", A, y, cones, options, *terms)


def qp(
    Q: MatrixLike,
    q: MatrixLike,
    *,
    lower: ArrayLike = _ZERO,
    upper: ArrayLike | None = _INFINITY,
    constraints: MatrixLike | None = None,
    at_least: ArrayLike | None = None,
    at_most: ArrayLike | None = None,
    equal_to: ArrayLike | None = None,
    sum_to: float | None = None,
    cones: Sequence[Cone] | None = None,
    maximize: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Minimize z'Qz/2 + q'z over z >= 0, or within other bounds and linear constraints.

    Parameters
    ----------
    Q : (n, n) array_like, sparse matrix or LinearOperator, or (k, n, n) array_like
        The whole matrix, and not one triangle. Zero gives a linear program. If Q is not positive
        semidefinite, the answer may be only a local minimum, and has a caveat and a warning.
    q : float or (n,) array_like
        For k programs, (n, k) with one matrix, and (k, n) with a stack.
    lower, upper : float or (n,) array_like
        The bounds on z. Note that `lower` is 0 unless you say otherwise; ``-inf`` frees z.
    constraints : (p, n) array_like or sparse matrix, or (k, p, n) array_like
        The matrix C of ``at_least <= Cz <= at_most``, or of ``Cz == equal_to``. Each problem of
        a stack may have its own.
    at_least, at_most, equal_to : float or (p,) array_like
        The limits on Cz, for the matrix C of `constraints`. An infinite limit is no limit.
    sum_to : float
        Requires ``sum(z) == sum_to``.
    cones : list of cones
        In place of bounds: z lies in the product of these, such as ``[SecondOrder(3)] * 10``, and
        `w` in its dual.
    maximize : bool
        Whether to maximize, for which Q should be negative semidefinite.
    **options
        The start, tolerances, limits, callback and threads: see `Options`.

    Returns
    -------
    Result
        With z as `x`, the `objective`, the constraints' `multipliers` y, and `w` = Qz + q - C'y.

    Examples
    --------
    The portfolio of least variance:

    >>> result = plsolve.qp([[1, 0], [0, 3]], [0, 0], sum_to=1)
    >>> result.x.round(9), round(result.objective, 9), result.multipliers.round(9)
    (array([0.75, 0.25]), 0.375, array([0.75]))
    """
    terms = lower, upper, constraints, at_least, at_most, equal_to, sum_to
    if maximize:
        given = _named("qp", cones, terms) | {"maximize": True}
        return warn_if_not_convex(solve(Problem("qp", (Q, q), given), options))
    return warn_if_not_convex(_call("qp", Q, q, cones, options, *terms))


def lp(
    c: MatrixLike,
    *,
    lower: ArrayLike = _ZERO,
    upper: ArrayLike | None = _INFINITY,
    constraints: MatrixLike | None = None,
    at_least: ArrayLike | None = None,
    at_most: ArrayLike | None = None,
    equal_to: ArrayLike | None = None,
    sum_to: float | None = None,
    maximize: bool = False,
    **options: Unpack[Options],
) -> Result:
    """Minimize or maximize c'z over z >= 0, or within other bounds and linear constraints.

    Parameters
    ----------
    c : (n,) array_like
        For k programs, (n, k).
    lower, upper, constraints, at_least, at_most, equal_to, sum_to
        As for `qp`.
    maximize : bool
    **options
        The start, tolerances, limits, callback and threads: see `Options`.

    Returns
    -------
    Result
        With z as `x`, the `objective`, the shadow prices as `multipliers` and the reduced costs as
        `w`. Each of those is the rate at which the objective changes with a limit or a bound.

    Examples
    --------
    >>> plan = plsolve.lp([3, 2], constraints=[[1, 1], [1, 0]], at_most=[4, 3], maximize=True)
    >>> plan.x, plan.objective, plan.multipliers
    (array([3., 1.]), 11.0, array([2., 1.]))
    """
    terms = lower, upper, constraints, at_least, at_most, equal_to, sum_to
    return solve(Problem("lp", (c,), _named("lp", None, terms) | {"maximize": maximize}), options)


def conic(
    Q: MatrixLike | None,
    q: MatrixLike,
    A: MatrixLike,
    b: ArrayLike,
    cones: Sequence[Cone],
    **options: Unpack[Options],
) -> Result:
    """Minimize x'Qx/2 + q'x subject to b - Ax lying in a product of cones.

    Parameters
    ----------
    Q : (n, n) array_like or sparse matrix, or None
        The whole of a positive semidefinite matrix, and not one triangle. None stands for zero.
    q : (n,) array_like
    A : (m, n) array_like or sparse matrix
    b : (m,) array_like
    cones : list of Zero, Free, Nonnegative, SecondOrder and Semidefinite
        The cones of consecutive entries of b - Ax. Their sizes add up to m.
    **options
        The tolerance, which is 1e-8 by default, the limits, callback and threads: see `Options`.

    Returns
    -------
    Result
        With `x`, the `objective`, b - Ax as `w`, and `multipliers` y that lie in the dual cones
        and meet Qx + q + A'y = 0. The `certificate` of an infeasible program is such a y with
        A'y = 0 and b'y < 0. That of an unbounded one is a direction d with Qd = 0, -Ad in the
        cones and q'd < 0.

    Examples
    --------
    The lowest point of the unit disc in the direction (3, 4):

    >>> A, b = [[0, 0], [-1, 0], [0, -1]], [1, 0, 0]
    >>> plsolve.conic(None, [3, 4], A, b, [plsolve.SecondOrder(3)]).x.round(6)
    array([-0.6, -0.8])
    """
    return warn_if_not_convex(solve(Problem("conic", (Q, q, A, b, cones), {}), options))


def lcp(
    M: MatrixLike,
    q: MatrixLike,
    *,
    lower: ArrayLike = _ZERO,
    upper: ArrayLike | None = _INFINITY,
    cones: Sequence[Cone] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solve the linear complementarity problem z >= 0, w = Mz + q >= 0, z'w = 0.

    Parameters
    ----------
    M : (n, n) array_like, sparse matrix or LinearOperator, or (k, n, n) array_like
    q : (n,) array_like
        For k problems, (n, k) with one matrix, and (k, n) with a stack.
    lower, upper : float or (n,) array_like
        The bounds on z, which may be infinite or equal. Then w is at least 0 on a lower bound, at
        most 0 on an upper one, and 0 between them.
    cones : list of cones
        In place of bounds: z lies in the product of these, such as ``[SecondOrder(3)] * 10``, and
        `w` in its dual.
    **options
        The start, tolerances, limits, method, callback and threads: see `Options`.

    Returns
    -------
    Result
        With z as `x`, and `w`.

    Examples
    --------
    >>> result = plsolve.lcp([[2, 1], [1, 3]], [-1, 1])
    >>> result.x, result.w.round(9)
    (array([0.5, 0. ]), array([0. , 1.5]))

    A stack of three problems of order 2:

    >>> M = np.array([1, 2, 4]).reshape(3, 1, 1) * np.eye(2)
    >>> plsolve.lcp(M, [[-1, 1], [-1, -1], [1, -1]]).x
    array([[1.  , 0.  ],
           [0.5 , 0.5 ],
           [0.  , 0.25]])
    """
    return _call("lcp", M, q, cones, options, lower, upper)


def cone(A: MatrixLike, y: MatrixLike, **options: Unpack[Options]) -> Result:
    """Find the point of the cone {Az : z >= 0} that is nearest to y.

    Parameters
    ----------
    A : (m, n) array_like, sparse matrix or LinearOperator, or (k, m, n) array_like
    y : (m,) array_like
        For k points, (m, k) with one matrix, and (k, m) with a stack.
    **options
        The start, tolerances, limits, method, callback and threads: see `Options`.

    Returns
    -------
    Result
        With Az as `x`, z as `coefficients`, and the `distance`.

    Examples
    --------
    >>> plsolve.cone([[1, 1], [0, 1]], [0, 2]).x
    array([1., 1.])
    """
    return _call("cone", A, y, None, options)


def pls(
    T: MatrixLike, b: MatrixLike, *, cones: Sequence[Cone] | None = None, **options: Unpack[Options]
) -> Result:
    """Solve the piecewise linear system max(x, 0) + Tx = b.

    Parameters
    ----------
    T : (n, n) array_like, sparse matrix or LinearOperator, or (k, n, n) array_like
    b : (n,) array_like
        For k systems, (n, k) with one matrix, and (k, n) with a stack.
    cones : list of cones
        With these, max(x, 0) is the projection of x on their product.
    **options
        The start, tolerances, limits, method, callback and threads: see `Options`.

    Returns
    -------
    Result

    Examples
    --------
    >>> plsolve.pls([[2, -1], [-1, 2]], [4, -3]).x.round(8)
    array([ 1., -1.])
    """
    return _call("pls", T, b, cones, options)


def ave(
    A: MatrixLike, b: MatrixLike, *, cones: Sequence[Cone] | None = None, **options: Unpack[Options]
) -> Result:
    """Solve the absolute value equation Ax - |x| = b.

    Parameters
    ----------
    A : (n, n) array_like, sparse matrix or LinearOperator, or (k, n, n) array_like
    b : (n,) array_like
        For k equations, (n, k) with one matrix, and (k, n) with a stack.
    cones : list of cones
        With these, ``|x|`` is 2P(x) - x, where P projects on their product.
    **options
        The start, tolerances, limits, method, callback and threads: see `Options`.

    Returns
    -------
    Result

    Examples
    --------
    >>> plsolve.ave([[4, 1], [1, 4]], [1, -9], method="newton").x
    array([ 1., -2.])
    """
    return _call("ave", A, b, cones, options)


def gave(
    A: MatrixLike,
    B: MatrixLike,
    b: MatrixLike,
    *,
    cones: Sequence[Cone] | None = None,
    **options: Unpack[Options],
) -> Result:
    """Solve the generalized absolute value equation Ax - B|x| = b.

    Parameters
    ----------
    A, B : (n, n) array_like, sparse matrix or LinearOperator, or (k, n, n) array_like
    b : (n,) array_like
        For k equations, (n, k) with one A and B, and (k, n) if either is a stack.
    cones : list of cones
        With these, ``|x|`` is 2P(x) - x, where P projects on their product.
    **options
        The start, tolerances, limits, method, callback and threads: see `Options`.

    Returns
    -------
    Result

    Examples
    --------
    >>> plsolve.gave([[4, 0], [0, 4]], [[0, 1], [1, 0]], [2, -9]).x.round(8)
    array([ 1., -2.])
    """
    return solve(Problem("gave", (A, B, b), {"cones": cones}), options)
