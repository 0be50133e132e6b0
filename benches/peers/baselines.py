"""The papers' methods in NumPy and SciPy. They stand in for peers on the equations, which no
package solves."""

from collections.abc import Callable
from functools import partial

import numpy as np
import scipy.sparse as sp
import scipy.sparse.linalg as sla

from workloads import PASS, Data, Vector, equation

# step(k, x, F) is the correction to subtract from x.
Step = Callable[[int, Vector, Vector], Vector]
Method = Callable[[Data], Step]


def solve(method: Method, data: Data) -> Vector:
    x, step, goal = np.zeros(len(data["b"])), method(data), PASS * np.linalg.norm(data["b"])
    for k in range(1000):
        F = equation(data, x)
        if not np.linalg.norm(F) > goal:
            break
        x = x - step(k, x, F)
    return x


def jacobi_newton(data: Data) -> Step:
    diagonal = data["T"].diagonal()
    return lambda k, x, F: F / (diagonal + (x > 0))


def inexact_newton(data: Data) -> Step:
    return lambda k, x, F: sla.lsqr(data["A"] - sp.diags(np.sign(x)), F, atol=0, btol=0.02)[0]


def inexact_modified_newton(omega: float, data: Data) -> Step:
    A = data["A"]
    shifted = A + omega * sp.identity(A.shape[0]) if omega else A
    return lambda k, x, F: sla.cg(shifted, F, rtol=min(0.5, 1 / max(1, k - 10)))[0]


BASELINES: dict[str, tuple[str, Method]] = {
    "pls-dense-5000": ("numpy-jacobi-newton", jacobi_newton),
    "pls-sparse-200000": ("scipy-jacobi-newton", jacobi_newton),
    "ave-sparse-10000": ("scipy-inexact-newton", inexact_newton),
    "ave-dense-4000": ("scipy-imn", partial(inexact_modified_newton, 0)),
    "gave-grid-500": ("scipy-imn", partial(inexact_modified_newton, 5.1)),
}
