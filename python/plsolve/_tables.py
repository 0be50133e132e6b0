"""A program's answer in the modeller's terms."""

from dataclasses import dataclass, field
from os import PathLike
from typing import Any

import numpy as np

from . import _native
from ._types import Array

_MOST_SHOWN = 60


class Table:
    """Numbers with a name for each row. ``table["slack"]`` is a column, as an array.

    Attributes
    ----------
    names : list
        The labels of the rows, or their numbers from 0 if the data had none.
    columns : tuple of str

    Examples
    --------
    >>> plsolve.lp([2, 3], sum_to=1).unknowns
    unknowns  value  lower  upper  reduced_cost
    0             1      0    inf             0
    1             0      0    inf             1
    """

    def __init__(self, title: str, names: Any, columns: dict[str, Any]) -> None:
        self._title, self._index, self.columns = title, names, tuple(columns)
        self.names = list(names)
        self._numbers = np.column_stack([np.broadcast_to(c, len(names)) for c in columns.values()])

    def __len__(self) -> int:
        return len(self.names)

    def __getitem__(self, column: str) -> Array:
        if column not in self.columns:
            raise KeyError(f"{column!r} is none of the columns {', '.join(self.columns)}")
        return self._numbers[:, self.columns.index(column)].copy()

    def to_pandas(self) -> Any:
        """The table in pandas.

        Returns
        -------
        pandas.DataFrame

        Examples
        --------
        >>> plsolve.lp([2, 3], sum_to=1).unknowns.to_pandas()["reduced_cost"].tolist()
        [0.0, 1.0]
        """
        import pandas

        return pandas.DataFrame(self._numbers, self._index, self.columns, copy=True)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the table to a file. A name that looks like a formula is written as text.

        Parameters
        ----------
        path : str or path
            The name of a ``.csv`` or ``.xlsx`` file.

        Examples
        --------
        >>> import tempfile
        >>> with tempfile.TemporaryDirectory() as folder:
        ...     plsolve.lp([2, 3], sum_to=1).unknowns.save(f"{folder}/unknowns.csv")
        """
        save(path, [self])

    def __repr__(self) -> str:
        rows = [[self._title, *self.columns]]
        for name, numbers in zip(self.names[:_MOST_SHOWN], self._numbers, strict=False):
            rows.append([str(name), *(f"{number + 0:.6g}" for number in numbers)])
        first, *widths = (max(map(len, column)) for column in zip(*rows, strict=True))
        lines = ["  ".join([r[0].ljust(first), *map(str.rjust, r[1:], widths)]) for r in rows]
        return "\n".join(
            lines + [f"and {len(self) - _MOST_SHOWN} more"] * (len(self) > _MOST_SHOWN)
        )


def save(path: str | PathLike[str], tables: list[Table]) -> None:
    sheets = [(t._title, t._numbers, list(map(str, t.names)), list(t.columns)) for t in tables]
    _native.write_tables(path, sheets)


@dataclass(frozen=True, repr=False)
class Conflict:
    """Constraints and bounds that cannot all hold. It prints in words.

    Attributes
    ----------
    rows : list of int
        The rows of the constraints. That of `sum_to` is the last.
    lower, upper : list of int
        The unknowns whose lower or upper bound takes part.
    is_minimal : bool
        Whether dropping any one of them was shown to make the rest feasible. It is false if a limit
        ended the search.
    names : list
        The labels of `rows`, or their numbers if the data had none.
    """

    rows: list[int]
    lower: list[int]
    upper: list[int]
    is_minimal: bool
    names: list[Any]
    _words: list[str] = field(compare=False)

    def __repr__(self) -> str:
        verdict = ", but without any one of them the rest can" if self.is_minimal else ""
        return "\n  ".join([f"These cannot all hold{verdict}:", *self._words])


def in_words(name: str, least: float, most: float) -> str:
    if least == most:
        return f"{name} is {least:.8g}"
    if np.isinf(least) or np.isinf(most):
        return (
            f"{name} is at most {most:.8g}"
            if np.isinf(least)
            else f"{name} is at least {least:.8g}"
        )
    return f"{name} is between {least:.8g} and {most:.8g}"
