"""What a result remembers of its problem, so that it can explain itself."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from . import _native
from ._arrays import Compressed
from ._problem import BOUNDS, CONSTRAINTS, Problem
from ._run import Runner
from ._tables import Conflict, Table, in_words
from ._types import Array

#: A matrix of constraints with more entries than this is not copied.
_LARGEST_COPY = 10**6


@dataclass(slots=True)
class Statement:
    """The bounds and constraints as keywords, the labels by axis, and the shape of a cube."""

    terms: dict[str, Any] | None = None
    labels: dict[str, Any] = field(default_factory=dict)
    has_sum: bool = False
    pixels: tuple[int, ...] | None = None
    has_bands_first: bool = False

    def to_plain(self) -> dict[str, Any]:
        """The fields for a pickle, which must not depend on private types."""
        plain = {name: getattr(self, name) for name in self.__slots__}
        if self.terms and isinstance(rows := self.terms.get("constraints"), Compressed):
            plain["terms"] = self.terms | {"constraints": rows.to_scipy()}
        return plain

    def program(self, order: int) -> Problem:
        if self.terms is None:
            raise TypeError("tables and conflicts are for one lp, qp or nnls, without cones")
        return Problem("lp", (np.zeros(order),), {"lower": 0.0, **self.terms})

    def names(self, axis: str, count: int) -> Any:
        labels = self.labels.get(axis)
        if axis == "constraints" and self.has_sum:
            return [*(range(count - 1) if labels is None else labels), "sum"]
        return range(count) if labels is None else labels

    def unknowns(self, x: Array, w: Any) -> Table:
        data = self.program(len(x)).data
        columns = {"value": x, "lower": data["lower"], "upper": data["upper"], "reduced_cost": w}
        return Table("unknowns", self.names("unknowns", len(x)), columns)

    def constraints(self, x: Array, prices: Array | None) -> Table:
        data = self.program(len(x)).data
        rows, least, most = (data.get(name, 0.0) for name in CONSTRAINTS[:3])
        if prices is None:
            activity = prices = np.empty(0)
        else:
            activity = (rows.to_scipy() if isinstance(rows, Compressed) else rows) @ x
        slack = np.where(prices == 0, np.minimum(activity - least, most - activity).clip(0), 0)
        columns = {"activity": activity, "at_least": least, "at_most": most, "slack": slack}
        names = self.names("constraints", len(prices))
        return Table("constraints", names, columns | {"shadow_price": prices})

    def conflict(self, order: int, settings: dict[str, Any]) -> Conflict:
        problem, runner = self.program(order), Runner()
        data, count = problem.data, problem.data["constraints"].shape[0]
        found = runner.run(
            lambda _: _native.conflict(data, settings, runner.watch), ("conflict", None), False
        )
        if found is None:
            raise RuntimeError("the search ended before it had proved the program infeasible again")
        rows, lower, upper, _ = found
        names, unknowns = self.names("constraints", count), self.labels.get("unknowns")
        least, most = (np.broadcast_to(data[name], count) for name in CONSTRAINTS[1:3])
        low, high = (np.broadcast_to(data[name], order) for name in BOUNDS)

        def unknown(j: int) -> str:
            return f"x[{j}]" if unknowns is None else str(unknowns[j])

        row = [name if isinstance(name, str) else f"row {name}" for name in names]
        words = [in_words(row[i], least[i], most[i]) for i in rows]
        words += [in_words(unknown(j), low[j], np.inf) for j in lower]
        words += [in_words(unknown(j), -np.inf, high[j]) for j in upper]
        return Conflict(*found, [names[i] for i in rows], words)


def stated(problem: Problem, terms: dict[str, Any] | None = None) -> Statement | None:
    """`terms` stand for the problem's own, and are not copied."""
    data, labels = problem.data, problem.labels
    is_program = problem.form in ("qp", "nnls") and problem.count is None and not problem.has_cones
    if not is_program:
        terms = None
    elif terms is None:
        terms = {name: data[name] for name in BOUNDS + CONSTRAINTS if name in data}
        for name, value in terms.items():
            if isinstance(value, Compressed):
                terms[name] = value.copy() if value.values.size <= _LARGEST_COPY else value
            elif isinstance(value, np.ndarray) and (value.ndim < 2 or value.size <= _LARGEST_COPY):
                terms[name] = value.copy("K")
    if terms is None and labels is None:
        return None
    axes = ("rows", "unknowns", "constraints", "problems") if labels else ()
    return Statement(terms, {axis: labels.of(axis) for axis in axes if labels}, problem.has_sum)
