"""The front runners among PETSc, Siconos, SciPy, PIQP, QuantEcon and SPAMS, behind one call.

An adapter does its imports and returns solve(M, q, tolerance), or the like for A and y or for T
and b. One that knows other bounds than z >= 0 takes lower and upper too.
"""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse as sp

from workloads import Vector

Solve = Callable[..., Vector]


def scale(q: Vector) -> float:
    return max(1.0, float(np.abs(q).max()))


def siconos_pgs() -> Solve:
    import siconos.numerics as sn

    def solve(M: Any, q: Vector, tolerance: float) -> Vector:
        options = sn.SolverOptions(sn.SICONOS_LCP_PGS)
        options.iparam[0], options.dparam[0] = 10**6, tolerance
        z, w = np.zeros(len(q)), np.zeros(len(q))
        sn.linearComplementarity_driver(sn.LCP(M, q), z, w, options)
        return z

    return solve


def petsc(options: str) -> Solve:
    from petsc4py import PETSc

    PETSc.Options().insertString(options)

    def solve(M: Any, q: Vector, tolerance: float, lower: Any = 0.0, upper: Any = np.inf) -> Vector:
        if sp.issparse(M):
            K = PETSc.Mat().createAIJ(M.shape, csr=(M.indptr, M.indices, M.data))
        else:
            K = PETSc.Mat().createDense(M.shape, array=M)
        K.assemble()
        z, c, f, low, high = (K.createVecRight() for _ in range(5))
        z.array, c.array = np.clip(0.0, lower, upper), q
        low.array = np.maximum(lower, PETSc.NINFINITY)
        high.array = np.minimum(upper, PETSc.INFINITY)
        norms: list[float] = []

        def objective(_: Any, x: Any, g: Any) -> float:
            K.multAdd(x, c, g)
            return (x.dot(g) + x.dot(c)) / 2

        def stop_when_stalled(tao: Any) -> None:
            # GPCG repeats one iterate for ever once the objective stops falling.
            norms.append(tao.getSolutionStatus()[2])
            if len(norms) > 10 and np.ptp(norms[-10:]) <= 1e-4 * norms[-1]:
                tao.setMaximumIterations(1)

        if "-tao_type" in options:
            tao = PETSc.TAO().create()
            tao.setObjectiveGradient(objective, f)
            tao.setHessian(lambda *_: None, K)
            tao.setVariableBounds((low, high))
            tao.setTolerances(gatol=tolerance * scale(q), grtol=0, gttol=0)
            tao.setMonitor(stop_when_stalled)
            tao.setFromOptions()
            tao.solve(z)
        else:
            snes = PETSc.SNES().create()
            snes.setFunction(lambda _, x, g: K.multAdd(x, c, g), f)
            snes.setJacobian(lambda *_: None, K)
            snes.setTolerances(atol=tolerance * scale(q), rtol=0, stol=0, max_it=2000)
            snes.setFromOptions()
            snes.setVariableBounds(low, high)
            snes.solve(None, z)
        return z.array.copy()

    return solve


def petsc_newton_hypre() -> Solve:
    """The iteration of Brugnano and Casulli for x+ + Tx = b, which starts with every cell wet."""
    from petsc4py import PETSc

    def solve(T: Any, b: Vector, tolerance: float) -> Vector:
        jacobian = PETSc.Mat().createAIJ(T.shape, csr=(T.indptr, T.indices, T.data))
        residual, diagonal, correction = (jacobian.createVecRight() for _ in range(3))
        krylov = PETSc.KSP().create()
        krylov.setType("cg")
        krylov.getPC().setType("hypre")
        krylov.setTolerances(rtol=1e-2)
        x, dry, goal = np.ones_like(b), T.diagonal(), tolerance * np.linalg.norm(b)
        for _ in range(200):
            residual.array = T @ x + x.clip(min=0) - b
            if residual.norm() <= goal:
                break
            diagonal.array = dry + (x > 0)
            jacobian.setDiagonal(diagonal)
            krylov.setOperators(jacobian)
            krylov.solve(residual, correction)
            x -= correction.array
        return x

    return solve


def brennan_schwartz() -> Solve:
    """One elimination and one substitution. It assumes that only the first entries are bound."""
    from numba import njit

    def two_passes(left: Vector, pivots: Vector, right: Vector, z: Vector) -> Vector:
        for row in range(len(z) - 1, 0, -1):
            multiplier = right[row - 1] / pivots[row]
            pivots[row - 1] -= multiplier * left[row - 1]
            z[row - 1] -= multiplier * z[row]
        for row in range(len(z)):
            known = left[row - 1] * z[row - 1] if row else 0.0
            z[row] = max(0.0, (z[row] - known) / pivots[row])
        return z

    compiled = njit("f8[::1](f8[::1], f8[::1], f8[::1], f8[::1])")(two_passes)

    def solve(M: Any, q: Vector, tolerance: float, lower: Vector, upper: Any) -> Vector:
        return lower + compiled(*(M.diagonal(k) for k in (-1, 0, 1)), -(q + M @ lower))

    return solve


