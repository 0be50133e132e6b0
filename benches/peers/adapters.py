"""The front runners among PETSc, Siconos, SciPy, PIQP and QuantEcon, behind one call.

An adapter does its imports and returns solve(M, q, tolerance), or solve(A, y, tolerance).
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse as sp

from workloads import Vector

Solve = Callable[[Any, Vector, float], Vector]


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

    def solve(M: Any, q: Vector, tolerance: float) -> Vector:
        if sp.issparse(M):
            K = PETSc.Mat().createAIJ(M.shape, csr=(M.indptr, M.indices, M.data))
        else:
            K = PETSc.Mat().createDense(M.shape, array=M)
        K.assemble()
        z, c, f, low, high = (K.createVecRight() for _ in range(5))
        z.array, c.array, low.array, high.array = 0.0, q, 0.0, PETSc.INFINITY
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


def piqp_dense() -> Solve:
    import piqp

    def solve(M: Any, q: Vector, tolerance: float) -> Vector:
        solver = piqp.DenseSolver()
        solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = tolerance * scale(q)
        solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = 0
        solver.setup(M, q, x_l=np.zeros(len(q)))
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


@dataclass(frozen=True)
class Peer:
    adapter: Callable[[], Solve]
    dense: str = "F"  # the layouts that it prefers
    sparse: str | None = "csr"
    debian: bool = True  # whether it runs in Debian's Python, not in the virtual environment
    exact: bool = False  # whether it has no tolerance
    least_squares: bool = False  # whether it takes A and y, not their Gram matrix


def active_set(inner: str) -> Peer:
    return Peer(partial(petsc, f"-snes_type vinewtonrsls -snes_max_funcs 1000000 {inner}"))


def tao(kind: str) -> Peer:
    return Peer(partial(petsc, f"-tao_max_it 100000 -tao_max_funcs 1000000 -tao_type {kind}"))


PEERS = {
    "siconos-pgs-sparse": Peer(siconos_pgs, sparse="csc"),
    "petsc-rsls-lu": active_set("-ksp_type preonly -pc_type lu"),
    "petsc-rsls-cholesky": active_set("-ksp_type preonly -pc_type cholesky"),
    "petsc-rsls-gmres": active_set("-ksp_rtol 1e-2 -pc_type jacobi"),
    "petsc-rsls-cg-jacobi": active_set("-ksp_type cg -ksp_rtol 1e-2 -pc_type jacobi"),
    "petsc-tao-bntr": tao("bntr"),
    "petsc-tao-tron-none": tao("tron -ksp_rtol 1e-2 -pc_type none"),
    "petsc-tao-gpcg-none": tao("gpcg -ksp_rtol 1e-2 -pc_type none"),
    "petsc-tao-gpcg-icc": tao("gpcg -ksp_rtol 1e-2 -pc_type icc"),
    "petsc-tao-gpcg-hypre": tao("gpcg -ksp_rtol 1e-2 -pc_type hypre"),
    "piqp-dense": Peer(piqp_dense, sparse=None, debian=False),
    "quantecon-lemke": Peer(quantecon_lemke, "C", None, debian=False, exact=True),
    "scipy-nnls": Peer(scipy_nnls, "C", None, debian=False, exact=True, least_squares=True),
    "scipy-bvls": Peer(scipy_bvls, "F", None, debian=False, least_squares=True),
}
