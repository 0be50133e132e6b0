"""A solver that is kept while its data change."""

import threading
import warnings
from collections.abc import Callable, Iterable, Sequence
from copy import copy, deepcopy
from typing import Any, NoReturn, TypeVar, Unpack

from numpy.typing import ArrayLike

from . import _native
from ._arrays import dense, refuse_non_finite
from ._cones import Cone
from ._derivatives import Arguments, NotDifferentiableWarning
from ._keywords import Changes, TermsAndSettings
from ._labels import Labels, has_labels
from ._operator import Operator
from ._problem import BOUNDS, CONSTRAINTS, SYMBOLS, TERMS, Problem, constraint_rows, matrix, state
from ._records import AllSolutions, Iterate
from ._result import Result, in_users_sense
from ._run import Observer, Runner, require_memory
from ._statement import stated
from ._types import Array, Form, MatrixLike
from ._warnings import warn_if_not_convex, warn_if_one_triangle

T = TypeVar("T")


class Solver:
    """A problem that is solved again and again as its data change.

    It keeps its memory, its analysis of the matrix and its last solution, from which the next solve
    starts. It has its own copy of the data, so only `update` changes them.

    Parameters
    ----------
    form : str
        The name of the function that would solve the problem once, such as ``"qp"``.
    *data, **keywords
        That function's arguments, for a single problem. `x0`, `callback` and `progress` go to
        `solve`.

    Examples
    --------
    >>> solver = plsolve.Solver("lcp", [[2, -1], [-1, 2]], [-1, -1], upper=5)
    >>> solver.solve().x.round(9)
    array([1., 1.])
    >>> solver.update(q=[-2, -2], upper=[5, 1]).solve().x.round(9)
    array([1.5, 1. ])
    """

    def __init__(
        self,
        form: Form,
        /,
        *data: MatrixLike | Sequence[Cone] | None,
        **keywords: Unpack[TermsAndSettings],
    ) -> None:
        if misplaced := keywords.keys() & {"x0", "callback", "progress"}:
            raise TypeError(f"{min(misplaced)} goes to the solver's `solve`")
        self._settings = dict(keywords)
        problem = state(form, data, self._settings)
        require_memory(problem)
        self._has_operator = problem.has_operator()
        self._is_light = self._has_operator or problem.is_small()
        self._lock, self._runner = threading.RLock(), Runner()
        self._problem, self._is_solving = problem, False
        #: The bounds and constraints as they were given, since an update may name only a part.
        self._terms = self._copy_terms(_aligned(problem, keywords))
        self._row_count = len(problem.data.get("offsets", ()))
        try:
            self._native: _native.Solver | None = self._build()
        except ValueError:
            problem.refuse_non_finite()
            raise
        if problem.form in ("qp", "conic"):
            warn_if_one_triangle(problem.data["matrix"])
        problem.data = deepcopy(problem.data) if self._has_operator else {}

    def update(self, **changes: Unpack[Changes]) -> "Solver":
        """Replace some of the data, and return the solver.

        The analysis of a sparse matrix is kept if its pattern is the same. If the update is
        refused, nothing changes.

        Parameters
        ----------
        **changes
            The new parts, with the shapes of the old and the names that the form's function gives
            them: for ``"qp"``, any of Q, q, lower, upper, constraints, at_least, at_most, equal_to
            and sum_to.

        Returns
        -------
        Solver
            This solver, so that `solve` can follow on the same line.

        Examples
        --------
        >>> solver = plsolve.Solver("qp", np.eye(2), [0, 0], sum_to=1)
        >>> solver.update(sum_to=4).solve().x.round(9)
        array([2., 2.])
        """
        with self._lock:
            changed = copy(self._problem)
            changed.data = {}
            terms = self._stage(changed, _aligned(changed, changes))
            try:
                self._ready().update(changed.data)
            except ValueError:
                changed.refuse_non_finite()
                raise
            self._terms, self._problem.labels = terms, changed.labels
            if self._has_operator:
                self._problem.data |= deepcopy(changed.data)
            elif self._is_light:
                self._is_light = changed.is_small()
        return self

    def solve(
        self,
        *,
        x0: ArrayLike | None = None,
        callback: Callable[[Iterate], object] | None = None,
        progress: bool = False,
        time_limit: float | None = None,
        max_iter: int | None = None,
    ) -> Result:
        """Solve the problem with its current data.

        Parameters
        ----------
        x0 : (n,) array_like
            The starting point. The default is the last solution.
        callback, progress
            See `Options`.
        time_limit, max_iter
            Limits for this solve alone, in place of those that the solver was made with.

        Returns
        -------
        Result

        Examples
        --------
        >>> solver = plsolve.Solver("lcp", [[2, -1], [-1, 2]], [-1, -1])
        >>> solver.solve(time_limit=60).status
        'solved'
        """
        is_limited = time_limit is not None or max_iter is not None
        limits = {"time_limit": time_limit, "max_iter": max_iter} if is_limited else None
        with self._lock:
            native = self._ready()
            if x0 is not None:
                start = self._problem.start(x0)
                refuse_non_finite(start, "x0", infinity_allowed=False)
                native.update({"x0": start})
            problem = self._problem
            found = self._run(lambda observer: native.solve(observer, limits), callback, progress)
            fields = in_users_sense(problem, found)
            statement = stated(problem, self._terms)
        form = "lp" if problem.is_linear else problem.form
        return warn_if_not_convex(Result(form, fields, None, statement))

    def gradient(self, g: ArrayLike, names: Iterable[str] | None = None) -> dict[str, Any]:
        """The gradient of g'x with respect to each input, where x is the last solution.

        Parameters
        ----------
        g : (n,) array_like
            The gradient of some loss with respect to x.
        names : list of str
            The inputs to differentiate by. The default is all. A dense matrix costs the most.

        Returns
        -------
        dict
            By the argument's name, and in its shape. That of a sparse matrix has its pattern, and
            that of Q is symmetric.

        Warns
        -----
        NotDifferentiableWarning
            At a kink, such as a bound that is reached with a multiplier of 0. The gradient is then
            that of the piece on which such a bound holds and such a row does not. If the solution
            is found not to be locally unique, the gradient is 0.

        Examples
        --------
        >>> solver = plsolve.Solver("qp", 2 * np.eye(2), [-2, -8], upper=[5, 3])
        >>> solver.solve().x
        array([1., 3.])
        >>> gradient = solver.gradient([1, 1])
        >>> gradient["q"], gradient["upper"]
        (array([-0.5,  0. ]), array([0., 1.]))
        """
        with self._lock:
            native, arguments = self._ready(), self._arguments()
            names = arguments.require(arguments.roles if names is None else names)
            direction = self._problem.start(g, "g")
            refuse_non_finite(direction, "g", infinity_allowed=False)
            wanted = [arguments.roles[name] for name in names]
            parts, is_smooth = self._run(lambda _: native.gradient(direction, wanted))
        _warn_unless(is_smooth)
        return {name: arguments.gradient(name, parts) for name in names}

    def derivative(self, **rates: Unpack[Changes]) -> Array:
        """The rate at which the last solution changes, when inputs change at the given rates.

        Parameters
        ----------
        **rates
            By the names and in the shapes of the arguments. The other inputs stay as they are.

        Returns
        -------
        (n,) ndarray
            Where the solution is not differentiable, see `gradient`.

        Examples
        --------
        >>> solver = plsolve.Solver("qp", np.eye(2), [0, 1], sum_to=3)
        >>> solver.solve().x, solver.derivative(sum_to=1)
        (array([2., 1.]), array([0.5, 0.5]))
        """
        with self._lock:
            native = self._ready()
            changes = self._arguments().rates(_aligned(copy(self._problem), rates))
            x, is_smooth = self._run(lambda _: native.derivative(changes))
        _warn_unless(is_smooth)
        return x

    def _arguments(self) -> Arguments:
        return Arguments(self._problem, self._terms, self._has_operator)

    def solve_all(self) -> AllSolutions:
        """List every solution of a problem of order up to 20 that has no constraints.

        Returns
        -------
        AllSolutions

        Examples
        --------
        >>> found = plsolve.Solver("ave", [[0.5]], [-3]).solve_all()
        >>> sorted(round(float(x[0]), 9) for x in found.isolated)
        [-2.0, 6.0]
        """
        with self._lock:
            native = self._ready()
            return AllSolutions(*self._run(lambda _: native.solve_all()))

    def __repr__(self) -> str:
        return f"<plsolve.Solver for {self._problem.form} of order {self._problem.shape[1]}>"

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Solver cannot be pickled or copied; make one where it is used")

    def _build(self) -> _native.Solver:
        form, data, watch = self._problem.form, self._problem.data, self._runner.watch
        return self._run(lambda _: _native.Solver(form, data, self._settings, watch))

    def _ready(self) -> _native.Solver:
        if self._is_solving:
            raise RuntimeError("a Solver cannot be used from its own callback or operator")
        self._runner.settle()
        if self._has_operator:
            # An update may take products too.
            _native.keep_thread()
        if self._native is None:
            self._native = self._build()
        return self._native

    def _run(
        self,
        job: Callable[[Observer | None], T],
        callback: Callable[[Iterate], object] | None = None,
        progress: bool = False,
    ) -> T:
        try:
            self._is_solving = True
            return self._runner.run(
                job, (self._problem.form, None), self._is_light, callback, progress
            )
        except BaseException:
            if self._has_operator:
                # What it has learnt of the matrix may have come from products that failed.
                self._native = None
            raise
        finally:
            self._is_solving = False

    def _stage(self, changed: Problem, changes: dict[str, Any]) -> dict[str, Any]:
        """Puts the new parts into `changed`. Returns the bounds and constraints as they will be."""
        form, (*matrices, rhs) = changed.form, changed.symbols
        if rhs in changes:
            value = dense(changes.pop(rhs), rhs)
            value = value.repeat(changed.shape[0]) if form == "qp" and not value.ndim else value
            changed.data["rhs"] = changed.signed(changed.vectors(value, rhs, changed.shape[0]))
        for role, name in zip(("matrix", "second"), matrices, strict=False):
            if name in changes and not changed.is_linear:
                new = _replacement(changes.pop(name), name, changed.shape)
                changed.data[role] = changed.signed(new)
        if form == "conic" and "A" in changes:
            shape = self._row_count, changed.shape[1]
            changed.data["constraints"] = _replacement(changes.pop("A"), "A", shape)
        if form == "conic" and "b" in changes:
            changed.data["offsets"] = changed.vectors(changes.pop("b"), "b", self._row_count)
        if not changes:
            return self._terms
        if unknown := changes.keys() - TERMS.get(form, ()):
            form = "lp" if changed.is_linear else form
            known = ", ".join(
                SYMBOLS[form] + TERMS.get(form, ("A", "b") if form == "conic" else ())
            )
            raise TypeError(f"{form} has no {min(unknown)} to update; it has {known}")
        if "weights" in changes and changes["weights"] is None:
            changes["weights"] = [1.0] * changed.shape[0]
        if "ridge" in changes and changes["ridge"] is None:
            changes["ridge"] = 0.0
        terms = self._terms | self._copy_terms(changes)
        for group in (BOUNDS, CONSTRAINTS):
            if not changes.keys().isdisjoint(group):
                changes |= {name: terms[name] for name in group if name in terms}
        if _layout(terms) != _layout(self._terms):
            raise ValueError("an update cannot add, remove or resize constraints or sum_to")
        changed.add(changes)
        if terms.get("constraints") is self._terms.get("constraints"):
            changed.data.pop("constraints", None)
        return terms

    def _copy_terms(self, keywords: Any) -> dict[str, Any]:
        terms: dict[str, Any] = {}
        if keywords.get("equal_to") is not None:
            terms |= {"at_least": None, "at_most": None}
        elif keywords.get("at_least") is not None or keywords.get("at_most") is not None:
            terms["equal_to"] = None
        for name in keywords.keys() & (BOUNDS + CONSTRAINTS):
            value = keywords[name]
            if value is None:
                terms[name] = None
            elif name == "constraints":
                terms[name] = deepcopy(constraint_rows(value, self._problem.shape[1]))
            else:
                terms[name] = dense(value, name).copy()
        return terms


def _warn_unless(is_differentiable: bool) -> None:
    if not is_differentiable:
        text = "the solution is not differentiable here: it is at a kink, or is not unique"
        warnings.warn(text, NotDifferentiableWarning, stacklevel=3)


def _aligned(problem: Problem, arguments: Any) -> dict[str, Any]:
    """The arguments in the order of the problem's labels, to which theirs are added."""
    if not has_labels(arguments.values()):
        return dict(arguments)
    problem.labels = problem.labels.copy() if problem.labels else Labels()
    first = sorted(arguments, key=lambda name: (not name.isupper(), name != "constraints"))
    return problem.labels.align_all(problem.form, {name: arguments[name] for name in first})


def _layout(terms: dict[str, Any]) -> tuple[object, bool]:
    return getattr(terms.get("constraints"), "shape", None), terms.get("sum_to") is None


def _replacement(value: Any, name: str, shape: tuple[int, ...]) -> object:
    new = matrix(value, name)
    if isinstance(new, Operator):
        raise TypeError(f"a new {name} must be dense or sparse; for an operator, make a new Solver")
    if new.shape != shape:
        raise ValueError(f"{name} has shape {new.shape}, but must have shape {shape}")
    return new
