"""Times `pls` beside the fastest peer on each workload, in one run.

Both sides get the loosest tolerance (a power of ten) whose answer passes the same check, and the
best of three runs, or one run if it takes over two seconds. `pls` runs its default method and
reports its own seconds. A peer gets the better of one thread and two. A ratio above 1 means that
`pls` is faster.
"""

import argparse
import json
import os
import statistics
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import scipy.io

import baselines
import workloads
from adapters import PEERS
from workloads import PASS, QUICK, Data, Vector, bounds, residual

THREADS = (2, 1)
SETTLE = 0.5  # seconds for the idle threads of NumPy's BLAS to stop spinning

# Each workload's front runners, and the digits at which their tuning starts.
Contenders = dict[str, tuple[list[str], int]]
CONTENDERS: Contenders = {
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


def fastest_peer(folder: Path, data: Data, contenders: Contenders) -> tuple[float, str]:
    if folder.name in baselines.BASELINES:
        name, method = baselines.BASELINES[folder.name]
        solve = partial(baselines.solve, method, data)
        return (best_of_three(solve) if residual(data, solve()) <= PASS else np.inf), name
    found = [(np.inf, "none")]
    names, digits = contenders[folder.name]
    for name in names:
        for threads in map(str, [1] if PEERS[name].serial else THREADS):
            env = dict(os.environ, OMP_NUM_THREADS=threads, OPENBLAS_NUM_THREADS=threads)
            for petsc in Path("/usr/lib/petscdir").glob("*/*-real"):  # for Debian's petsc4py
                env.setdefault("PETSC_DIR", str(petsc))
            python = "/usr/bin/python3" if PEERS[name].debian else sys.executable
            command = [python, str(Path(__file__).with_name("time_peer.py")), name, str(folder)]
            done = subprocess.run([*command, str(digits)], env=env, capture_output=True, text=True)
            found += [(float(line), name) for line in done.stdout.split()]
            if not done.stdout:  # a missing rival would flatter pls
                reason = done.stderr.strip().rpartition("\n")[2] or f"exit {done.returncode}"
                print(f"{name} did not solve {folder.name}: {reason}", file=sys.stderr)
    return min(found)


@dataclass(frozen=True)
class Run:
    x: Vector
    is_right: bool
    seconds: float
    peak_bytes: int  # of the whole process, which also holds the input


def pls_solver(
    binary: str, folder: Path, data: Data, threads: int
) -> Callable[[list[str]], Run | None]:
    """Returns a function from further flags to the run, or to None if `pls` gives no answer."""
    sides, scratch = data.keys() & {"lower", "upper"}, folder / "scratch"
    keys = sorted(data.keys() - sides)
    scratch.mkdir(exist_ok=True)
    files = [folder / f"{k}.{'npy' if isinstance(data[k], np.ndarray) else 'npz'}" for k in keys]
    if data[keys[-1]].ndim == 2:  # pls takes right-hand sides as columns
        files[-1] = scratch / "columns.npy"
        np.save(files[-1], data[keys[-1]].T)
    # A direct child would inherit this process's peak memory.
    command = ["/usr/bin/time", "--format=%M", f"--output={scratch / 'peak'}"]
    command += [binary, "solve", FORMS["".join(keys)], *map(str, files), "--json"]
    command += [f"--{side}={folder / side}.npy" for side in sides]
    command += ["-o", str(scratch / "x.npy"), "--threads", str(threads), "--time-limit", "60"]
    lower, upper = bounds(data)

    def solve(flags: list[str]) -> Run | None:
        done = subprocess.run([*command, *flags], capture_output=True, text=True)
        if done.returncode != 0:
            print(f"pls exited with {done.returncode}. {done.stderr.strip()}", file=sys.stderr)
            return None
        x = np.load(scratch / "x.npy").T.squeeze()
        is_right = residual(data, x) <= PASS and bool(np.all((lower <= x) & (x <= upper)))
        peak = 1024 * int((scratch / "peak").read_text())
        if any(isinstance(data[key], np.ndarray) for key in keys[:-1]):  # the check used the BLAS
            time.sleep(SETTLE)
        return Run(x, is_right, json.loads(done.stdout)["seconds"], peak)

    return solve


def time_pls(binary: str, folder: Path, data: Data, threads: int) -> float:
    solve = pls_solver(binary, folder, data, threads)
    for digits in range(5, 14):
        flags = ["--rtol", f"1e-{digits}"]
        if (first := solve(flags)) is None:
            break
        if first.is_right:
            again = [solve(flags) for _ in range(2) if first.seconds < QUICK]
            return min(run.seconds for run in [first, *again] if run and run.is_right)
    return np.inf


def compare_reading(binary: str, file: Path) -> None:
    """`pls` is timed as a whole process, which reads the file and then refuses a short q."""
    if not file.exists():
        matrix = workloads.read(file.parent)[file.stem]
        scipy.io.mmwrite(str(file), matrix, precision=17, symmetry="general")
    short = file.with_name("scratch") / "short.npy"
    np.save(short, np.zeros(1))
    command = [binary, "solve", "lcp", str(file), str(short), "--threads", str(THREADS[0])]
    ours = best_of_three(partial(subprocess.run, command, capture_output=True))
    theirs = best_of_three(partial(scipy.io.mmread, file))
    print(f"\nReading {file.name}: scipy.io.mmread {theirs:.3g} s, pls {ours:.3g} s,", end=" ")
    print(f"ratio {theirs / ours:.2f}")


def print_table(binary: str, folders: list[Path], contenders: Contenders) -> None:
    print("| workload | fastest peer | peer s | pls s | ratio | pls s, 1 thread | ratio |")
    print("|---|---|" + "--:|" * 5)
    ratios = []
    for folder in folders:
        name, data = folder.name, workloads.read(folder)
        theirs, peer = fastest_peer(folder, data, contenders)
        if theirs == np.inf:
            print(f"| {name} | none |", flush=True)
            continue
        time.sleep(SETTLE)
        ours = [time_pls(binary, folder, data, threads) for threads in THREADS]
        ratios.append([theirs / seconds for seconds in ours])
        cells = " | ".join(f"{seconds:.3g} | {theirs / seconds:.2f}" for seconds in ours)
        print(f"| {name} | {peer} | {theirs:.3g} | {cells} |", flush=True)
    if len(ratios) < len(folders):
        sys.exit("some workloads were solved by no peer; has setup.sh been run?")
    means = [statistics.geometric_mean(r) if all(r) else 0 for r in zip(*ratios, strict=True)]
    print(f"| geometric mean | | | | {means[0]:.1f} | | {means[1]:.1f} |")


def argument_parser(description: str | None) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("binary", help="the pls binary")
    parser.add_argument("data", type=Path, help="a folder for the workloads, about 2 GB")
    parser.add_argument("names", nargs="*", help="the workloads to run; by default all")
    parser.add_argument("--seed", type=int, default=1)
    return parser


def main() -> None:
    parser = argument_parser(__doc__)
    args = parser.parse_args()
    names, root = args.names or list(workloads.WORKLOADS), args.data / f"seed-{args.seed}"
    if unknown := set(names) - set(workloads.WORKLOADS):
        parser.error(f"unknown {sorted(unknown)}; the workloads are {list(workloads.WORKLOADS)}")
    for name in names:
        if not (root / name).exists():
            data = workloads.WORKLOADS[name](np.random.default_rng(args.seed))
            workloads.write(data, root / name)
    print_table(args.binary, [root / name for name in names], CONTENDERS)
    if "lcp-grid-1000" in names:
        compare_reading(args.binary, root / "lcp-grid-1000" / "M.mtx")


if __name__ == "__main__":
    main()
