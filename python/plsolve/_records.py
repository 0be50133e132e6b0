"""The small records that results and callbacks are made of."""

from dataclasses import dataclass
from typing import Any

from ._types import Array


@dataclass(frozen=True, eq=False)
class Point:
    """The best point that a solve found, which need not be a solution.

    The fields mean what those of `Result` do.
    """

    x: Array
    w: Array | None
    multipliers: Array | None
    coefficients: Array | None
    objective: Any
    distance: Any


@dataclass(frozen=True, eq=False)
class Certificate:
    """The proof that there is no solution. It was checked against the data.

    Attributes
    ----------
    kind : str
        ``"farkas"``: the weights `y` add the rows up to a contradiction. For an LCP, y >= 0,
        M'y <= 0 and q'y < 0. For a `qp` without constraints, the objective falls without end
        along y.
        ``"infeasible"``: the weights `y` add the constraints up to one that no point within the
        bounds meets.
        ``"unbounded"``: the objective falls without end along `direction`.
        ``"exhaustion"``: every orthant was searched.
    y, direction : ndarray or None
    """

    kind: str
    y: Array | None = None
    direction: Array | None = None


@dataclass(frozen=True)
class Leg:
    """One route that the default method took or skipped. The words are for people, and may change.

    Attributes
    ----------
    name : str
    steps : int
    seconds : float
    skipped : str or None
        Why it was skipped or cut short, if for want of resources.
    gave_way : str or None
        Why it ended without a verdict.
    """

    name: str
    steps: int
    seconds: float
    skipped: str | None
    gave_way: str | None


@dataclass(frozen=True, eq=False)
class Iterate:
    """What a callback is shown, at the start and after each step.

    Attributes
    ----------
    index : int
        The number of steps so far.
    x : ndarray
        The unknown, as a copy that the callback may keep.
    residual : float
    inner_iterations : int
        The iterations of linear solvers in this step.
    """

    index: int
    x: Array
    residual: float
    inner_iterations: int


@dataclass(frozen=True, eq=False)
class AllSolutions:
    """Every solution of a small problem.

    Attributes
    ----------
    status : str
        ``"solved"`` or ``"no_solution"`` after a complete search. Otherwise why it stopped, and
        solutions may be missing.
    isolated : list of ndarray
    continuum : ndarray or None
        A point of a continuum of solutions, if there is one.
    residual : float
        The largest among those points.
    """

    status: str
    isolated: list[Array]
    continuum: Array | None
    residual: float
