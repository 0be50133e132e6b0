"""Times `plsolve` over cones, beside the solvers that one would otherwise call.

cones        the .npz files of a folder, beside Clarabel, ECOS and QOCO
kept         the same files, solved again after small changes
friction     the .npz files of a folder, beside four solvers of Siconos with 3 s each
correlation  pairwise estimates of the given orders, beside Qi and Sun's method in NumPy
banded       many small cones and a banded matrix, at two sizes, with the peak memory

Each time is the least of several whole calls with default options. Answers on both sides are
checked here. A ratio above 1 means that `plsolve` is faster.
"""

import argparse
import multiprocessing
import resource
import statistics
import subprocess
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import clarabel
import ecos
import numpy as np
import qoco
import scipy.sparse as sp
from scipy.sparse.linalg import LinearOperator, cg

import plsolve
from calls import quickest
from from_python import timed
from siconos_contacts import SOLVERS, coulomb_error, stored
from workloads import Vector

#: Our call, the test of an answer, and the seconds of each peer that passed it.
Race = tuple[Callable[[], plsolve.Result], Callable[[Vector], bool], dict[str, float]]


def cone_program(path: str) -> Race:
    """An answer is right if it is feasible to 1e-6, with the stored objective to 1e-4."""
    file = np.load(path)
    q, b, sizes = file["q"], file["b"], [int(size) for size in file["soc"]]
    Q, A = stored(file, "P", len(q)), stored(file, "A", len(q))
    equal, linear, best = int(file["zero"]), int(file["nonneg"]), float(file["objective"])

    def is_right(x: Vector) -> bool:
        ends = np.cumsum([equal, linear, *sizes])[:-1]
        slacks, terms = np.split(b - A @ x, ends), np.split(1 + abs(b) + abs(A) @ abs(x), ends)
        misses = [abs(slacks[0]) / terms[0], -slacks[1] / terms[1]]
        for slack, term in zip(slacks[2:], terms[2:], strict=True):
            misses.append([(np.linalg.norm(slack[1:]) - slack[0]) / term.max()])
        error = abs(x @ (Q @ x / 2 + q) / best - 1)
        return bool(np.concatenate(misses).max() <= 1e-6 and error <= 1e-4)

    triangle, whole, rows = sp.triu(Q, format="csc"), A.tocsc(), (A[equal:].tocsc(), b[equal:])
    equalities = (A[:equal].tocsc(), b[:equal]) if equal else (None, None)

    def by_clarabel() -> Any:
        settings = clarabel.DefaultSettings()
        settings.verbose = False
        cones = [clarabel.ZeroConeT(equal), clarabel.NonnegativeConeT(linear)]
        cones += map(clarabel.SecondOrderConeT, sizes)
        return clarabel.DefaultSolver(triangle, q, whole, b, cones, settings).solve().x

    def by_qoco() -> Any:
        solver, counts = qoco.QOCO(), (len(q), len(b) - equal, equal)
        cost, cones = (triangle if Q.nnz else None, q), (linear, len(sizes), sizes)
        solver.setup(*counts, *cost, *equalities, *rows, *cones, verbose=False)
        return solver.solve().x

    peers = {"Clarabel": by_clarabel}
    if not Q.nnz:
        layout = {"l": linear, "q": sizes}
        peers["ECOS"] = lambda: ecos.solve(q, *rows, layout, *equalities, verbose=False)["x"]
    if max(sizes) <= 500:  # QOCO makes a dense block of each cone.
        peers["QOCO"] = by_qoco
    runs = {name: quickest(call) for name, call in peers.items()}

    def ours() -> plsolve.Result:
        cones = [plsolve.Zero(equal), plsolve.Nonnegative(linear), *map(plsolve.SecondOrder, sizes)]
        return plsolve.conic(Q, q, A, b, cones)

    return ours, is_right, {name: t for name, (t, x) in runs.items() if is_right(np.array(x))}


def friction(path: str) -> Race:
    """An answer is right if the natural map is within 1e-8 of the norm of q."""
    file = np.load(path)
    W, q, mu = stored(file, "W", len(file["q"])), file["q"], file["mu"]
    script, times = Path(__file__).with_name("siconos_contacts.py"), dict[str, float]()
    for name in SOLVERS:
        limit = min(3, 0.05 + 2 * min(times.values(), default=np.inf))
        command = ["/usr/bin/python3", str(script), path, name, str(limit)]
        if seconds := subprocess.run(command, capture_output=True, text=True).stdout:
            times[name] = float(seconds)
    return (
        lambda: plsolve.friction(W, q, mu, time_limit=10),
        lambda r: coulomb_error(W, q, mu, r) <= 1e-8,
        times,
    )


def qi_sun(G: Vector) -> Vector:
    """Newton's method on the dual, whose full steps suffice for the matrices made here."""
    shift = 1 - np.diag(G)
    for _ in range(50):
        values, vectors = np.linalg.eigh(G + np.diag(shift))
        excess = vectors**2 @ values.clip(min=0) - 1
        if np.linalg.norm(excess) <= 1e-9 * np.sqrt(len(G)):
            break
        kept, rest = vectors[:, values > 0], vectors[:, values <= 0]
        weights = values[values > 0, None] / (values[values > 0, None] - values[values <= 0])

        def times(h: Vector, P: Any = kept, N: Any = rest, weights: Any = weights) -> Vector:
            scaled = P.T * h
            own, mixed = P @ (scaled @ P), P @ (weights * (scaled @ N))
            return np.einsum("ij,ij->i", own, P) + 2 * np.einsum("ij,ij->i", mixed, N)

        accuracy = min(0.01, float(np.linalg.norm(excess)))
        shift -= cg(LinearOperator(G.shape, times, dtype=float), excess, rtol=accuracy)[0]
    return vectors * values.clip(min=0) @ vectors.T


