"""The derivatives of a kept solver, between the user's arguments and the compiled part's roles."""

from collections.abc import Iterable
from typing import Any

import numpy as np

from ._arrays import Compressed, compressed, dense, refuse_non_finite
from ._problem import BOUNDS, CONSTRAINTS, Problem, constraint_rows, matrix

_MATRICES = "matrix", "second", "constraints"


class NotDifferentiableWarning(RuntimeWarning):
    """A derivative was taken where the solution has none. `Solver.gradient` says what is given."""


class Arguments:
    """The names and shapes of a problem's inputs. `terms` are its bounds and constraints."""

    def __init__(self, problem: Problem, terms: dict[str, Any], has_operator: bool) -> None:
        *matrices, rhs = problem.symbols
        self._problem, self._terms = problem, terms
        self.roles = dict(zip(matrices, _MATRICES, strict=False)) | {rhs: "rhs"}
        if problem.is_linear or has_operator:
            self.roles = {rhs: "rhs"}
        if problem.form == "conic":
            self.roles |= {"A": "constraints", "b": "offsets"}
        if problem.form in ("lcp", "qp", "nnls") and not problem.has_cones:
            self.roles |= {name: name for name in BOUNDS}
        if problem.form == "nnls":
            self.roles |= {"weights": "weights", "ridge": "ridge"}
        self.roles |= {name: name for name in CONSTRAINTS if terms.get(name) is not None}
        self._rows = terms["constraints"].shape[0] if "constraints" in self.roles else 0

    def require(self, names: Iterable[str]) -> list[str]:
        names = [names] if isinstance(names, str) else list(names)
        if unknown := set(names) - self.roles.keys():
            raise TypeError(
                f"the problem has no input {min(unknown)}; it has {', '.join(self.roles)}"
            )
        return names

    def gradient(self, name: str, parts: dict[str, Any]) -> Any:
        """That of one argument, in its shape, from those of the roles."""
        role, rows = self.roles[name], self._rows
        if name in ("equal_to", "sum_to"):
            value = parts["at_least"] + parts["at_most"]
        elif isinstance(value := parts[role], tuple):
            from scipy.sparse import csr_array

            value = csr_array(*value)
        if name in ("sum_to", "ridge"):
            return float(value[-1])
        if name in CONSTRAINTS and "sum_to" in self.roles:
            value = value[:rows]
        if self._problem.maximize and role in ("matrix", "rhs"):
            value = -value
        is_number = self._terms.get(name) is not None and not self._terms[name].shape
        return float(value.sum()) if is_number else value

    def rates(self, changes: dict[str, Any]) -> dict[str, Any]:
        """The rates of the roles, from those of the arguments."""
        problem, rates = self._problem, dict[str, Any]()
        count = self._rows + ("sum_to" in self.roles)
        for name in self.require(changes):
            role, value = self.roles[name], changes[name]
            if name == "constraints":
                value = _with_zero_rows(
                    constraint_rows(value, problem.shape[1]), count - self._rows
                )
            else:
                value = matrix(value, name) if role in _MATRICES else dense(value, name)
            refuse_non_finite(value, name, infinity_allowed=False)
            if role in _MATRICES and len(value.shape) != 2:
                raise ValueError(f"{name} has shape {value.shape}, but must be a matrix")
            if name in CONSTRAINTS[1:]:
                limits = np.zeros(count)
                limits[slice(self._rows, None) if name == "sum_to" else slice(self._rows)] = value
                for side in [name] if name.startswith("at_") else ["at_least", "at_most"]:
                    rates[side] = rates.get(side, 0) + limits
            elif not value.shape:
                length = {"ridge": 1, "lower": problem.shape[1], "upper": problem.shape[1]}
                rates[role] = np.full(length.get(name, problem.shape[0]), value)
            else:
                rates[role] = value
            if role in ("matrix", "rhs"):
                rates[role] = problem.signed(rates[role])
        return rates


def _with_zero_rows(rows: Any, count: int) -> Any:
    if not isinstance(rows, Compressed):
        return np.vstack([rows, np.zeros((count, rows.shape[-1]))])
    taller = rows.to_scipy()
    taller.resize(rows.shape[0] + count, rows.shape[1])
    return compressed(taller, "constraints")
