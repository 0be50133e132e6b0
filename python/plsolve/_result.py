"""The outcome of a solve."""

import operator
from collections import Counter
from collections.abc import Iterator
from os import PathLike
from typing import Any, Protocol, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _native
from ._keywords import Settings
from ._problem import TERMS, Problem
from ._records import Certificate, Leg, Point
from ._statement import Statement
from ._tables import Conflict, Table, save
from ._types import Array

#: The fields that the pickles of the first releases lack.
_ADDED = ("primal_residual", "dual_residual", "gap", "contacts", "velocities")


class Fields(Protocol):
    """A result's values by name. With many problems, each has one entry for each."""

    def __getitem__(self, name: str, /) -> Any: ...


class NotSolvedError(RuntimeError):
    """The answer was asked of a `Result` that has none. That result is the attribute `result`."""

    def __init__(self, result: "Result") -> None:
        super().__init__(result)
        self.result = result

    def __str__(self) -> str:
        result = self.result
        if result._axis is not None:
            advice = "`.solved` marks the solved problems, and `.best.x` has every best iterate"
        elif result.status == "no_solution":
            advice = "`.certificate` has the proof"
            if result.certificate.kind == "infeasible" and result._stated().terms is not None:
                advice += ", and `.conflict()` names the cause"
        else:
            advice = "`.best.x` has the best iterate"
        return f"{result._headline()}; the result's {advice}"


