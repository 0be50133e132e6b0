"""Times `pls` on problems from finance, flow, mechanics, imaging and learning.

peers:   beside the fastest peer on each, by the rules of compare.py.
scaling: alone, at the usual size and at ten times the unknowns or right-hand sides.
fits:    beside a loop over SciPy's `nnls`, on many fits against one wide matrix.

In the last two, `pls` has its default tolerances and two threads, and every answer is checked.
"""

import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import scipy.optimize
from numpy.random import Generator

import compare
import fits
import models
import workloads
from workloads import QUICK, Data


@dataclass(frozen=True)
class Application:
    build: Callable[[Generator, int], Data]
    side: int
    dimension: int  # the unknowns grow as this power of the side
    peers: list[str]  # its front runners
    digits: int  # where their tuning starts


APPLICATIONS = {
    "american-put": Application(models.american_put, 20_000, 1, ["brennan-schwartz"], 8),
    "heston-put": Application(models.heston_put, 160, 2, ["petsc-rsls-bcgs-ilu"], 7),
    "wetting": Application(models.wetting, 400, 2, ["petsc-newton-hypre"], 8),
    "obstacle-3d": Application(models.obstacle_3d, 64, 3, ["petsc-rsls-cg-icc"], 7),
    "obstacle-mesh": Application(models.obstacle_mesh, 300, 2, ["petsc-tao-tron-hypre"], 8),
    "torsion": Application(models.torsion, 300, 2, ["petsc-tao-tron-none"], 6),
    "signorini": Application(models.signorini, 200, 2, ["petsc-tao-tron-icc"], 7),
    "plate": Application(models.plate, 100, 2, ["petsc-tao-tron-none"], 7),
    "svm": Application(fits.svm, 3000, 1, ["petsc-tao-bntr", "piqp-dense"], 8),
    "sphere-pile": Application(models.sphere_pile, 16, 3, ["piqp-sparse"], 10),
    "tomography": Application(fits.tomography, 64, 2, ["scipy-lbfgsb"], 9),
    "spikes": Application(fits.spikes, 50_000, 1, ["piqp-sparse"], 10),
    "relaxometry": Application(fits.relaxometry, 20_000, 1, ["scipy-nnls"], 8),
    "unmixing": Application(fits.unmixing, 2000, 1, ["scipy-nnls", "spams"], 8),
    "nmf-step": Application(fits.nmf_step, 5000, 1, ["spams"], 8),
}
MODES = {
    "peers": list(APPLICATIONS),
    "scaling": "american-put spikes wetting torsion obstacle-3d unmixing nmf-step".split(),
    "fits": ["unmixing", "relaxometry"],
}


def generate(name: str, size: float, seed: int) -> Data:
    application = APPLICATIONS[name]
    side = workloads.scaled(application.side, size, application.dimension)
    return application.build(np.random.default_rng(seed), side)


def quickest(binary: str, data: Data, root: Path, *flags: str) -> compare.Run | None:
    """The quickest run, or None if one of them fails the check."""
    with tempfile.TemporaryDirectory(dir=root) as folder:
        workloads.write(data, Path(folder))
        solve = compare.pls_solver(binary, Path(folder), data, compare.THREADS[0])
        runs: list[compare.Run] = []
        while len(runs) < 3 and all(run.seconds < QUICK for run in runs):
            if (run := solve([*flags])) is None or not run.is_right:
                return None
            runs.append(run)
    return min(runs, key=lambda run: run.seconds)


def scaling(binary: str, root: Path, names: list[str], size: float, seed: int) -> None:
    print("| workload | size ratio | s | s at 10× | ratio | peak MB | peak MB at 10× | ratio |")
    print("|---|" + "--:|" * 7)
    for name in names:
        # The check is on the worst entry, which the default tolerance leaves too large at 10x.
        small, large = (
            quickest(binary, generate(name, k * size, seed), root, "--rtol=1e-11") for k in (1, 10)
        )
        if small is None or large is None:
            print(f"| {name} | no right answer at {'10×' if small else '1×'} |", flush=True)
            continue
        times = f"{small.seconds:.3g} | {large.seconds:.3g} | {large.seconds / small.seconds:.1f}"
        before, after = small.peak_bytes / 1e6, large.peak_bytes / 1e6
        memory = f"{before:.0f} | {after:.0f} | {after / before:.1f}"
        print(f"| {name} | {large.x.size / small.x.size:.1f} | {times} | {memory} |", flush=True)


def many_fits(binary: str, root: Path, names: list[str], size: float, seed: int) -> None:
    print("| workload | fits | SciPy s | pls s | ratio | largest excess distance ÷ ‖y‖ |")
    print("|---|" + "--:|" * 5)
    for name in names:
        data = generate(name, size, seed)
        A, y = np.ascontiguousarray(data["A"]), data["y"]
        times: list[float] = []
        while len(times) < 3 and all(seconds < QUICK for seconds in times):
            start = time.perf_counter()
            theirs = [scipy.optimize.nnls(A, row, maxiter=30 * A.shape[1])[0] for row in y]
            times.append(time.perf_counter() - start)
        time.sleep(compare.SETTLE)
        if (ours := quickest(binary, data, root)) is None:
            print(f"| {name} | {len(y)} | {min(times):.3g} | no right answer |", flush=True)
            continue
        distances = np.linalg.norm(np.array([ours.x, theirs]) @ A.T - y, axis=-1)
        excess = np.max((distances[0] - distances[1]) / np.linalg.norm(y, axis=-1))
        cells = f"{min(times):.3g} | {ours.seconds:.3g} | {min(times) / ours.seconds:.1f}"
        print(f"| {name} | {len(y)} | {cells} | {excess:.1e} |", flush=True)


def main() -> None:
    parser = compare.argument_parser(__doc__)
    parser.add_argument("--mode", choices=MODES, default="peers")
    parser.add_argument("--size", type=float, default=1, help="a factor on the number of unknowns")
    args = parser.parse_intermixed_args()
    names, root = args.names or MODES[args.mode], args.data / f"seed-{args.seed}"
    if unknown := set(names) - set(MODES[args.mode]):
        parser.error(f"unknown {sorted(unknown)}; the workloads are {MODES[args.mode]}")
    if not 0 < args.size < np.inf:
        parser.error("the size must be a positive number")
    root.mkdir(parents=True, exist_ok=True)
    if args.mode != "peers":
        measure = scaling if args.mode == "scaling" else many_fits
        return measure(args.binary, root, names, args.size, args.seed)
    if args.size != 1:
        root /= f"size-{args.size:g}"
    contenders = {name: (a.peers, a.digits) for name, a in APPLICATIONS.items()}
    for name in names:
        if not (root / name).exists():
            workloads.write(generate(name, args.size, args.seed), root / name)
    compare.print_table(args.binary, [root / name for name in names], contenders)


if __name__ == "__main__":
    main()