def correlation(order: str) -> Race:
    """Five factors and noise, with half of the observations missing."""
    n, rng = int(order), np.random.default_rng(1)
    is_seen = rng.random((n // 2, n)) < 0.5
    returns = rng.normal(size=(n // 2, 5)) @ rng.normal(size=(5, n)) + rng.normal(size=(n // 2, n))
    returns *= is_seen
    variances = np.square(returns).T @ is_seen
    G = returns.T @ returns / np.sqrt(variances * variances.T)
    seconds, nearest = quickest(lambda: qi_sun(G))
    return (
        lambda: plsolve.nearest_correlation(G),
        lambda X: bool(abs(X - nearest).max() <= 1e-6),
        {"NumPy": seconds},
    )


def banded(job: str, count: int) -> tuple[float, float]:
    """The seconds, and the megabytes by which the solve raises the peak."""
    rng, n = np.random.default_rng(1), 3 * count
    side = [rng.uniform(-1, 1, n - k) for k in (1, 2, 3)]
    M = sp.diags([np.full(n, 6.0), *side, *side], [0, 1, 2, 3, -1, -2, -3], format="csr")
    q, cones, less = rng.normal(size=n), [plsolve.SecondOrder(3)] * count, -sp.identity(n).tocsr()
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    calls = {
        "lcp": lambda: plsolve.lcp(M, q, cones=cones),
        "conic": lambda: plsolve.conic(M, q, less, np.zeros(n), cones),
    }
    result = calls[job]()  # A first call also pays for fresh memory.
    megabytes = (resource.getrusage(resource.RUSAGE_SELF).ru_maxrss - before) / 1e3
    z, w = result.x.reshape(-1, 3), (M @ result.x + q).reshape(-1, 3)
    outside = max((np.hypot(v[:, 1], v[:, 2]) - v[:, 0]).max() for v in (z, w))
    if outside > 1e-6 or abs(np.vdot(z, w)) > 1e-6 * n:
        raise RuntimeError(f"the answer to {job} is wrong")
    return min(quickest(calls[job])[0] for _ in range(3)), megabytes


def resolve_share(path: str, change: float) -> str:
    """The time of a kept solver after a relative `change` in q and b, over that of a cold call."""
    file, rng = np.load(path), np.random.default_rng(1)
    q, b = file["q"], file["b"]
    cones = [plsolve.Zero(int(file["zero"])), plsolve.Nonnegative(int(file["nonneg"]))]
    cones += map(plsolve.SecondOrder, file["soc"].tolist())
    Q, A = stored(file, "P", len(q)), stored(file, "A", len(q))
    solver, shares = plsolve.Solver("conic", Q, q, A, b, cones), []
    solver.solve()
    for _ in range(15):
        new_q, new_b = (v * (1 + change * rng.normal(size=len(v))) for v in (q, b))
        warm, result = timed(solver.update(q=new_q, b=new_b).solve)()
        cold = timed(partial(plsolve.conic, Q, new_q, A, new_b, cones))()[0]
        shares.append(warm / cold if result.success else np.nan)
    share = np.median(shares)
    return f"{share:.2f}" if share > 0 else ""


def scaling() -> None:
    print(
        "| call | s, 10⁴ cones | s, 10⁵ | ratio | MB, 10⁴ | MB, 10⁵ | ratio |\n|---"
        + "|--:" * 6
        + "|"
    )
    for job in ("lcp", "conic"):
        with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
            small, large = (pool.apply(banded, (job, count)) for count in (10**4, 10**5))
        cells = [f"{a:.3g} | {b:.3g} | {b / a:.1f}" for a, b in zip(small, large, strict=True)]
        print(f"| `{job}` | {' | '.join(cells)} |")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("set", choices=["cones", "kept", "friction", "correlation", "banded"])
    parser.add_argument("names", nargs="*", help="the files' stems, or the orders; by default all")
    parser.add_argument("--folder", type=Path)
    args = parser.parse_intermixed_args()
    if args.set == "banded":
        return scaling()
    if args.set == "correlation":
        sources = args.names or ["100", "500", "1000", "2000"]
    else:
        files = sorted(args.folder.glob("*.npz")) if args.folder else []
        sources = [str(file) for file in files if file.stem in (args.names or [file.stem])]
    if not sources:
        parser.error("--folder must name a folder with .npz files")
    if args.set == "kept":
        print("| program | change of 1e-6 | 1e-4 | 1e-2 |\n|---|--:|--:|--:|")
        for source in sources:
            shares = " | ".join(resolve_share(source, change) for change in (1e-6, 1e-4, 1e-2))
            print(f"| {Path(source).stem} | {shares} |", flush=True)
        return
    prepare = {"cones": cone_program, "friction": friction, "correlation": correlation}[args.set]
    print("| problem | fastest peer | peer s | status | plsolve s | ratio |")
    print("|---|---|--:|---|--:|--:|")
    ratios = []
    for source in sources:
        ours, is_right, peers = prepare(source)
        seconds, result = quickest(ours)
        status = "wrong" if result.success and not is_right(result.x) else result.status
        theirs, peer = min(((t, name) for name, t in peers.items()), default=(np.nan, "none"))
        ratio = theirs / seconds if status == "solved" else np.nan
        ratios += [ratio] if ratio > 0 else []
        cells = f"{peer} | {theirs:.3g} | {status} | {seconds:.3g} | {ratio:.2f}".replace("nan", "")
        print(f"| {Path(source).stem} | {cells} |", flush=True)
    if ratios:
        print(f"| geometric mean | | | | | {statistics.geometric_mean(ratios):.2f} |")


if __name__ == "__main__":
    main()
