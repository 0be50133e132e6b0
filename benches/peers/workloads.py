"""Seeded benchmark problems, one folder each.

LCP (z >= 0, w = Mz + q >= 0, z'w = 0): M.npz (sparse) or M.npy (dense), and q.npy.
lower.npy and upper.npy, where present, replace z >= 0.
NNLS (min |Az - y|, z >= 0): A.npy and y.npy; a 2-D y has one right-hand side a row.
Equations: T and b (pls), A and b (ave), or A, B and b (gave), stored in the same way.
"""

from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse as sp
from numpy.random import Generator
from numpy.typing import NDArray

Vector = NDArray[np.float64]
Data = dict[str, Any]

PASS = 1e-8  # the largest relative residual that counts as solved
QUICK = 2.0  # a solve of fewer seconds is timed as the best of three


def lattice(axis: Vector, dimension: int) -> Vector:
    """The points of a grid with the same axis in each direction, one a row."""
    return np.column_stack([along.ravel() for along in np.meshgrid(*dimension * [axis])])


def scaled(side: int, size: float, dimension: int = 1, least: int = 4) -> int:
    """The side at which side**dimension is `size` times as large."""
    return max(least, round(side * size ** (1 / dimension)))


def second_difference(m: int) -> Any:
    return sp.diags([-1.0, 2.0, -1.0], [-1, 0, 1], shape=(m, m))


def laplacian(m: int) -> Any:
    """The unscaled (4, -1) five-point stencil on an m x m grid."""
    line = second_difference(m)
    return (sp.kron(sp.identity(m), line, "csr") + sp.kron(line, sp.identity(m), "csr")).tocsr()


def obstacle(m: int) -> Data:
    """A membrane u over a unit spherical cap psi on [-2, 2]^2; z = u - psi inside."""
    axis = np.linspace(-2, 2, m + 2)
    r = np.hypot(axis[:, None], axis[None, :])
    cap = np.minimum(r, 0.9)  # past this radius the cap goes on along its tangent
    height = np.sqrt(1 - cap**2)
    u = height - (r - cap) * cap / height
    a = scipy.optimize.brentq(lambda a: a * a * (1 + np.log(2 / a)) - 1, 0.5, 0.9)
    edge = np.pad(np.zeros((m, m), bool), 1, constant_values=True)
    u[edge] = a * a / np.sqrt(1 - a * a) * np.log(2 / r[edge])  # exact contact radius is a
    q = 4 * u[1:-1, 1:-1] - u[2:, 1:-1] - u[:-2, 1:-1] - u[1:-1, 2:] - u[1:-1, :-2]
    return {"M": laplacian(m), "q": q.ravel()}


def planted(rng: Generator, M: Any, positive: float = 0.5) -> Data:
    """Choose q so that a random z with the given share of positive entries solves the LCP."""
    size, free = rng.random(M.shape[0]), rng.random(M.shape[0]) < positive
    return {"M": M, "q": size * ~free - M @ (size * free)}


def dense(rng: Generator, n: int, skew: bool) -> Data:
    B = rng.standard_normal((n, n))
    M = B.T @ B / n + 0.01 * np.eye(n)
    if skew:
        C = rng.standard_normal((n, n))
        M += (C - C.T) / np.sqrt(n)
    return {"M": M, "q": rng.standard_normal(n)}


def nnls(rng: Generator, m: int, n: int, *count: int) -> Data:
    A = rng.random((m, n))
    x = rng.random((*count, n)) * (rng.random((*count, n)) < 0.3)
    return {"A": A, "y": x @ A.T + 0.1 * rng.standard_normal((*count, m))}


def contact(rng: Generator, positive: float, m: int = 1500, n: int = 900, k: int = 12) -> Data:
    cols = np.concatenate([rng.choice(n, k, replace=False) for _ in range(m)])
    J = sp.csr_matrix((rng.standard_normal(m * k), cols, np.arange(m + 1) * k), shape=(m, n))
    M = J @ J.T
    return planted(rng, ((M + M.T) / 2).tocsr(), positive)


def dominant(rng: Generator, n: int, per_row: int | None = None) -> Data:
    """x+ + Tx = b with a strongly diagonally dominant T, dense or with per_row entries a row."""
    T: Any
    if per_row is None:
        T = rng.uniform(-1, 1, (n, n))
        np.fill_diagonal(T, 0)
        np.fill_diagonal(T, 1.001 + np.abs(T).sum(1))
    else:
        rows = np.repeat(np.arange(n), per_row)
        cols = (rows + rng.integers(1, n, rows.size)) % n
        T = sp.csr_matrix((rng.uniform(-1, 1, rows.size), (rows, cols)), shape=(n, n))
        T = (T + sp.diags(1.001 + np.asarray(abs(T).sum(1)).ravel())).tocsr()
    x = rng.uniform(-1, 1, n)
    return {"T": T, "b": np.maximum(x, 0) + T @ x}


