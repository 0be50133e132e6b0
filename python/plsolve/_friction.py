"""Contact with Coulomb friction."""

import operator
from collections.abc import Hashable, Iterable
from typing import Any, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _native
from ._arrays import dense, refuse_non_finite
from ._keywords import Options, Settings
from ._problem import matrix
from ._result import Result
from ._run import run_alone
from ._types import Array, MatrixLike

#: Up to this many entries of r in all, no step is long enough to keep Ctrl-C waiting.
_SMALL = 1500


def friction(
    W: MatrixLike,
    q: ArrayLike,
    mu: ArrayLike,
    *,
    dimension: int = 3,
    bilateral: int = 0,
    **options: Unpack[Options],
) -> Result:
    """Find reactions r and velocities u = Wr + q that obey Coulomb's law of friction.

    Each contact has three entries of r and of u, with the normal first. It is open (r = 0), sticks
    (u = 0), or slides against a friction of mu times the normal reaction.

    Parameters
    ----------
    W : (n, n) array_like or sparse matrix, or (k, n, n) array_like
        It should be positive semidefinite and symmetric, or nearly so. It may be singular.
    q : (n,) array_like, or (k, n) for k problems
    mu : float or array_like
        The coefficient of friction, or one for each contact. It may be 0.
    dimension : {3, 2}
        The entries of each contact. With 2 the motion is planar.
    bilateral : int
        This many last rows belong to joints: they have u = 0, and any r.
    **options
        The start, the tolerance, which is 1e-8 by default, limits and threads: see `Options`.

    Returns
    -------
    Result
        With r as `x`, u as `w`, and the state of each contact as `contacts`. The problem may have
        no solution. The status is then ``"stalled"``, and `best` has the best iterate.

    Examples
    --------
    >>> result = plsolve.friction(np.eye(3), [-1, 2, 0], 0.5)
    >>> result.x, result.w, result.contacts.tolist()
    (array([ 1. , -0.5,  0. ]), array([0. , 1.5, 0. ]), ['sliding'])
    """
    data = {"matrix": matrix(W, "W"), "rhs": dense(q, "q")}
    return _solve(data, ("W", "q"), mu, (dimension, bilateral), options)


def global_friction(
    M: MatrixLike,
    H: MatrixLike,
    f: ArrayLike,
    w: ArrayLike,
    mu: ArrayLike,
    *,
    dimension: int = 3,
    bilateral: int = 0,
    **options: Unpack[Options],
) -> Result:
    """Solve Mv = Hr + f and u = H'v + w with Coulomb's law between r and u.

    This is `friction` with W = H'inv(M)H, which is never formed.

    Parameters
    ----------
    M : (m, m) array_like or sparse matrix, or (k, m, m) array_like
        The whole mass matrix, which is positive definite.
    H : (m, n) array_like or sparse matrix, or (k, m, n) array_like
    f : (m,) array_like, or (k, m) for k problems
    w : float or (n,) array_like, or (k, n) for k problems
    mu, dimension, bilateral, **options
        As for `friction`.

    Returns
    -------
    Result
        As for `friction`, with v as `velocities`.

    Examples
    --------
    A mass of 2 that slides on a floor:

    >>> result = plsolve.global_friction(2 * np.eye(3), np.eye(3), [-2, 4, 0], 0, 0.5)
    >>> print(result.velocities[1].round(6))
    1.5
    """
    data = {"matrix": matrix(M, "M"), "rhs": dense(f, "f"), "constraints": matrix(H, "H")}
    offsets = dense(w, "w")
    data["offsets"] = offsets if offsets.ndim else np.full(data["constraints"].shape[-1:], offsets)
    return _solve(data, ("M", "f", "H", "w"), mu, (dimension, bilateral), options)


