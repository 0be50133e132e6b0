"""A call's arguments, gathered into the data of one problem or of many."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from ._arrays import Compressed, compressed, dense, is_sparse, refuse_non_finite
from ._cones import described
from ._labels import Labels, has_labels
from ._native import SMALL_WORK
from ._operator import Operator
from ._types import Array

#: The names of each form's matrices and right-hand side.
SYMBOLS = {
    "pls": ("T", "b"),
    "ave": ("A", "b"),
    "gave": ("A", "B", "b"),
    "lcp": ("M", "q"),
    "qp": ("Q", "q"),
    "lp": ("c",),
    "nnls": ("A", "y"),
    "cone": ("A", "y"),
    "conic": ("Q", "q"),
}
BOUNDS = ("lower", "upper")
CONSTRAINTS = ("constraints", "at_least", "at_most", "equal_to", "sum_to")
#: The keywords that state a part of each form's problem.
TERMS = {
    "lcp": BOUNDS,
    "qp": BOUNDS + CONSTRAINTS,
    "lp": BOUNDS + CONSTRAINTS,
    "nnls": (*BOUNDS, *CONSTRAINTS, "weights", "ridge"),
}
#: What follows Q and q in a cone program.
CONIC = ("A", "b", "cones")

#: Up to this order no factorization takes long, whatever it fills.
_SMALL_ORDER = 2000
#: Entries this near the diagonal fill little. Having few entries promises nothing.
_NARROW_BAND = 32

Matrix = Array | Compressed | Operator


class Problem:
    """Data in the layouts that the compiled part reads.

    Attributes
    ----------
    data : dict
        The arrays and numbers by role. One that differs from problem to problem has a first axis
        that counts the problems.
    count : int or None
        The number of problems, or None for a single one.
    in_columns : bool
        Whether the user's vectors have a column for each problem, and not a row.
    maximize : bool
        Whether the user maximizes. The matrix and the right-hand side then have the other sign.
    """

    labels: Labels | None = None
    maximize = has_sum = has_cones = is_linear = _equalities = False
    #: The constant in the user's objective.
    offset = 0.0

    def __init__(self, form: str, operands: tuple[Any, ...], terms: Mapping[str, Any]) -> None:
        names = SYMBOLS[form]
        if has_labels((*operands, *terms.values())):
            self.labels, keys = Labels(), (names + CONIC)[: len(operands)]
            given = dict(zip(keys, operands, strict=True))
            aligned = self.labels.align_all(form, given | dict(terms))
            operands, terms = tuple(aligned.pop(key) for key in keys), aligned
        if form == "lp":
            form, self.is_linear, operands = "qp", True, _with_quadratic(None, operands[0], "c")
        elif form == "conic":
            Q, q, a, b, cones = operands
            operands = _with_quadratic(Q, q, "q")
        self.form, self.maximize = form, bool(terms.get("maximize"))
        main = self.signed(matrix(operands[0], names[0]))
        rhs = self.signed(dense(operands[-1], names[-1]))
        if form == "qp" and rhs.ndim == 0 and main.shape and not self.is_linear:
            rhs = np.full(main.shape[-1], rhs)
        self.data: dict[str, Any] = {"matrix": main, "rhs": rhs}
        self.shape: tuple[int, ...] = main.shape
        self.count: int | None = None
        self.in_columns = False
        if len(self.shape) != 2 or rhs.ndim != 1 or form == "gave":
            self._count_problems(operands)
        if form == "conic":
            self.add_rows(a, b)
            self.data["cones"] = described(cones)
        if terms:
            self.add(terms)

    @property
    def symbols(self) -> tuple[str, ...]:
        return ("Q", "c") if self.is_linear else SYMBOLS[self.form]

    def signed(self, value: Any) -> Any:
        """A part of the objective, with the sign that is to be minimized."""
        if not self.maximize:
            return value
        if isinstance(value, Operator):
            raise TypeError(
                "to maximize, Q must be dense or sparse; or else minimize with -Q and -q"
            )
        return value._replace(values=-value.values) if isinstance(value, Compressed) else 0 - value

    def start(self, x0: Any, name: str = "x0") -> Array:
        """A vector with an entry for each unknown."""
        x0 = self.labels.align(x0, name, "unknowns", "problems") if self.labels else x0
        return self.vectors(x0, name, self.shape[1])

    def add_rows(self, a: Any, b: Any) -> None:
        """Takes in the A and b of a cone program."""
        self.data["constraints"] = a = constraint_rows(a, self.shape[1], "A")
        self._count_rows(a, "A")
        self.data["offsets"] = self.vectors(b, "b", a.shape[-2])

    def _count_rows(self, rows: Array | Compressed, name: str) -> None:
        if len(rows.shape) == 3 and (rows.shape[0] != self.count or self.in_columns):
            raise ValueError(f"{name} has shape {rows.shape}, which needs a stack of as many")

    def _count_problems(self, operands: tuple[Any, ...]) -> None:
        names, rhs = self.symbols, self.data["rhs"]
        shapes = {names[0]: self.shape}
        if self.form == "gave":
            self.data["second"] = matrix(operands[1], "B")
            shapes["B"] = self.data["second"].shape
        for name, shape in shapes.items():
            if len(shape) not in (2, 3):
                raise ValueError(f"{name} has shape {shape}, but must be a matrix or a stack")
        counts = {shape[0] for shape in shapes.values() if len(shape) == 3}
        if len(counts) > 1 or len({shape[-2:] for shape in shapes.values()}) > 1:
            raise ValueError(f"B has shape {shapes['B']}, but A has shape {self.shape}")
        self.shape = self.shape[-2:]
        self.count, rows = next(iter(counts), None), self.shape[0]
        if counts or rhs.ndim != 2:
            self.data["rhs"] = self.vectors(rhs, names[-1], rows)
        elif len(rhs) == rows:
            # Columns are read where they lie, in either order.
            self.count, self.in_columns, self.data["rhs"] = rhs.shape[1], True, rhs.T
        else:
            allowed = f"({rows},) or ({rows}, k)"
            raise ValueError(f"{names[-1]} has shape {rhs.shape}, but must have shape {allowed}")

    def vectors(self, value: Any, name: str, length: int) -> Array:
        """One vector for all problems, or a matrix with a row for each."""
        array = dense(value, name)
        if array.shape == (length,):
            return array
        each = (length, self.count) if self.in_columns else (self.count, length)
        if array.shape == each:
            # Such problems are solved one by one, and each must find its own vectors in a run.
            if self.in_columns:
                self.data["rhs"] = np.ascontiguousarray(self.data["rhs"])
            return np.ascontiguousarray(array.T if self.in_columns else array)
        if array.shape == (length, 1) and (self.count is None or self.in_columns):
            return array[:, 0]
        allowed = f"({length},)" if self.count is None else f"({length},) or {each}"
        raise ValueError(f"{name} has shape {array.shape}, but must have shape {allowed}")

    def _side(self, value: Any, name: str, length: int) -> Array | float:
        if type(value) is float:
            return value
        array = dense(value, name)
        return float(array) if array.ndim == 0 else self.vectors(array, name, length)

    def add(self, terms: Mapping[str, Any]) -> None:
        """Takes in bounds, cones, constraints, weights and a ridge."""
        (rows, order), data = self.shape, self.data
        if terms.get("cones") is not None:
            data["cones"], self.has_cones = described(terms["cones"]), True
        if "lower" in terms or "upper" in terms:
            lower, upper = terms.get("lower", 0.0), terms.get("upper")
            if lower is None:
                raise TypeError("lower is None; give 0, which is the default, or -inf for no bound")
            data["lower"] = self._side(lower, "lower", order)
            data["upper"] = math.inf if upper is None else self._side(upper, "upper", order)
        if terms.get("weights") is not None:
            data["weights"] = self.vectors(terms["weights"], "weights", rows)
        if terms.get("ridge") is not None:
            data["ridge"] = number(terms["ridge"], "ridge")
        if any(terms.get(name) is not None for name in CONSTRAINTS):
            self._add_constraints(*map(terms.get, CONSTRAINTS))

    def _add_constraints(self, c: Any, least: Any, most: Any, equal: Any, total: Any) -> None:
        order = self.shape[1]
        if equal is not None and (least is not None or most is not None):
            raise ValueError(
                "give equal_to, or at_least and at_most; equal limits make an equality"
            )
        has_sides = not (least is None and most is None and equal is None)
        if has_sides != (c is not None):
            raise ValueError(
                "constraints and their limits (at_least, at_most or equal_to) go together"
            )
        if c is not None:
            c = constraint_rows(c, order)
            self._count_rows(c, "constraints")
            rows, self._equalities = c.shape[-2], equal is not None
            if self._equalities:
                least = most = self._side(equal, "equal_to", rows)
            else:
                least = -math.inf if least is None else self._side(least, "at_least", rows)
                most = math.inf if most is None else self._side(most, "at_most", rows)
        if total is not None:
            total, self.has_sum = number(total, "sum_to"), True
            refuse_non_finite(total, "sum_to", infinity_allowed=False)
            if c is None:
                c, least, most = np.ones((1, order)), total, total
            else:
                least, most = (_appended(side, c.shape[-2], total) for side in (least, most))
                c = _with_row_of_ones(c)
        self.data.update(constraints=c, at_least=least, at_most=most)

    def has_operator(self) -> bool:
        return any(isinstance(value, Operator) for value in self.data.values())

    def is_small(self) -> bool:
        """Whether threads cannot help, and every step is too short to keep Ctrl-C waiting."""
        # The data of an update may lack any part.
        data, order = self.data, self.shape[1]
        main, second, c = data.get("matrix"), data.get("second"), data.get("constraints")
        entries = 0 if main is None else _entries(main)
        if second is not None:
            entries = max(entries, _entries(second))
        if c is not None:
            entries, order = entries + _entries(c), order + c.shape[-2]
        if (entries + order) * (self.count or 1) > SMALL_WORK:
            return False
        if order <= _SMALL_ORDER:
            return True
        return (
            c is None
            and "cones" not in data
            and all(m is None or _is_banded(m) for m in (main, second))
        )

    def refuse_non_finite(self) -> None:
        """Names the entry at fault in the user's terms, once the data have been refused."""
        symbols = self.symbols
        names = {"matrix": symbols[0], "second": "B", "rhs": symbols[-1]}
        if self.form == "conic":
            names |= {"constraints": "A", "offsets": "b"}
        if self._equalities:
            names["at_least"] = "equal_to"
        for role, value in self.data.items():
            name = names.get(role, role)
            if self.in_columns and role not in ("matrix", "second", "constraints", "cones"):
                value = np.transpose(value)
            is_side = name in ("lower", "upper", "at_least", "at_most")
            refuse_non_finite(value, name, infinity_allowed=is_side)


