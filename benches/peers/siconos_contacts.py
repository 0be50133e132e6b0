"""Prints the seconds in which a solver of Siconos gets a friction problem right, or nothing.

Usage, with Debian's Python: siconos_contacts.py FILE.npz SOLVER SECONDS
"""

import os
import signal
import sys
import time
from typing import Any

import numpy as np
import scipy.sparse as sp

SOLVERS = ("NSGS", "PROX", "NSN_AC", "ADMM")


def stored(file: Any, name: str, columns: int) -> Any:
    """The CSR matrix whose three arrays are saved under `name`."""
    arrays = file[f"{name}_data"], file[f"{name}_indices"], file[f"{name}_indptr"]
    return sp.csr_matrix(arrays, shape=(len(arrays[2]) - 1, columns)).sorted_indices()


def coulomb_error(W: Any, q: Any, mu: Any, r: Any) -> float:
    """The norm of the natural map, over that of q."""
    reactions, velocities = r.reshape(-1, 3), (W @ r + q).reshape(-1, 3)
    trial = reactions - velocities
    trial[:, 0] -= mu * np.linalg.norm(velocities[:, 1:], axis=1)
    slip = np.linalg.norm(trial[:, 1:], axis=1)
    normal = np.maximum(trial[:, 0], (trial[:, 0] + mu * slip) / (1 + mu * mu)).clip(min=0)
    share = np.minimum(1, mu * normal / np.maximum(slip, 1e-300))
    projected = np.c_[normal, share[:, None] * trial[:, 1:]]
    return float(np.linalg.norm(reactions - projected) / np.linalg.norm(q))


def main(path: str, name: str, limit: str) -> None:
    import siconos.numerics as sn

    file, out = np.load(path), os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # Siconos prints.
    W, q, mu = stored(file, "W", len(file["q"])), file["q"], file["mu"]
    # Its own test divides by a larger norm, so it may need a tighter tolerance.
    for tolerance in 10.0 ** np.arange(-8, -16, -1):
        matrix = W.tocsc()
        matrix.indptr, matrix.indices = matrix.indptr.astype(int), matrix.indices.astype(int)
        options = sn.SolverOptions(getattr(sn, f"SICONOS_FRICTION_3D_{name}"))
        options.dparam[sn.SICONOS_DPARAM_TOL] = tolerance
        options.iparam[sn.SICONOS_IPARAM_MAX_ITER] = 10**9
        # These settings are quicker than its defaults.
        if name == "NSGS":
            matrix = sn.SBM_from_csparse(3, matrix)[1]
            full = sn.SICONOS_FRICTION_3D_NSGS_ERROR_EVALUATION_FULL
            options.iparam[sn.SICONOS_FRICTION_3D_IPARAM_ERROR_EVALUATION] = full
            options.iparam[sn.SICONOS_FRICTION_3D_IPARAM_ERROR_EVALUATION_FREQUENCY] = 10
        elif name == "ADMM":
            balanced = sn.SICONOS_FRICTION_3D_ADMM_RHO_STRATEGY_SCALED_RESIDUAL_BALANCING
            options.iparam[sn.SICONOS_FRICTION_3D_ADMM_IPARAM_RHO_STRATEGY] = balanced
        problem, r, u = sn.FrictionContactProblem(3, matrix, q, mu), 0 * q, 0 * q
        signal.setitimer(signal.ITIMER_REAL, float(limit))  # It ends the process.
        start = time.perf_counter()
        has_failed = sn.fc3d_driver(problem, r, u, options)
        seconds = time.perf_counter() - start
        signal.setitimer(signal.ITIMER_REAL, 0)
        if coulomb_error(W, q, mu, r) <= 1e-8:
            return print(seconds, file=out, flush=True)
        if has_failed:
            return


if __name__ == "__main__":
    main(*sys.argv[1:])
