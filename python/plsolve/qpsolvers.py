"""`solve_qp` and `solve_ls` with the signatures of the package qpsolvers.

Unknowns are free unless `lb` or `ub` says otherwise, and a problem that is not solved gives None.
`solver` is accepted and not used. Further keywords are `plsolve.Options`.

>>> from plsolve.qpsolvers import solve_qp
>>> solve_qp(np.eye(2), np.array([1.0, -3.0]), G=np.array([0.0, 1.0]), h=np.array([2.0]))
array([-1.,  2.])
"""

from math import inf
from typing import Any

import numpy as np

from ._arrays import dense, is_sparse
from ._forms import nnls, qp
from ._types import Array

__all__ = ["solve_ls", "solve_qp"]


def _terms(G: Any, h: Any, A: Any, b: Any, lb: Any, ub: Any) -> dict[str, Any]:
    """The bounds, and the rows of G above those of A."""
    terms = {"lower": -inf if lb is None else lb, "upper": ub}
    rows, least, most = [], [], []
    for names, matrix, side in ("Gh", G, h), ("Ab", A, b):
        if (matrix is None) != (side is None):
            raise ValueError(f"{names[0]} and {names[1]} go together")
        if matrix is not None:
            rows.append(matrix if is_sparse(matrix) else np.atleast_2d(dense(matrix, names[0])))
            most.append(dense(side, names[1]).ravel())
            least.append(most[-1] if names == "Ab" else np.full(len(most[-1]), -inf))
            if rows[-1].shape[0] != len(most[-1]):
                raise ValueError(f"{names[1]} must have an entry for each row of {names[0]}")
    if any(map(is_sparse, rows)):
        import scipy.sparse

        terms["constraints"] = scipy.sparse.vstack(list(map(scipy.sparse.csr_array, rows)))
    elif rows:
        terms["constraints"] = np.vstack(rows)
    if rows:
        terms |= {"at_least": np.concatenate(least), "at_most": np.concatenate(most)}
    return terms


def _answer(function: Any, matrix: Any, vector: Any, keywords: dict[str, Any]) -> Array | None:
    # Limits that no number meets are an error to `plsolve`, and infeasible here.
    for low, high in ("lower", "upper"), ("at_least", "at_most"):
        lower, upper = keywords.get(low, -inf), keywords.get(high)
        if upper is not None and np.any(np.greater(lower, upper) | np.isneginf(upper)):
            return None
    result = function(matrix, vector, **keywords)
    return result.x if result.success else None


def solve_qp(
    P: Any,
    q: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    solver: str | None = None,
    initvals: Any = None,
    verbose: bool = False,
    **kwargs: Any,
) -> Array | None:
    """Minimize x'Px/2 + q'x subject to Gx <= h, Ax = b and lb <= x <= ub.

    Parameters
    ----------
    P : (n, n) array_like or sparse matrix
        The whole symmetric matrix, not one triangle of it.
    q : (n,) array_like
    G, h, A, b : array_like or sparse matrix
        The inequalities and the equalities. Either pair may be left out.
    lb, ub : (n,) array_like
        The bounds. By default there are none.
    solver : str
        Not used.
    initvals : (n,) array_like
        The starting point.
    verbose : bool
        Whether to show progress.
    **kwargs
        See `plsolve.Options`.

    Returns
    -------
    (n,) ndarray or None
        The solution, or None if the problem was not solved.

    Examples
    --------
    >>> from plsolve.qpsolvers import solve_qp
    >>> solve_qp(np.eye(2), np.zeros(2), A=np.ones(2), b=np.array([2.0])).round(9)
    array([1., 1.])
    """
    keywords = _terms(G, h, A, b, lb, ub) | {"x0": initvals, "progress": verbose} | kwargs
    return _answer(qp, P, np.ravel(q), keywords)


def solve_ls(
    R: Any,
    s: Any,
    G: Any = None,
    h: Any = None,
    A: Any = None,
    b: Any = None,
    lb: Any = None,
    ub: Any = None,
    W: Any = None,
    solver: str | None = None,
    initvals: Any = None,
    verbose: bool = False,
    sparse_conversion: bool | None = None,
    **kwargs: Any,
) -> Array | None:
    """Minimize (Rx - s)'W(Rx - s) subject to Gx <= h, Ax = b and lb <= x <= ub.

    Parameters
    ----------
    R : (m, n) array_like or sparse matrix
    s : (m,) array_like
    G, h, A, b, lb, ub, solver, initvals, verbose, **kwargs
        As for `solve_qp`.
    W : (m, m) array_like or sparse matrix
        Symmetric positive semidefinite weights. The default is the identity.
    sparse_conversion : bool
        Not used, since R'WR is formed only for a sparse W that is not diagonal.

    Returns
    -------
    (n,) ndarray or None
        The solution, or None if the problem was not solved.

    Examples
    --------
    >>> from plsolve.qpsolvers import solve_ls
    >>> solve_ls(np.eye(2), np.array([3.0, -1.0]), ub=np.array([2.0, 2.0])).round(9)
    array([ 2., -1.])
    """
    keywords = _terms(G, h, A, b, lb, ub) | {"x0": initvals, "progress": verbose} | kwargs
    R, s = R if is_sparse(R) else np.atleast_2d(dense(R, "R")), np.ravel(s)
    if W is None:
        return _answer(nnls, R, s, keywords)
    W = W if is_sparse(W) else dense(W, "W")
    if (W != 0).sum() == np.count_nonzero(W.diagonal()):
        return _answer(nnls, R, s, keywords | {"weights": W.diagonal()})
    if is_sparse(W):
        weighted = W @ R
        return _answer(qp, R.T @ weighted, -(weighted.T @ s), keywords)
    values, vectors = np.linalg.eigh((W + W.T) / 2)
    if values[0] < -1e-12 * abs(values).max():
        raise ValueError("W must be positive semidefinite")
    return _answer(nnls, vectors.T @ R, vectors.T @ s, keywords | {"weights": values.clip(0)})