def require_form(form: str) -> None:
    if form not in SYMBOLS:
        raise ValueError(f"the form is {form!r:.40}, but must be one of {', '.join(SYMBOLS)}")


def state(form: str, operands: tuple[Any, ...], keywords: dict[str, Any]) -> Problem:
    """The problem of a form that is named by the user. Its terms are taken out of `keywords`."""
    require_form(form)
    if form == "conic" and "cones" in keywords:
        operands += (keywords.pop("cones"),)
    names = SYMBOLS[form] + (CONIC if form == "conic" else ())
    if len(operands) != len(names):
        raise TypeError(f"the data of {form} are {', '.join(names)}, in this order")
    known = (*TERMS.get(form, ()), "cones", *["maximize"] * (form in ("lp", "qp")))
    terms = {name: keywords.pop(name) for name in known if name in keywords}
    problem = Problem(form, operands, terms)
    if problem.count is not None:
        raise ValueError(f"{SYMBOLS[form][0]} must be one matrix, and {SYMBOLS[form][-1]} a vector")
    return problem


def matrix(value: Any, name: str) -> Matrix:
    if type(value) is not np.ndarray:
        if isinstance(value, Compressed):
            return value
        if is_sparse(value):
            return compressed(value, name)
        if hasattr(value, "matvec"):
            return Operator(value, name)
    return dense(value, name)


