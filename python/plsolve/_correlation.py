"""The nearest correlation matrix."""

import sys
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import dense, refuse_non_finite
from ._keywords import Options
from ._labels import Labels, has_labels
from ._problem import number
from ._result import Result
from ._run import run_alone
from ._types import Array


def nearest_correlation(
    G: ArrayLike,
    *,
    floor: float = 0.0,
    weights: ArrayLike | None = None,
    fixed: ArrayLike | None = None,
    **options: Unpack[Options],
) -> Result:
    """Find the correlation matrix X that is nearest to a symmetric G.

    X is positive semidefinite, has a unit diagonal, and minimizes ``sum(weights * (X - G)**2)``.

    Parameters
    ----------
    G : (n, n) array_like or DataFrame
        It must be symmetric but for rounding. Its diagonal may be anything.
    floor : float
        The least that an eigenvalue of X may be, in [0, 1). Above 0, X has a Cholesky factor.
    weights : (n,) or (n, n) array_like
        One for each variable, above 0, which gives an entry the product of two; or one for each
        entry, at least 0. The first kind is much quicker.
    fixed : (n, n) array_like of bool
        The entries of G that must not change. One triangle is enough.
    **options
        The tolerance, which is 1e-8 by default, the limits and threads: see `Options`.

    Returns
    -------
    Result
        With X as `x`, exactly symmetric and with an exact unit diagonal, and the root of the sum
        as `distance`. If G is a DataFrame, so is `x`. If no correlation matrix has the fixed
        entries, the status is ``"no_solution"``, and `certificate.y` is a semidefinite matrix Y,
        zero outside them and the diagonal, with ``sum(Y * (X - floor * I)) < 0`` for any such X.

    Examples
    --------
    >>> plsolve.nearest_correlation([[1, 1, 0], [1, 1, 1], [0, 1, 1]]).x.round(4)
    array([[1.    , 0.7607, 0.1573],
           [0.7607, 1.    , 0.7607],
           [0.1573, 0.7607, 1.    ]])
    """
    labels, names = Labels(), G.index if has_labels([G]) else None  # type: ignore[union-attr]
    given = _square(G, "G", labels)
    order = len(given)
    if weights is not None:
        is_vector = np.ndim(weights) == 1
        weights = _vector(weights, labels) if is_vector else _square(weights, "weights", labels)
        if weights.shape != (order, 1 if is_vector else order):
            raise ValueError(f"weights must have shape ({order},) or ({order}, {order})")
        if is_vector and order == 1:
            weights = weights**2
    held: list[tuple[int, int]] = []
    if fixed is not None:
        mask = _square(fixed, "fixed", labels)
        if mask.shape != given.shape or not np.isin(mask, (0, 1)).all():
            raise ValueError(f"fixed must be a mask of shape {given.shape}")
        held = [(i, j) for i, j in np.argwhere(mask).tolist()]
    terms = number(floor, "floor"), weights, held
    found = run_alone(
        "nearest_correlation",
        lambda *context: _native.nearest_correlation(given, terms, *context),
        options,
        is_small=order <= 100,
    )
    fields = {name: found[name] for name in _native.FIELDS}
    fields["x"] = x = fields["x"].reshape(order, order)
    if names is not None:
        fields["x"] = sys.modules["pandas"].DataFrame(x, names, names)
    if proof := fields["certificate"]:
        fields["certificate"] = proof[0], proof[1].reshape(order, order), None
    return Result("nearest_correlation", fields, None)


def _square(value: Any, name: str, labels: Any) -> Array:
    array = dense(labels.align(value, name, "unknowns", "unknowns"), name)
    if array.ndim != 2 or array.shape[0] != array.shape[1]:
        raise ValueError(f"{name} has shape {array.shape}, but must be square")
    refuse_non_finite(array, name, infinity_allowed=False)
    return array


def _vector(value: Any, labels: Any) -> Array:
    array = dense(labels.align(value, "weights", "unknowns"), "weights")
    refuse_non_finite(array, "weights", infinity_allowed=False)
    return array[:, np.newaxis]
