"""The names that annotations use."""

from typing import Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array: TypeAlias = NDArray[np.float64]
Form: TypeAlias = Literal["pls", "ave", "gave", "lcp", "qp", "lp", "nnls", "cone", "conic"]


class Shaped(Protocol):
    """A sparse matrix or a linear operator, as far as that can be said without SciPy."""

    @property
    def shape(self) -> tuple[int, ...]: ...


MatrixLike: TypeAlias = ArrayLike | Shaped