def _with_quadratic(Q: Any, q: Any, name: str) -> tuple[Any, Any]:
    """Q and q, with a zero for a Q that is None."""
    if Q is not None:
        return Q, q
    q = dense(q, name)
    order = len(np.atleast_1d(q))
    offsets = np.zeros(order + 1, np.int32)
    return Compressed((order, order), True, offsets, offsets[:0], np.empty(0)), q


def constraint_rows(value: Any, order: int, name: str = "constraints") -> Array | Compressed:
    if is_sparse(value) and value.ndim == 1:
        value = value.toarray()
    rows = matrix(value, name)
    if isinstance(rows, Operator):
        raise TypeError(f"{name} must be dense or sparse, and not an operator")
    if isinstance(rows, np.ndarray) and rows.shape == (order,):
        return rows[np.newaxis]
    if len(rows.shape) not in (2, 3) or rows.shape[-1] != order:
        raise ValueError(f"{name} has shape {rows.shape}, but must have {order} columns")
    return rows


def number(value: Any, name: str) -> float:
    array = dense(value, name)
    if array.ndim:
        raise ValueError(f"{name} has shape {array.shape}, but must be a number")
    return float(array)


def _entries(value: Matrix) -> int:
    if type(value) is np.ndarray:
        return value.size
    return value.values.size if isinstance(value, Compressed) else math.prod(value.shape)


def _is_banded(value: Matrix) -> bool:
    if not isinstance(value, Compressed):
        return False
    counts = np.diff(value.offsets)
    # Offsets that are damaged are left for the compiled part to refuse.
    if counts.min(initial=0) < 0 or counts.sum() != value.indices.size:
        return False
    lines = np.repeat(np.arange(counts.size), counts)
    return bool(np.abs(value.indices - lines).max(initial=0) <= _NARROW_BAND)


def _appended(side: Array | float, length: int, last: float) -> Array:
    extended = np.full((*np.shape(side)[:-1], length + 1), last)
    extended[..., :-1] = side
    return extended


def _with_row_of_ones(rows: Array | Compressed) -> Array | Compressed:
    ones = np.ones((*rows.shape[:-2], 1, rows.shape[-1]))
    if isinstance(rows, np.ndarray):
        return np.concatenate([rows, ones], axis=-2)
    import scipy.sparse

    both = scipy.sparse.vstack([rows.to_scipy(), scipy.sparse.csr_array(ones)], format="csr")
    return compressed(both, "constraints")