def _solve(
    data: dict[str, Any], names: tuple[str, ...], mu: Any, law: tuple[int, int], options: Any
) -> Result:
    """`names` are the user's for the entries of `data`."""
    if law[0] not in (2, 3) or operator.index(law[1]) < 0:
        raise ValueError("dimension must be 2 or 3, and bilateral a count from 0 up")
    mu = mu if type(mu) is float else dense(mu, "mu")
    data["lower"], names = mu if type(mu) is float or mu.ndim else float(mu), (*names, "mu")
    if (start := options.pop("x0", None)) is not None:
        data["x0"], names = dense(start, "x0"), (*names, "x0")
    count = None
    for role, value in data.items():
        shape, own = getattr(value, "shape", (0,)), 2 if role in ("matrix", "constraints") else 1
        if len(shape) != own:
            name = names[list(data).index(role)]
            if len(shape) != own + 1 or count not in (None, shape[0]):
                kind = "a matrix" if own == 2 else "a vector"
                raise ValueError(f"{name} has shape {shape}, but must be {kind} or one for each")
            count, data[role] = shape[0], np.ascontiguousarray(value)
    layout = count, *law
    is_small = (data["matrix"].shape[-1] + data.get("offsets", data["rhs"]).size) <= 2 * _SMALL
    try:
        is_plain = "callback" not in options and "progress" not in options
        if is_small and is_plain and count is None and _native.adopt_thread():
            fields = _native.friction(data, layout, options, None, None)
        else:
            fields = run_alone(
                "friction",
                lambda *context: _native.friction(data, layout, *context),
                options,
                is_small=is_small and count is None,
                count=count,
            )
    except ValueError:
        for name, value in zip(names, data.values(), strict=True):
            refuse_non_finite(value, name, infinity_allowed=False)
        raise
    return Result("friction", fields, None if count is None else 0)


class FrictionSolver:
    """Solves the friction problems of one time step after another.

    A contact that was there in the last step starts from its reaction there, and a new one from 0.
    The bilateral rows keep their reactions while their number stays.

    Parameters
    ----------
    dimension : {3, 2}
    **settings
        The tolerance, limits and threads of every step: see `Options`.

    Examples
    --------
    >>> solver = plsolve.FrictionSolver()
    >>> first = solver.solve(np.eye(3), [-1, 2, 0], 0.5, ids=["floor"])
    >>> solver.solve(np.eye(6), [1, 0, 0, -1, 2, 0], 0.5, ids=["wall", "floor"]).iterations
    0
    """

    def __init__(self, *, dimension: int = 3, **settings: Unpack[Settings]) -> None:
        self._dimension, self._settings = dimension, settings
        self._reactions: dict[Hashable, Array] = {}
        self._bilateral: Array = np.empty(0)

    def solve(
        self, *data: MatrixLike, ids: Iterable[Hashable], bilateral: int = 0, **options: Any
    ) -> Result:
        """Solve one step.

        Parameters
        ----------
        *data
            W, q and mu as for `friction`, or M, H, f, w and mu as for `global_friction`.
        ids : iterable
            A name for each contact, in their order: numbers, strings or tuples.
        bilateral : int
            The number of rows after the contacts that belong to joints.
        **options
            `Options` for this step alone, such as a `time_limit`.

        Returns
        -------
        Result

        Examples
        --------
        >>> step = plsolve.FrictionSolver().solve(np.eye(3), [-1, 2, 0], 0.5, ids=["floor"])
        >>> step.contacts.tolist()
        ['sliding']
        """
        if len(data) not in (3, 5):
            raise TypeError("the data are W, q and mu, or M, H, f, w and mu, in this order")
        names, dimension = list(ids), self._dimension
        rows = np.shape(data[0 if len(data) == 3 else 1])
        if len(rows) != 2 or rows[1] != dimension * len(names) + bilateral:
            raise ValueError(f"{len(names)} ids do not fit a matrix of shape {rows}")
        new = np.zeros(dimension)
        joints = self._bilateral if len(self._bilateral) == bilateral else np.zeros(bilateral)
        start = np.concatenate([*(self._reactions.get(name, new) for name in names), joints])
        keywords = {"x0": start if start.any() else None, **self._settings, **options}
        call: Any = friction if len(data) == 3 else global_friction
        result = call(*data, dimension=dimension, bilateral=bilateral, **keywords)
        contacts, self._bilateral = np.split(result.best.x.copy(), [dimension * len(names)])
        self._reactions = dict(zip(names, contacts.reshape(-1, dimension), strict=True))
        return result