class Result:
    """The outcome of one problem, or of many.

    Unless `success` is true, the answer (`x`, `w`, `multipliers`, `coefficients`, `objective` and
    `distance`) raises `NotSolvedError`, and `best` has the best iterate. A result is true if
    `success` is.

    With many problems, vectors are laid out as the right-hand side was: (n, k) for k columns, and
    (k, n) for a stack. What is a number for one problem is an array of k, and ``result[i]`` is the
    result of problem i.

    Examples
    --------
    >>> result = plsolve.lcp([[0, 1], [-1, 0]], [-1, -1])
    >>> result.success, result.status, result.certificate.kind
    (False, 'no_solution', 'farkas')
    >>> result.x
    Traceback (most recent call last):
    plsolve.NotSolvedError: lcp: no_solution; the result's `.certificate` has the proof
    """

    __slots__ = ("_axis", "_cache", "_fields", "_form", "_statement", "_success")

    def __init__(self, form: str, fields: Fields, axis: int | None, statement: Any = None) -> None:
        statement = Statement(**statement) if type(statement) is dict else statement
        self._form, self._fields, self._axis, self._statement = form, fields, axis, statement
        self._cache: dict[str, Any] = {}
        self._success: bool = fields["solved"] if axis is None else bool(fields["solved"].all())
        if not self._success and axis is not None and statement is not None:
            self._success = set(self._get("status")) <= {"solved", "skipped"}

    def _stated(self) -> Statement:
        """A small solve leaves only whether it had `sum_to`, and its terms among the fields."""
        if isinstance(self._statement, bool):
            terms = dict(zip(TERMS["qp"], self._fields["terms"], strict=False))
            self._statement = Statement(terms, has_sum=self._statement)
        return self._statement or Statement()

    def _shaped(self, name: str) -> Any:
        """A field with a number or a vector for each problem, laid out as the data were."""
        value, statement = self._get(name), self._statement
        if self._axis is None or value is None:
            return value
        if statement is None or statement.pixels is None:
            return value.T if self._axis == 1 else value
        cube = value.reshape(*statement.pixels, *value.shape[1:])
        return np.moveaxis(cube, -1, 0) if statement.has_bands_first and value.ndim > 1 else cube

    def _get(self, name: str) -> Any:
        cache = self._cache
        if name not in cache:
            fields = self._fields
            is_absent = name in _ADDED and isinstance(fields, dict) and name not in fields
            cache[name] = None if is_absent else fields[name]
        return cache[name]

    def _each(self, name: str, build: Any) -> Any:
        value = self._get(name)
        return build(value) if self._axis is None else list(map(build, value))

    def _answer(self, name: str) -> Any:
        if not self._success:
            raise NotSolvedError(self)
        return self._get(name) if self._axis is None else self._shaped(name)

    @property
    def success(self) -> bool:
        """Whether the problem was solved; with many, whether all were."""
        return self._success

    @property
    def solved(self) -> NDArray[np.bool_]:
        """Whether each problem was solved, as a mask."""
        return np.asarray(self._shaped("solved"))

    @property
    def status(self) -> str:
        """How the solve ended.

        ``"solved"``, ``"no_solution"``, ``"almost_solved"`` (within 1000 times the tolerance),
        ``"stalled"``, ``"max_iterations"``, ``"time_limit"``, ``"interrupted"`` or ``"failed"``
        (out of memory); from a published method also ``"cycle"``, ``"diverged"`` or
        ``"singular"``. With many problems, the first without a verdict decides, and then any
        without a solution.
        """
        if self._axis is None:
            return self._get("status")
        rank = {"no_solution": 1, "solved": 2, "skipped": 3}
        return min(self._get("status"), key=lambda status: rank.get(status, 0), default="solved")

    @property
    def x(self) -> Array:
        """The solution: x of an equation, Az of `cone`, and z of the other forms."""
        return self._answer("x")

    @property
    def w(self) -> Array | None:
        """Mz + q, or the objective's gradient less C'y. None for an equation.

        It is at least 0 on a lower bound, at most 0 on an upper one, and 0 between them. For least
        squares, the objective here is half the sum of squares.
        """
        return self._answer("w")

    @property
    def multipliers(self) -> Array | None:
        """One y for each constraint, that of `sum_to` last. None without constraints.

        It is the rate at which the objective changes with the constraint's active limit. At a
        minimum it is at least 0 for a lower limit, and at most 0 for an upper one.
        """
        return self._answer("multipliers")

    @property
    def coefficients(self) -> Array | None:
        """For `cone`, the z with x = Az. Otherwise None."""
        return self._answer("coefficients")

    @property
    def contacts(self) -> Any:
        """For friction, an array with ``"open"``, ``"sticking"`` or ``"sliding"`` for each contact.

        Unless the problem was solved, it describes the best iterate. Otherwise None.
        """
        return np.array(self._get("contacts"), "U8") if self._form == "friction" else None

    @property
    def velocities(self) -> Array | None:
        """For friction in the global form, the velocities v of the bodies. Otherwise None."""
        return self._answer("velocities")

    @property
    def objective(self) -> Any:
        """For `lp`, `qp` and `conic`, the objective in the user's sense. Otherwise None."""
        return self._answer("objective")

    @property
    def distance(self) -> Any:
        """For `nnls` and `cone`, ||Az - y||. Otherwise None."""
        return self._answer("distance")

    @property
    def best(self) -> Point:
        """The best iterate, whatever the status."""
        vectors = map(self._shaped, ("x", "w", "multipliers", "coefficients"))
        return Point(*vectors, *map(self._shaped, ("objective", "distance")))

    @property
    def residual(self) -> Any:
        """The norm of the residual at the best iterate, recomputed from the data."""
        return self._shaped("residual")

    @property
    def primal_residual(self) -> Any:
        """The most by which the best iterate breaks a constraint. Bounds hold exactly.

        This, `dual_residual` and `gap` are for `qp`, `nnls` and `cone`, and otherwise None.
        """
        return self._shaped("primal_residual")

    @property
    def dual_residual(self) -> Any:
        """The largest entry of `w` at the best iterate that no bound accounts for."""
        return self._shaped("dual_residual")

    @property
    def gap(self) -> Any:
        """The absolute difference between the objective and the dual objective there."""
        return self._shaped("gap")

    @property
    def certificate(self) -> Any:
        """The `Certificate` behind ``"no_solution"``, or None. With many problems, a list."""
        return self._each("certificate", lambda proof: proof and Certificate(*proof))

    @property
    def caveats(self) -> dict[str, str]:
        """The ways in which an answer may be less than was asked for, each with its explanation."""
        caveats = self._get("caveats")
        return dict(caveats if self._axis is None else (pair for one in caveats for pair in one))

    @property
    def route(self) -> Any:
        """A `Leg` for each route that the default method tried. With many problems, lists."""
        return self._each("route", lambda legs: [Leg(*leg) for leg in legs])

    @property
    def history(self) -> Any:
        """With ``history=True``, the residual at the start and after each step. Otherwise None.

        With many problems, a list.
        """
        return self._get("history")

    @property
    def method(self) -> str:
        """The method's name."""
        return self._get("method")

    @property
    def parameters(self) -> Any:
        """A dict of the parameters that a published method used. With many problems, a list."""
        return self._each("parameters", dict)

    @property
    def iterations(self) -> Any:
        """The number of steps."""
        return self._shaped("iterations")

    @property
    def inner_iterations(self) -> Any:
        """The number of iterations of inner linear solvers."""
        return self._shaped("inner_iterations")

    @property
    def factorizations(self) -> Any:
        """The number of matrix factorizations."""
        return self._shaped("factorizations")

    @property
    def seconds(self) -> float:
        """The time that the call spent on checking the data and solving."""
        return self._get("seconds")

    def to_pandas(self) -> Any:
        """The solution `x`, with the labels of the data.

        Returns
        -------
        pandas.Series or pandas.DataFrame
            A Series for one problem, and a DataFrame for many.

        Examples
        --------
        >>> import pandas as pd
        >>> plsolve.lp(pd.Series({"oats": 2, "soy": 3}), sum_to=1).to_pandas().to_dict()
        {'oats': 1.0, 'soy': 0.0}
        """
        import pandas

        x, labels = self.x, self._stated().labels
        names = labels.get("rows" if self._form == "cone" else "unknowns")
        if x.ndim == 1:
            return pandas.Series(x, names, name="x", copy=True)
        if self._axis is None:
            return pandas.DataFrame(x, copy=True)
        frame = pandas.DataFrame(self._get("x").T, names, labels.get("problems"), copy=True)
        return frame if self._axis == 1 else frame.T

    @property
    def unknowns(self) -> Table:
        """For `lp`, `qp` and `nnls`, a `Table` with each unknown's value, bounds and reduced cost.

        The reduced cost is `w`: the rate at which the objective changes with the unknown's active
        bound.
        """
        return self._stated().unknowns(self.x, self.w)

    @property
    def constraints(self) -> Table:
        """A `Table` with each constraint's activity Cx, limits, slack and shadow price.

        The slack is the distance to the nearer limit, and the shadow prices are the `multipliers`.
        """
        return self._stated().constraints(self.x, self.multipliers)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the tables `unknowns` and `constraints` as the two sheets of a workbook.

        Parameters
        ----------
        path : str or path
            The name of an ``.xlsx`` file.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     plsolve.lp([2, 3], sum_to=1).save(f"{folder}/answer.xlsx")
        """
        save(path, [self.unknowns, self.constraints])

    def conflict(self, **settings: Unpack[Settings]) -> Conflict:
        """For an infeasible program, constraints and bounds that cannot all hold.

        Dropping any one of them makes the rest feasible. Other conflicts may remain in the program.

        Parameters
        ----------
        **settings
            The tolerances, and a `time_limit` for the whole search: see `Options`.

        Returns
        -------
        Conflict

        Examples
        --------
        >>> plsolve.lp([1, 1], upper=2, constraints=[1, -1], at_most=9, sum_to=5).conflict()
        These cannot all hold, but without any one of them the rest can:
          sum is 5
          x[0] is at most 2
          x[1] is at most 2
        """
        if self._axis is not None or getattr(self.certificate, "kind", None) != "infeasible":
            raise ValueError(
                f"only one infeasible program has a conflict; this is {self._headline()}"
            )
        return self._stated().conflict(len(self._get("x")), dict(settings))

    def runaway(self) -> dict[Any, float]:
        """For an unbounded program, the unknowns that can grow without limit.

        Returns
        -------
        dict
            The rate at which each of them moves, by its label or its number. The fastest has a
            rate of 1 or -1. It is empty unless the program is unbounded.

        Examples
        --------
        >>> plsolve.lp([1, -1], maximize=True).runaway()
        {0: 1.0}
        """
        proof = self.certificate if self._axis is None else None
        if proof is None or self._form not in ("lp", "qp", "conic") or proof.kind == "infeasible":
            return {}
        ray = proof.y if proof.direction is None else proof.direction
        rates, names = ray / abs(ray).max(), self._stated().names("unknowns", len(ray))
        return {names[j]: float(rates[j]) for j in np.flatnonzero(abs(rates) > 1e-9)}

    def __bool__(self) -> bool:
        return self.success

    def __len__(self) -> int:
        if self._axis is None:
            raise TypeError("the result of one problem is not a sequence; its answer is `.x`")
        return len(self._get("solved"))

    def __getitem__(self, index: int) -> "Result":
        index = range(len(self))[operator.index(index)]
        fields = {}
        for name in _native.FIELDS:
            value = self._get(name)
            if isinstance(value, np.ndarray):
                value = value[index].item() if value.ndim == 1 else value[index]
            elif isinstance(value, list):
                value = value[index]
            fields[name] = value
        return Result(self._form, fields, None)

    def __iter__(self) -> Iterator["Result"]:
        return map(self.__getitem__, range(len(self)))

    def __array__(self, *_: object, **__: object) -> Array:
        raise TypeError("a result is not an array; its answer is `.x`")

    def __reduce__(self) -> tuple[Any, ...]:
        fields = {name: self._get(name) for name in _native.FIELDS}
        return Result, (self._form, fields, self._axis, self._stated().to_plain())

    def _headline(self) -> str:
        if self._axis is None:
            return f"{self._form}: {self.status}"
        others = Counter(status for status in self._get("status") if status != "solved")
        counts = [f"{len(self) - others.total()} of {len(self)} solved"]
        return f"{self._form}: " + ", ".join(counts + [f"{n} {s}" for s, n in others.items()])

    def __repr__(self) -> str:
        x, rows = self._shaped("x"), {}
        label = "x" if self.success else "best.x"
        if self._axis is not None:
            rows[label] = f"shape {x.shape}"
            rows["residual"] = f"at most {np.nanmax(self.residual, initial=0):.2g}"
        else:
            rows[label] = np.array2string(np.asarray(x), 999, 6, threshold=8, edgeitems=3)
            for name in ("objective", "distance"):
                if self.success and self._get(name) is not None:
                    rows[name] = f"{self._get(name):.8g}"
            if self.certificate:
                rows["certificate"] = self.certificate.kind
            if moving := self.runaway():
                rows["runaway"] = ", ".join(map(str, list(moving)[:8])) + ", ..." * (
                    len(moving) > 8
                )
            rows["residual"] = f"{self.residual:.2g}"
            route = ", ".join(leg.name for leg in self.route if not leg.skipped)
            rows["route" if route else "method"] = route or self.method
            rows["iterations"] = str(self.iterations)
        rows.update(self.caveats)
        width = max(map(len, rows))
        return "\n".join([self._headline(), *(f"  {k:{width}}  {v}" for k, v in rows.items())])


def in_users_sense(problem: Problem, fields: Fields) -> Fields:
    """The fields, with the objective and its derivatives as the user stated it."""
    if not problem.maximize and not problem.offset:
        return fields
    own = {name: fields[name] for name in _native.FIELDS}
    for name in ("objective", "w", "multipliers") if problem.maximize else ():
        own[name] = None if own[name] is None else 0 - own[name]
    return own | {"objective": own["objective"] + problem.offset} if problem.offset else own
