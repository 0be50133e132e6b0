"""Programs in MPS files."""

import warnings
from dataclasses import dataclass
from os import PathLike
from typing import Any, Unpack

from . import _native
from ._forms import solve
from ._keywords import Options
from ._problem import Problem
from ._result import Result
from ._types import Array
from ._warnings import warn_if_not_convex


@dataclass(eq=False, repr=False)
class Program:
    """A linear or quadratic program with names, whose parts may be changed before it is solved.

    Attributes
    ----------
    name : str
    Q, q, offset, maximize
        The objective is x'Qx/2 + q'x + offset. Q is a whole symmetric sparse matrix.
    constraints, at_least, at_most, lower, upper
        As for `qp`, with a sparse matrix and arrays.
    names, constraint_names : list of str
    """

    name: str
    Q: Any
    q: Array
    offset: float
    maximize: bool
    constraints: Any
    at_least: Array
    at_most: Array
    lower: Array
    upper: Array
    names: list[str]
    constraint_names: list[str]

    def solve(self, **options: Unpack[Options]) -> Result:
        """Solve the program as `qp` does.

        Parameters
        ----------
        **options
            See `Options`.

        Returns
        -------
        Result
            Its objective includes the offset, and its tables have the program's names.

        Examples
        --------
        >>> program = plsolve.read_mps("examples/blend.mps")
        >>> program.offset += 10
        >>> round(program.solve().objective, 6)
        42.0
        """
        parts = ["lower", "upper", "maximize"]
        parts += ["constraints", "at_least", "at_most"] * bool(self.constraint_names)
        problem = Problem("qp", (self.Q, self.q), {name: getattr(self, name) for name in parts})
        problem.offset = self.offset
        result = solve(problem, options)
        labels = {"unknowns": list(self.names), "constraints": list(self.constraint_names)}
        result._stated().labels = labels
        return warn_if_not_convex(result)

    def __repr__(self) -> str:
        rows, columns = self.constraints.shape
        return f"<plsolve.Program {self.name!r} with {columns} unknowns and {rows} constraints>"


def read_mps(path: str | PathLike[str]) -> Program:
    """Read an MPS or QPS file, fixed or free, gzipped or not. This needs SciPy.

    Parameters
    ----------
    path : str or path

    Returns
    -------
    Program
        Whatever was assumed or passed over gets a warning.

    Raises
    ------
    ValueError
        If the file is damaged, or has integer variables.

    Examples
    --------
    >>> round(plsolve.read_mps("examples/blend.mps").solve().objective, 6)
    32.0
    """
    from scipy.sparse import csr_array

    fields = _native.read_mps(path)
    for note in fields.pop("notes"):
        warnings.warn(f"{path}: {note}", stacklevel=2)
    for name in "Q", "constraints":
        fields[name] = csr_array(*fields[name])
    return Program(**fields)
