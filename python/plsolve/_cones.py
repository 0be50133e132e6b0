"""The cones, and the layout of a symmetric matrix in one."""

import math
import operator
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import dense
from ._types import Array


@dataclass(frozen=True, slots=True)
class Cone:
    """A cone for consecutive entries of a vector. A list of cones stands for their product."""

    #: Its place in the compiled part's list.
    _kind: ClassVar[int]
    n: int

    def __post_init__(self) -> None:
        if not 0 <= operator.index(self.n) < 2**62:
            raise ValueError(f"a cone's size is {self.n}, but must be a count from 0 up")

    @property
    def size(self) -> int:
        """The number of entries that it takes."""
        return int(self.n)

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self.n})"


class Zero(Cone):
    """``Zero(n)``: n entries that are 0."""

    __slots__ = ()
    _kind = 0


class Free(Cone):
    """``Free(n)``: n entries that take any value."""

    __slots__ = ()
    _kind = 1


class Nonnegative(Cone):
    """``Nonnegative(n)``: n entries that are at least 0."""

    __slots__ = ()
    _kind = 2


class SecondOrder(Cone):
    """``SecondOrder(n)``: n entries, of which the first is at least the norm of the others."""

    __slots__ = ()
    _kind = 3


class Semidefinite(Cone):
    """``Semidefinite(order)``: a positive semidefinite matrix, laid out by `pack_symmetric`.

    Examples
    --------
    >>> plsolve.Semidefinite(3).size
    6
    """

    __slots__ = ()
    _kind = 4

    def __init__(self, order: int) -> None:
        super().__init__(order)

    @property
    def order(self) -> int:
        """The order of the matrix."""
        return self.n

    @property
    def size(self) -> int:
        """The number of entries that it takes."""
        return int(self.n) * (int(self.n) + 1) // 2


def described(cones: Any) -> list[tuple[int, int]]:
    """Each cone as its kind and its number, which is what the compiled part reads."""
    cones = list(cones) if isinstance(cones, Iterable) and not isinstance(cones, str) else [cones]
    try:
        return [(cone._kind, cone.n) for cone in cones]
    except AttributeError:
        index = next(k for k, cone in enumerate(cones) if not hasattr(cone, "_kind"))
        kinds = "Zero, Free, Nonnegative, SecondOrder or Semidefinite"
        raise TypeError(f"cones[{index}] is {cones[index]!r:.40}, but must be {kinds}") from None


def pack_symmetric(matrix: ArrayLike) -> Array:
    """The vector that stands for a symmetric matrix in a `Semidefinite` cone.

    Parameters
    ----------
    matrix : (..., n, n) array_like
        Its symmetric part is packed.

    Returns
    -------
    (..., n(n + 1)/2) ndarray
        The upper triangle, column after column, with the entries off the diagonal times sqrt(2).
        The dot product of two such vectors is the trace of the product of their matrices.

    Examples
    --------
    >>> plsolve.pack_symmetric([[1, 2], [2, 3]]).round(3)
    array([1.   , 2.828, 3.   ])
    """
    array = dense(matrix, "matrix")
    if array.ndim < 2 or array.shape[-1] != array.shape[-2]:
        raise ValueError(f"matrix has shape {array.shape}, but must be square")
    j, i = np.tril_indices(array.shape[-1])
    return (array[..., i, j] + array[..., j, i]) * np.where(i == j, 0.5, math.sqrt(0.5))


def unpack_symmetric(vector: ArrayLike) -> Array:
    """The symmetric matrix that `pack_symmetric` made into this vector.

    Parameters
    ----------
    vector : (..., n(n + 1)/2) array_like

    Returns
    -------
    (..., n, n) ndarray

    Examples
    --------
    >>> plsolve.unpack_symmetric([1, 2 * 2**0.5, 3]).round(9)
    array([[1., 2.],
           [2., 3.]])
    """
    array = dense(vector, "vector")
    order = math.isqrt(2 * array.shape[-1]) if array.ndim else 0
    if array.shape[-1:] != (Semidefinite(order).size,):
        raise ValueError(f"vector has shape {array.shape}, but must have n(n + 1)/2 entries")
    j, i = np.tril_indices(order)
    matrix = np.empty((*array.shape[:-1], order, order))
    matrix[..., i, j] = matrix[..., j, i] = array * np.where(i == j, 1, math.sqrt(0.5))
    return matrix
