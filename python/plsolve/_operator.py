"""A matrix that is known only by its products."""

import operator
from typing import Any

import numpy as np

from ._arrays import dense, refuse_non_finite
from ._types import Array

#: A product with a vector beyond this may overflow through no fault of the operator.
_HUGE = 1e100


class Operator:
    """A `LinearOperator`, or anything with its `shape` and `matvec`, whose products are checked."""

    def __init__(self, source: Any, name: str) -> None:
        self._source, self._name = source, name
        self.shape = tuple(map(operator.index, source.shape))
        if len(self.shape) != 2:
            raise ValueError(f"{name} has shape {self.shape}, but must be a matrix")
        if np.dtype(getattr(source, "dtype", None)).kind == "c":
            raise TypeError(f"{name} is complex, but must be real")
        self.symmetric = self.shape[0] == self.shape[1] and self._looks_symmetric()

    def __deepcopy__(self, _: object) -> "Operator":
        """The user's object is shared, since it need not be one that can be copied."""
        return self

    def apply(self, x: Array) -> Array:
        return self._checked(self._source.matvec(x), x, "matvec", self.shape[0])

    def apply_transpose(self, x: Array) -> Array:
        product = self.apply(x) if self.symmetric else self._rmatvec(x)
        if product is None:
            raise TypeError(f"{self._name} is not symmetric, so it needs an rmatvec")
        return product

    def _rmatvec(self, x: Array) -> Array | None:
        if not hasattr(self._source, "rmatvec"):
            return None
        try:
            return self._checked(self._source.rmatvec(x), x, "rmatvec", self.shape[1])
        except NotImplementedError:
            return None

    def _looks_symmetric(self) -> bool:
        """An operator cannot declare its symmetry, which allows conjugate gradients; so try it."""
        u, v = np.random.default_rng(0).standard_normal((2, self.shape[0]))
        image, transposed = self.apply(u.copy()).copy(), self._rmatvec(u.copy())
        if transposed is not None:
            difference, size = np.abs(image - transposed), np.abs(image)
            return bool(np.all(difference <= np.minimum(1e-13 * size.max(initial=0), 1e-7 * size)))
        terms = v * image - u * self.apply(v.copy())
        return bool(abs(terms.sum()) <= 1e-13 * np.linalg.norm(terms))

    def _checked(self, product: Any, x: Array, method: str, length: int) -> Array:
        name = f"{self._name}.{method}(x)"
        vector = dense(product, name)
        if vector.shape not in ((length,), (length, 1)):
            raise ValueError(f"{name} has shape {vector.shape}, but must have shape ({length},)")
        if not np.isfinite(vector).all() and np.abs(x).max(initial=0) < _HUGE:
            refuse_non_finite(vector, name, infinity_allowed=False)
        return vector.ravel()
