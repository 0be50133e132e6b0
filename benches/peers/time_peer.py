"""Tunes and times one peer on one workload: time_peer.py PEER FOLDER DIGITS

Timed: setup, factorization, solve, and A'A where an LCP solver is given least squares. Not timed:
imports, compilation, files, and putting the matrix in the layout that the peer prefers. The seconds
of each run that passes are printed as they come, since a peer may have to be killed.
"""

import os
import signal
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np
import scipy.sparse as sp

from adapters import PEERS, Peer
from workloads import PASS, QUICK, Data, Vector, bounds, read, residual

CAP = 40  # seconds for one solve


def prepare(peer: Peer, data: Data) -> Callable[[float], Vector]:
    solve = peer.adapter()
    matrix = next(data[key] for key in "MTA" if key in data)
    if sp.issparse(matrix) and peer.sparse:
        matrix = matrix.asformat(peer.sparse).sorted_indices()
        if peer.wide_indices:  # Siconos would otherwise widen them on the clock
            matrix.indices = matrix.indices.astype(np.int64)
            matrix.indptr = matrix.indptr.astype(np.int64)
    else:
        order: Any = peer.dense
        matrix = np.asarray(matrix.toarray() if sp.issparse(matrix) else matrix, order=order)

    def each(M: Any, rhs: Vector, tolerance: float) -> Vector:
        if rhs.ndim == 1 or peer.batch:
            return solve(M, rhs, tolerance)
        return np.array([solve(M, row, tolerance) for row in rhs])

    def call(tolerance: float) -> Vector:
        if "T" in data:
            return solve(matrix, data["b"], tolerance)
        if "lower" in data or "upper" in data:
            return solve(matrix, data["q"], tolerance, *bounds(data))
        if "M" in data or peer.least_squares:
            return each(matrix, data["q" if "M" in data else "y"], tolerance)
        gram = matrix.T @ matrix
        if sp.issparse(gram):
            gram = gram.asformat(peer.sparse).sorted_indices()
        elif peer.dense == "F":
            gram = gram.T
        return each(gram, -(data["y"] @ matrix), tolerance)

    return call


def main() -> None:
    peer, data, digits = PEERS[sys.argv[1]], read(Path(sys.argv[2])), int(sys.argv[3])
    report = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # keeps the peers' own printing out of the report
    call = prepare(peer, data)
    passed: list[tuple[float, int]] = []
    began = time.perf_counter()

    def passes(digits: int) -> bool:
        signal.alarm(CAP)  # its default action ends the process, even inside C code
        start = time.perf_counter()
        z = np.asarray(call(10.0**-digits))
        seconds = time.perf_counter() - start
        signal.alarm(0)
        if residual(data, z) > PASS:
            return False
        passed.append((seconds, digits))
        print(seconds, file=report, flush=True)
        return True

    # Loosen the tolerance while the answer passes, or tighten it until it does.
    loosen = passes(digits)
    while not peer.exact and 3 < digits < 14 and time.perf_counter() - began < CAP / (1 + loosen):
        digits += -1 if loosen else 1
        if passes(digits) != loosen:
            break
    if passed and min(passed)[0] < QUICK:
        for _ in range(2):
            passes(min(passed)[1])


if __name__ == "__main__":
    main()
