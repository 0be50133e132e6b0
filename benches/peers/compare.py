"""Times `pls` beside the fastest peer on each workload, in one run.

Both sides get the loosest tolerance (a power of ten) whose answer passes the same check, and the
best of three runs. `pls` runs its default method and reports its own seconds. A peer gets the
better of one thread and two. A ratio above 1 means that `pls` is faster.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io

import baselines
import workloads
from adapters import PEERS
from workloads import PASS, Data, residual

THREADS = (2, 1)

# Each workload's front runners, and the digits at which their tuning starts.
CONTENDERS = {
    "obstacle-256": (["petsc-tao-gpcg-none", "petsc-tao-gpcg-icc"], 7),
    "obstacle-512": (["petsc-tao-gpcg-hypre"], 5),
    "lcp-grid-1000": (["siconos-pgs-sparse"], 9),
    "lcp-dense-spd-2000": (["petsc-rsls-cg-jacobi", "petsc-rsls-gmres"], 7),
    "lcp-dense-nonsym-1000": (["petsc-rsls-gmres", "petsc-rsls-lu"], 7),
    "nnls-4000x1000": (["petsc-rsls-cholesky", "petsc-tao-gpcg-none"], 7),
    "nnls-wide-500x2000": (["scipy-nnls", "scipy-bvls"], 6),
    "nnls-many": (["quantecon-lemke"], 8),
    "contact-like": (["petsc-tao-bntr", "petsc-tao-tron-none"], 6),
    "contact-redundant": (["petsc-tao-tron-none", "piqp-dense"], 7),
}
FORMS = {"Tb": "pls", "Ab": "ave", "ABb": "gave", "Mq": "lcp", "Ay": "nnls"}


def best_of_three(job: Callable[[], object]) -> float:
    def once() -> float:
        start = time.perf_counter()
        job()
        return time.perf_counter() - start

    return min(once() for _ in range(3))


def fastest_peer(folder: Path, data: Data) -> tuple[float, str]:
    if folder.name in baselines.BASELINES:
        name, method = baselines.BASELINES[folder.name]
        solve = partial(baselines.solve, method, data)
        return (best_of_three(solve) if residual(data, solve()) <= PASS else np.inf), name
    found = [(np.inf, "none")]
    names, digits = CONTENDERS[folder.name]
    for name in names:
        for threads in map(str, THREADS):
            env = dict(os.environ, OMP_NUM_THREADS=threads, OPENBLAS_NUM_THREADS=threads)
            for petsc in Path("/usr/lib/petscdir").glob("*/*-real"):  # for Debian's petsc4py
                env.setdefault("PETSC_DIR", str(petsc))
            python = "/usr/bin/python3" if PEERS[name].debian else sys.executable
            command = [python, str(Path(__file__).with_name("time_peer.py")), name, str(folder)]
            done = subprocess.run([*command, str(digits)], env=env, capture_output=True, text=True)
            found += [(float(line), name) for line in done.stdout.split()]
    return min(found)


def time_pls(binary: str, folder: Path, data: Data, threads: int) -> float:
    keys, scratch = sorted(data), folder / "scratch"
    scratch.mkdir(exist_ok=True)
    files = [folder / f"{k}.{'npy' if isinstance(data[k], np.ndarray) else 'mtx'}" for k in keys]
    if data[keys[-1]].ndim == 2:  # pls takes right-hand sides as columns
        files[-1] = scratch / "columns.npy"
        np.save(files[-1], data[keys[-1]].T)
    command = [binary, "solve", FORMS["".join(keys)], *map(str, files), "--json"]
    command += ["-o", str(scratch / "x.npy"), "--threads", str(threads), "--time-limit", "60"]

    def attempt(digits: int) -> float:
        done = subprocess.run([*command, "--rtol", f"1e-{digits}"], capture_output=True, text=True)
        if done.returncode != 0:
            return np.inf
        x = np.load(scratch / "x.npy").T.squeeze()
        right = residual(data, x) <= PASS and ("b" in data or x.min() >= 0)
        return json.loads(done.stdout)["seconds"] if right else np.inf

    for digits in range(5, 14):
        if (seconds := attempt(digits)) < np.inf:
            return min(seconds, attempt(digits), attempt(digits))
    return np.inf


def compare_reading(binary: str, file: Path) -> None:
    """`pls` is timed as a whole process, which reads the file and then refuses a short q."""
    short = file.with_name("scratch") / "short.npy"
    np.save(short, np.zeros(1))
    command = [binary, "solve", "lcp", str(file), str(short), "--threads", str(THREADS[0])]
    ours = best_of_three(partial(subprocess.run, command, capture_output=True))
    theirs = best_of_three(partial(scipy.io.mmread, file))
    print(f"\nReading {file.name}: scipy.io.mmread {theirs:.3g} s, pls {ours:.3g} s,", end=" ")
    print(f"ratio {theirs / ours:.2f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the pls binary")
    parser.add_argument("data", type=Path, help="a folder for the workloads, about 2 GB")
    parser.add_argument("names", nargs="*", help="the workloads to run; by default all")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    names, root = args.names or list(workloads.WORKLOADS), args.data / f"seed-{args.seed}"
    if unknown := set(names) - set(workloads.WORKLOADS):
        parser.error(f"unknown {sorted(unknown)}; the workloads are {list(workloads.WORKLOADS)}")

    print("| workload | fastest peer | peer s | pls s | ratio | pls s, 1 thread | ratio |")
    print("|---|---|" + "--:|" * 5)
    ratios = []
    for name in names:
        if not (root / name).exists():
            workloads.write(name, root / name, args.seed)
        data = workloads.read(root / name)
        theirs, peer = fastest_peer(root / name, data)
        if theirs == np.inf:
            sys.exit(f"no peer solved {name}; has setup.sh been run?")
        time.sleep(0.5)  # lets the idle threads of NumPy's BLAS stop spinning
        ours = [time_pls(args.binary, root / name, data, threads) for threads in THREADS]
        ratios.append([theirs / seconds for seconds in ours])
        cells = " | ".join(f"{seconds:.3g} | {theirs / seconds:.1f}" for seconds in ours)
        print(f"| {name} | {peer} | {theirs:.3g} | {cells} |", flush=True)
    means = [statistics.geometric_mean(r) if all(r) else 0 for r in zip(*ratios, strict=True)]
    print(f"| geometric mean | | | | {means[0]:.1f} | | {means[1]:.1f} |")
    if "lcp-grid-1000" in names:
        compare_reading(args.binary, root / "lcp-grid-1000" / "M.mtx")


if __name__ == "__main__":
    main()
