"""The keywords that several functions share."""

from collections.abc import Callable, Sequence
from typing import Literal, TypedDict

from numpy.typing import ArrayLike

from ._cones import Cone
from ._records import Iterate
from ._types import MatrixLike


class Settings(TypedDict, total=False):
    """The `Options` that hold for the whole life of a `Solver`."""

    method: str | None
    atol: float | None
    rtol: float | None
    max_iter: int | None
    time_limit: float | None
    memory_limit: int | None
    threads: int | None
    history: bool | None
    omega: float | None
    gamma: float | None
    theta: float | None
    nu: float | None
    inner: Literal["cg", "lsqr"] | None


class Options(Settings, total=False):
    """The keywords that every solving function takes. None stands for the default.

    Parameters
    ----------
    x0 : array_like
        The start, a value of x or z. The default is 0.
    rtol, atol : float
        A solution has a residual of at most ``atol + rtol * norm(right-hand side)``. The defaults
        are 1e-10 and 0, and with cones or friction 1e-8 and 0.
    max_iter : int
        The most steps for each problem. The default is no limit for ``"auto"``, else 10000.
    time_limit : float
        The most seconds for the call.
    memory_limit : int
        The most bytes for one factorization or dense copy. The default is 4 GiB.
    threads : int
        The most threads to use. The default is one for each core.
    callback : callable
        Called with an `Iterate` at the start and after each step of a single problem. Returning
        True ends the solve, with the status ``"interrupted"``.
    history : bool
        Whether to keep the residual of each step, as `Result.history`.
    progress : bool
        Whether a solve that takes more than half a second shows its progress on standard error.
    method : str
        ``"auto"``, the default, or a published iteration such as ``"newton"``. `check` lists those
        that apply to a problem, and which are sure to converge.
    omega, gamma, theta, nu : float
        The parameters of the published iterations. One that the method does not use is refused.
    inner : {"cg", "lsqr"}
        The linear solver inside the inexact methods.

    Examples
    --------
    >>> plsolve.ave([[8, -1], [-1, 8]], [1, 2], method="picard", max_iter=2).status
    'max_iterations'
    """

    x0: ArrayLike | None
    callback: Callable[[Iterate], object] | None
    progress: bool | None


class Terms(TypedDict, total=False):
    """What `lcp`, `qp` and `nnls` take besides a matrix and a right-hand side."""

    lower: ArrayLike
    upper: ArrayLike | None
    constraints: MatrixLike | None
    at_least: ArrayLike | None
    at_most: ArrayLike | None
    equal_to: ArrayLike | None
    sum_to: float | None
    weights: ArrayLike | None
    ridge: float


class TermsAndSettings(Terms, Settings, total=False):
    """The keywords of a `Solver`."""

    cones: Sequence[Cone] | None
    maximize: bool


class Changes(Terms, total=False):
    """The keywords of `Solver.update`."""

    T: MatrixLike
    A: MatrixLike
    B: MatrixLike
    M: MatrixLike
    Q: MatrixLike
    b: ArrayLike
    c: ArrayLike
    q: ArrayLike
    y: ArrayLike
