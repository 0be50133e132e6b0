"""Problems with known answers."""

from typing import Any

import numpy as np
import scipy.sparse
from numpy.typing import NDArray

Array = NDArray[np.float64]
FORMS = ("pls", "ave", "gave", "lcp", "qp", "nnls", "cone")


def definite(rng: np.random.Generator, n: int) -> Array:
    factor = rng.standard_normal((n, n))
    return factor @ factor.T / n + np.eye(n)


def planted(form: str, n: int, seed: int = 0) -> tuple[tuple[Array, ...], Array]:
    """The data of a problem with one solution, and that solution."""
    rng = np.random.default_rng(seed)
    x, m = rng.standard_normal(n), definite(rng, n)
    z, w = np.maximum(x, 0), np.maximum(-x, 0)
    skew = np.triu(rng.standard_normal((n, n)), 1) / n
    skew -= skew.T
    if form == "pls":
        return (m, z + m @ x), x
    if form == "ave":
        return (4 * m + skew, (4 * m + skew) @ x - np.abs(x)), x
    if form == "gave":
        return (4 * m, skew, 4 * m @ x - skew @ np.abs(x)), x
    if form in ("lcp", "qp"):
        m = m + skew * (form == "lcp")
        return (m, w - m @ z), z
    a = rng.standard_normal((2 * n + 3, n))
    y = a @ (z - np.linalg.solve(a.T @ a, w))
    return (a, y), a @ z if form == "cone" else z


def membrane(side: int) -> tuple[Any, Array, Array]:
    """A sparse LCP on a square grid, and its solution."""
    line = scipy.sparse.diags_array([-1.0, 2.1, -1.0], offsets=[-1, 0, 1], shape=(side, side))
    m = scipy.sparse.csr_array(scipy.sparse.kronsum(line, line))
    x = np.sin(np.arange(side * side) / 7.3)
    return m, np.maximum(-x, 0) - m @ np.maximum(x, 0), np.maximum(x, 0)


def endless(n: int) -> tuple[Array, Array, dict[str, Any]]:
    """An equation and options with which a solve crawls for hours."""
    options = {"method": "fixed-point", "nu": 1e-9, "max_iter": 10**15}
    return 4 * np.eye(n), np.ones(n), options


def close(found: Any, expected: Any, tolerance: float = 1e-8) -> None:
    assert np.shape(found) == np.shape(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=tolerance)
