"""Fits for a cube of pixels, and for pixels with missing values."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._arrays import dense
from ._result import Fields
from ._statement import Statement
from ._types import Array


def as_columns(y: Any, bands: int, skip_missing: bool) -> tuple[Array, Any, Statement]:
    """The pixels to fit as columns, the mask of those among all, and the layout of the answer."""
    if skip_missing and np.ma.isMaskedArray(y):
        y = np.ma.filled(y.astype(float), np.nan)
    cube, statement = dense(y, "y"), Statement()
    if bands not in (cube.shape[0], cube.shape[-1]):
        raise ValueError(f"y has shape {cube.shape}, but its first or last axis must have {bands}")
    if cube.ndim == 2:
        columns = cube
    elif cube.shape[-1] == bands:
        columns, statement.pixels = cube.reshape(-1, bands).T, cube.shape[:-1]
    else:
        columns, statement.pixels = cube.reshape(bands, -1), cube.shape[1:]
        statement.has_bands_first = True
    kept = ~np.isnan(columns).any(axis=0) if skip_missing else np.True_
    return (columns, None, statement) if kept.all() else (columns[:, kept], kept, statement)


class Scattered:
    """The fields of the pixels that were `kept`, with a place for each of the others."""

    def __init__(self, fields: Fields, kept: NDArray[np.bool_]) -> None:
        self._fields, self._kept = fields, kept

    def __getitem__(self, name: str, /) -> Any:
        values, kept = self._fields[name], self._kept
        if isinstance(values, np.ndarray):
            blank = np.nan if values.dtype.kind == "f" else 0
            whole = np.full((len(kept), *values.shape[1:]), blank, values.dtype)
            whole[kept] = values
            return whole
        if isinstance(values, list):
            found, other = iter(values), {"status": "skipped", "certificate": None}.get(name, ())
            return [next(found) if is_kept else other for is_kept in kept]
        return values
