"""From what users hold to what the compiled part reads, with no copy where the layout allows."""

import numbers
import sys
from decimal import Decimal
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._types import Array

FLOAT, _INT32, _INT64 = np.dtype(np.float64), np.dtype(np.int32), np.dtype(np.int64)


class Compressed(NamedTuple):
    """The arrays of a CSR or CSC matrix, whose entries may be unsorted or repeated."""

    shape: tuple[int, int]
    by_rows: bool
    offsets: NDArray[np.signedinteger]
    indices: NDArray[np.signedinteger]
    values: Array

    def copy(self) -> "Compressed":
        arrays = self.offsets.copy(), self.indices.copy(), self.values.copy()
        return Compressed(self.shape, self.by_rows, *arrays)

    def to_scipy(self) -> Any:
        import scipy.sparse

        kind = scipy.sparse.csr_array if self.by_rows else scipy.sparse.csc_array
        return kind((self.values, self.indices, self.offsets), self.shape, copy=True)


def is_sparse(value: object) -> bool:
    # Nobody holds a sparse matrix without having imported SciPy.
    sparse = sys.modules.get("scipy.sparse")
    return sparse is not None and bool(sparse.issparse(value))


def place(name: str, index: Any) -> str:
    """An entry as it is written in Python, such as ``A[2, 0]``."""
    return f"{name}[{', '.join(map(str, index))}]" if len(index) else name


def first(mask: Any) -> tuple[Any, ...]:
    """The index of the first true entry."""
    return np.unravel_index(np.argmax(mask), np.shape(mask))


def dense(value: Any, name: str) -> Array:
    """`value` as an aligned float64 array, in C order unless it is a matrix in Fortran order."""
    if type(value) is not np.ndarray or value.dtype is not FLOAT:
        value = _to_floats(value, name)
    flags = value.flags
    if flags.aligned and (flags.c_contiguous or (flags.f_contiguous and value.ndim == 2)):
        return value
    return np.array(value, order="C")


def compressed(matrix: Any, name: str) -> Compressed:
    """A sparse matrix of any format. SciPy's own `astype` is avoided: it can change its input."""
    if matrix.ndim != 2:
        raise ValueError(f"{name} is sparse and has shape {matrix.shape}, but must be a matrix")
    if matrix.dtype.kind == "c":
        entries = matrix.tocoo(copy=True)
        at = np.flatnonzero(entries.data.imag)[:1]
        raise _complex(name, [*entries.row[at], *entries.col[at]])
    if matrix.dtype.kind == "b":
        # A repeated True is still True.
        matrix = matrix.tocsr(copy=True)
        matrix.sum_duplicates()
    if matrix.format == "coo":
        # Repeated entries must add up as floats, where small integers would overflow.
        values = matrix.data.astype(FLOAT, copy=False)
        matrix = type(matrix)((values, (matrix.row, matrix.col)), shape=matrix.shape)
    if matrix.format not in ("csr", "csc"):
        matrix = matrix.tocsr()
    offsets, indices, values = matrix.indptr, matrix.indices, matrix.data
    index = _INT32 if offsets.dtype is indices.dtype is _INT32 else _INT64
    if not len(indices) == len(values) == offsets[-1]:
        indices, values = indices[: offsets[-1]], values[: offsets[-1]]
    arrays = _plain(offsets, index), _plain(indices, index), _plain(values, FLOAT)
    return Compressed(matrix.shape, matrix.format == "csr", *arrays)


def _plain(array: Any, dtype: Any) -> Any:
    # `np.require` takes longer than a tiny solve, even where it has nothing to do.
    if array.dtype is dtype and array.flags.carray:
        return array
    return np.require(array, dtype, ["C", "A"])


def refuse_non_finite(value: object, name: str, *, infinity_allowed: bool) -> None:
    """Raises a ValueError that names the first NaN or infinity in `value`, if there is one."""
    if not isinstance(value, Compressed | np.ndarray | float):
        return
    entries = value.values if isinstance(value, Compressed) else np.asarray(value)
    bad = np.isnan(entries) if infinity_allowed else ~np.isfinite(entries)
    if not bad.any():
        return
    index = at = first(bad)
    if isinstance(value, Compressed):
        index = (np.searchsorted(value.offsets, at[0], "right") - 1, value.indices[at])
        index = index if value.by_rows else index[::-1]
    found = "NaN" if np.isnan(entries[at]) else entries[at]
    needed = "a number" if infinity_allowed else "finite"
    raise ValueError(f"{place(name, index)} is {found}, but must be {needed}") from None


def _to_floats(value: Any, name: str) -> Array:
    _refuse_masks(value, name)
    try:
        array = np.asarray(value.toarray() if is_sparse(value) else value)
    except ValueError as error:
        raise ValueError(f"{name} is not a rectangular array: {error}") from None
    if array.dtype.kind == "c":
        raise _complex(name, first(array.imag != 0) if array.imag.any() else ())
    if array.dtype.kind == "O":
        for index, entry in np.ndenumerate(array):
            if not isinstance(entry, numbers.Real | Decimal | np.bool_):
                raise TypeError(f"{place(name, index)} is {entry!r:.60}, but must be a real number")
    elif array.dtype.kind not in "biuf":
        raise TypeError(f"{name} holds {array.dtype}, but must hold real numbers")
    try:
        return array.astype(FLOAT, copy=False)
    except OverflowError:
        raise ValueError(f"{name} holds a number that is too large for float64") from None


def _refuse_masks(value: Any, name: str) -> None:
    """NumPy would drop a mask in silence, and use the values under it."""
    ma = sys.modules.get("numpy.ma")
    if ma is None:
        return
    if isinstance(value, list | tuple):
        if any(issubclass(kind, ma.MaskedArray) for kind in set(map(type, value))):
            for index, item in enumerate(value):
                _refuse_masks(item, f"{name}[{index}]")
    elif isinstance(value, ma.MaskedArray):
        where = f", and {place(name, first(value.mask))} is masked" if ma.is_masked(value) else ""
        raise TypeError(f"{name} is a masked array{where}; fill or drop the masked entries")


def _complex(name: str, index: Any) -> TypeError:
    return TypeError(f"{place(name, index)} is complex, but must be real")