def piqp_interior() -> Solve:
    import piqp

    def solve(M: Any, q: Vector, tolerance: float, lower: Any = 0.0, upper: Any = np.inf) -> Vector:
        solver = piqp.SparseSolver() if sp.issparse(M) else piqp.DenseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance * scale(q)
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 0
        solver.setup(M, q, x_l=np.full_like(q, lower), x_u=np.full_like(q, upper))
        solver.solve()
        return solver.result.x.copy()

    return solve


def quantecon_lemke() -> Solve:
    from quantecon.optimize import lcp_lemke

    lcp_lemke(np.eye(2), -np.ones(2))  # compiles it before the clock starts
    return lambda M, q, tolerance: lcp_lemke(M, q).z


def scipy_nnls() -> Solve:
    return lambda A, y, tolerance: scipy.optimize.nnls(A, y, maxiter=30 * A.shape[1])[0]


def scipy_bvls() -> Solve:
    return lambda A, y, tolerance: scipy.optimize.lsq_linear(A, y, (0, np.inf), "bvls", tolerance).x


def scipy_lbfgsb() -> Solve:
    def solve(A: Any, y: Vector, tolerance: float) -> Vector:
        def value_and_gradient(z: Vector) -> tuple[float, Vector]:
            misfit = A @ z - y
            return np.dot(misfit, misfit) / 2, A.T @ misfit

        return scipy.optimize.minimize(
            value_and_gradient,
            np.zeros(A.shape[1]),
            method="L-BFGS-B",
            jac=True,
            bounds=scipy.optimize.Bounds(lb=0),
            options=dict(gtol=tolerance * scale(A.T @ y), ftol=0, maxiter=10**6, maxfun=10**6),
        ).x

    return solve


def spams_lars() -> Solve:
    """A nonnegative lasso with no penalty."""
    import spams

    threads = int(os.environ["OMP_NUM_THREADS"])
    lasso = partial(spams.lasso, mode=2, lambda1=0.0, pos=True, numThreads=threads)
    return lambda A, y, tolerance: lasso(y.T, D=A).toarray().T


@dataclass(frozen=True)
class Peer:
    adapter: Callable[[], Solve]
    dense: str = "F"  # the layouts that it prefers
    sparse: str | None = "csr"
    debian: bool = True  # whether it runs in Debian's Python, not in the virtual environment
    exact: bool = False  # whether it has no tolerance
    least_squares: bool = False  # whether it takes A and y, not their Gram matrix
    batch: bool = False  # whether it takes all the right-hand sides at once
    serial: bool = False  # whether it gains nothing from a second thread
    wide_indices: bool = False  # whether it wants 64-bit indices


def active_set(inner: str) -> Peer:
    return Peer(partial(petsc, f"-snes_type vinewtonrsls -snes_max_funcs 1000000 {inner}"))


def tao(kind: str, serial: bool = False) -> Peer:
    options = f"-tao_max_it 100000 -tao_max_funcs 1000000 -tao_type {kind}"
    return Peer(partial(petsc, options), serial=serial)


PEERS = {
    "siconos-pgs-sparse": Peer(siconos_pgs, sparse="csc", wide_indices=True),
    "petsc-rsls-lu": active_set("-ksp_type preonly -pc_type lu"),
    "petsc-rsls-cholesky": active_set("-ksp_type preonly -pc_type cholesky"),
    "petsc-rsls-gmres": active_set("-ksp_rtol 1e-2 -pc_type jacobi"),
    "petsc-rsls-cg-jacobi": active_set("-ksp_type cg -ksp_rtol 1e-2 -pc_type jacobi"),
    "petsc-rsls-cg-icc": active_set("-ksp_type cg -ksp_rtol 1e-2 -pc_type icc"),
    "petsc-rsls-bcgs-ilu": active_set("-ksp_type bcgs -ksp_rtol 1e-2 -pc_type ilu"),
    "petsc-newton-hypre": Peer(petsc_newton_hypre),
    "petsc-tao-bntr": tao("bntr"),
    "petsc-tao-tron-none": tao("tron -ksp_rtol 1e-2 -pc_type none"),
    "petsc-tao-tron-icc": tao("tron -ksp_rtol 1e-2 -pc_type icc", serial=True),
    "petsc-tao-tron-hypre": tao("tron -ksp_rtol 1e-2 -pc_type hypre", serial=True),
    "petsc-tao-gpcg-none": tao("gpcg -ksp_rtol 1e-2 -pc_type none"),
    "petsc-tao-gpcg-icc": tao("gpcg -ksp_rtol 1e-2 -pc_type icc"),
    "petsc-tao-gpcg-hypre": tao("gpcg -ksp_rtol 1e-2 -pc_type hypre"),
    "piqp-dense": Peer(piqp_interior, sparse=None, debian=False),
    "piqp-sparse": Peer(piqp_interior, sparse="csc", debian=False, serial=True),
    "brennan-schwartz": Peer(brennan_schwartz, debian=False, exact=True),
    "spams": Peer(spams_lars, debian=False, exact=True, least_squares=True, batch=True),
    "scipy-lbfgsb": Peer(scipy_lbfgsb, debian=False, least_squares=True, serial=True),
    "quantecon-lemke": Peer(quantecon_lemke, "C", None, debian=False, exact=True),
    "scipy-nnls": Peer(scipy_nnls, "C", None, debian=False, exact=True, least_squares=True),
    "scipy-bvls": Peer(scipy_bvls, "F", None, debian=False, least_squares=True),
}
