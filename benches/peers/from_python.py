"""Times `plsolve` as a Python user meets it, with the whole call on the clock.

The contenders take turns, each keeps its best time, and every answer is checked. A ratio above 1
means that `plsolve` is faster.
"""

import argparse
import json
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import scipy.optimize
import scipy.sparse as sp

import plsolve
import plsolve.scipy
import workloads
from compare import FORMS
from workloads import PASS, Data, Vector, residual

LARGE = ("pls-dense-5000", "lcp-grid-1000", "obstacle-512", "nnls-4000x1000", "nnls-many")

Timed = Callable[[], tuple[float, Any]]


def timed(job: Callable[[], Any]) -> Timed:
    def run() -> tuple[float, Any]:
        start = time.perf_counter()
        answer = job()
        return time.perf_counter() - start, answer

    return run


def race(case: str, peer: str, rounds: int, jobs: tuple[Timed, Timed], calls: int = 1) -> Any:
    """Prints a row for the peer's job and ours, and returns our answer if the two agree."""
    best = np.full(2, np.inf)
    for _ in range(rounds):
        seconds, answers = zip(*(job() for job in jobs), strict=True)
        best = np.minimum(best, seconds)
        np.testing.assert_allclose(answers[1], answers[0], rtol=0, atol=1e-6)
    theirs, ours = best / calls
    print(f"| {case} | {peer} | {theirs:.3g} | {ours:.3g} | {theirs / ours:.2f} |", flush=True)
    return answers[1]


def small_fits(rng: np.random.Generator) -> None:
    families = {
        "normal": [(rng.standard_normal((20, 10)), rng.standard_normal(20)) for _ in range(200)],
        "positive": [tuple(workloads.nnls(rng, 20, 10).values()) for _ in range(200)],
    }
    ours: dict[str, Callable[[Vector, Vector], Vector]] = {
        "plsolve.nnls": lambda A, y: plsolve.nnls(A, y).x,
        "plsolve.scipy.nnls": lambda A, y: plsolve.scipy.nnls(A, y)[0],
    }

    def loop(solve: Callable[[Vector, Vector], Vector], fits: Any) -> Timed:
        return timed(lambda: [solve(A, y) for A, y in fits])

    for family, fits in families.items():
        theirs = loop(lambda A, y: scipy.optimize.nnls(A, y)[0], fits)
        for name, solve in ours.items():
            case = f"`{name}`, 20 by 10, {family} entries"
            race(case, "SciPy's `nnls`", 50, (theirs, loop(solve, fits)), len(fits))


def stack(rng: np.random.Generator, count: int = 100_000, n: int = 12) -> None:
    from quantecon.optimize import lcp_lemke

    B, q = rng.standard_normal((count, n, n)), rng.standard_normal((count, n))
    M = B @ B.transpose(0, 2, 1) / n + 0.1 * np.eye(n)
    lcp_lemke(M[0], q[0])  # compiles it before the clock starts
    theirs = timed(lambda: [lcp_lemke(*problem).z for problem in zip(M, q, strict=True)])
    ours = timed(lambda: plsolve.lcp(M, q).x)
    race(f"{count} LCPs of order {n}", "a loop over QuantEcon's `lcp_lemke`", 15, (theirs, ours))


def large(name: str, data: Data, binary: str, folder: Path) -> None:
    keys = sorted(data)
    form, operands = FORMS["".join(keys)], [data[key] for key in keys]
    operands[-1] = operands[-1].T  # the workloads have a right-hand side in each row
    files = [folder / f"{key}.{'npz' if sp.issparse(data[key]) else 'npy'}" for key in keys]
    for file, operand in zip(files, operands, strict=True):
        save = partial(sp.save_npz, compressed=False) if sp.issparse(operand) else np.save
        save(file, operand)

    def command() -> tuple[float, Any]:
        arguments = [binary, "solve", form, *map(str, files), "--json", "-o", str(folder / "x.npy")]
        report = json.loads(subprocess.run(arguments, capture_output=True, check=True).stdout)
        return report["seconds"], np.load(folder / "x.npy").squeeze()

    ours = timed(lambda: getattr(plsolve, form)(*operands).x)
    x = race(name, "the command's `seconds`", 15, (command, ours))
    assert residual(data, x.T) <= PASS


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a release build of pls")
    parser.add_argument("cases", nargs="*", help="small, stack or a workload; by default a choice")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    if unknown := set(args.cases) - {"small", "stack", *workloads.WORKLOADS}:
        parser.error(f"unknown {sorted(unknown)}; the workloads are {list(workloads.WORKLOADS)}")

    print("| case | against | its seconds | plsolve's | ratio |\n|---|---|--:|--:|--:|")
    for case in args.cases or ("small", "stack", *LARGE):
        rng = np.random.default_rng(args.seed)
        if case == "small":
            small_fits(rng)
        elif case == "stack":
            stack(rng)
        else:
            with tempfile.TemporaryDirectory() as folder:
                large(case, workloads.WORKLOADS[case](rng), args.binary, Path(folder))


if __name__ == "__main__":
    main()