def rotated(rng: Generator, n: int, per_row: int, smallest: float, cond: float) -> Data:
    """An AVE whose sparse A has set singular values: plane rotations applied to a diagonal."""
    A = sp.diags(smallest * rng.permutation(np.linspace(1, cond, n))).tocsr()
    while A.nnz < per_row * n:
        i, j = rng.permutation(n)[: 2 * (n // 16)].reshape(2, -1)
        angle, diagonal = rng.uniform(0, 2 * np.pi, i.size), np.ones(n)
        diagonal[i] = diagonal[j] = np.cos(angle)
        G = sp.csr_matrix((np.sin(angle), (i, j)), shape=(n, n))
        A = ((sp.diags(diagonal) + G - G.T) @ A).T.tocsr()
    x = rng.uniform(-100, 100, n)
    return {"A": A, "b": A @ x - np.abs(x)}


def gram_ave(rng: Generator, n: int) -> Data:
    R, x = rng.random((n, n)), rng.uniform(-1, 1, n)
    A = R.T @ R + n * np.eye(n)
    return {"A": A, "b": A @ x - np.abs(x)}


def grid_gave(rng: Generator, m: int) -> Data:
    M, eye = laplacian(m) + 4 * sp.identity(m * m), sp.identity(m * m)
    A, B, x = (M + eye).tocsr(), (M - eye).tocsr(), rng.uniform(-1, 1, m * m)
    return {"A": A, "B": B, "b": A @ x - B @ np.abs(x)}


WORKLOADS: dict[str, Callable[[Generator], Data]] = {
    "pls-dense-5000": lambda rng: dominant(rng, 5000),
    "pls-sparse-200000": lambda rng: dominant(rng, 200_000, 30),
    "ave-sparse-10000": lambda rng: rotated(rng, 10_000, 30, 4, 40),
    "ave-dense-4000": lambda rng: gram_ave(rng, 4000),
    "gave-grid-500": lambda rng: grid_gave(rng, 500),
    "obstacle-256": lambda rng: obstacle(256),
    "obstacle-512": lambda rng: obstacle(512),
    "lcp-grid-1000": lambda rng: planted(rng, laplacian(1000) + 4 * sp.identity(10**6)),
    "lcp-dense-spd-2000": lambda rng: dense(rng, 2000, skew=False),
    "lcp-dense-nonsym-1000": lambda rng: dense(rng, 1000, skew=True),
    "nnls-4000x1000": lambda rng: nnls(rng, 4000, 1000),
    "nnls-wide-500x2000": lambda rng: nnls(rng, 500, 2000),
    "nnls-many": lambda rng: nnls(rng, 200, 30, 20000),
    "contact-like": lambda rng: contact(rng, 0.5),
    "contact-redundant": lambda rng: contact(rng, 0.75),  # more positive z than rank(M)
}


def write(data: Data, folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for key, value in data.items():
        if sp.issparse(value):
            sp.save_npz(folder / f"{key}.npz", sp.csr_matrix(value), compressed=False)
        else:
            np.save(folder / f"{key}.npy", value)


def read(folder: Path) -> Data:
    data = {f.stem: np.load(f) for f in folder.glob("*.npy")}
    data.update({f.stem: sp.load_npz(f) for f in folder.glob("*.npz")})
    return data


def equation(data: Data, x: Vector) -> Vector:
    if "T" in data:
        return np.maximum(x, 0) + data["T"] @ x - data["b"]
    size = data["B"] @ np.abs(x) if "B" in data else np.abs(x)
    return data["A"] @ x - size - data["b"]


def bounds(data: Data) -> tuple[Any, Any]:
    return data.get("lower", -np.inf if "b" in data else 0.0), data.get("upper", np.inf)


def residual(data: Data, x: Vector) -> float:
    """|F|_2 / |b|_2, or |min(z, w)|_inf / max(1, |q|_inf) for the worst right-hand side.

    With other bounds, w is clipped between z - upper and z - lower.
    """
    if "b" in data:
        return float(np.linalg.norm(equation(data, x)) / np.linalg.norm(data["b"]))
    if "A" in data:
        w, q = (x @ data["A"].T - data["y"]) @ data["A"], data["y"] @ data["A"]
    else:
        w, q = data["M"] @ x + data["q"], data["q"]
    lower, upper = bounds(data)
    natural = np.clip(w, x - upper, x - lower)
    worst = np.max(np.abs(natural).max(-1) / np.maximum(1, np.abs(q).max(-1)))
    return float(np.nan_to_num(worst, nan=np.inf))
