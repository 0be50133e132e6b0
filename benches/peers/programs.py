"""Times `pls` beside PIQP and Clarabel on convex programs of Maros and Mészáros.

Each file is in the MATLAB layout of OSQP's benchmarks: min x'Px/2 + q'x with l <= Ax <= u, where
the last rows of A are the identity. `pls` runs with its defaults, once on the program and once on
its optimality conditions as an `lcp`. A peer gets the loosest of three tolerances whose answer
passes the same check. Each time is the best of three, and includes the solver's set-up. A ratio
above 1 means that `pls` is faster than the better peer.
"""

import argparse
import json
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import clarabel
import numpy as np
import piqp
import scipy.io
import scipy.sparse as sp

from workloads import Vector

ACCURACY = 1e-6
SECONDS = 10

# The seconds, x, and a multiplier for each row that is positive on its lower side.
Answer = tuple[float, Vector, Vector]


@dataclass
class Box:
    lower: Vector
    upper: Vector

    def excess(self, values: Vector) -> Vector:
        return np.maximum(self.lower - values, values - self.upper)

    def pressed_side(self, forces: Vector) -> Vector:
        return np.where(forces > 0, self.lower, self.upper)

    def as_inequalities(self) -> tuple[Any, Vector, int]:
        """S and h for Sv >= h, and how many of its first rows are equalities."""
        rows, is_fixed = sp.identity(len(self.lower), format="csr"), self.lower == self.upper
        above, below = (np.isfinite(side) & ~is_fixed for side in (self.lower, self.upper))
        select = sp.vstack([rows[is_fixed], rows[above], -rows[below]], format="csr")
        sides = np.r_[self.lower[is_fixed], self.lower[above], -self.upper[below]]
        return select, sides, int(is_fixed.sum())


@dataclass
class Polyhedron:
    rows: Any
    sides: Box
    bounds: Box

    def stacked(self) -> tuple[Any, Box]:
        """The rows, and under them a row for each unknown that has a bound."""
        lower, upper = self.bounds.lower, self.bounds.upper
        kept = np.isfinite(lower) | np.isfinite(upper)
        blocks = [sp.csr_matrix(self.rows), sp.identity(len(kept), format="csr")[kept]]
        sides = Box(np.r_[self.sides.lower, lower[kept]], np.r_[self.sides.upper, upper[kept]])
        return sp.vstack(blocks, format="csr"), sides

    def for_piqp(self, layout: Callable[[Any], Any]) -> list[Any]:
        lower, upper = self.sides.lower, self.sides.upper
        fixed = lower == upper
        data = [layout(self.rows[fixed]), lower[fixed], layout(self.rows[~fixed])]
        return [*data, lower[~fixed], upper[~fixed], self.bounds.lower, self.bounds.upper]

    def for_clarabel(self) -> tuple[Any, list[Any]]:
        """The selection from the stacked rows, and the arguments that it gives."""
        rows, both = self.stacked()
        select, sides, fixed = both.as_inequalities()
        cones = [clarabel.ZeroConeT(fixed), clarabel.NonnegativeConeT(len(sides) - fixed)]
        return select, [(-select @ rows).tocsc(), -sides, cones]


@dataclass
class Program(Polyhedron):
    cost: Any
    linear: Vector

    @staticmethod
    def read(path: Path) -> "Program":
        file = scipy.io.loadmat(path)
        linear, lower, upper = (file[name].ravel().astype(float) for name in ("q", "l", "u"))
        lower, upper = (
            np.where(lower < -9e19, -np.inf, lower),
            np.where(upper > 9e19, np.inf, upper),
        )
        cost, rows = (sp.csr_matrix(file[name], dtype=float) for name in ("P", "A"))
        m = rows.shape[0] - len(linear)
        return Program(rows[:m], Box(lower[:m], upper[:m]), Box(lower[m:], upper[m:]), cost, linear)

    def error(self, x: Vector, y: Vector) -> float:
        """The largest of the relative primal and dual infeasibilities and the relative gap."""
        curvature, values = self.cost @ x, self.rows @ x
        w = curvature + self.linear - self.rows.T @ y
        w_terms = abs(self.cost) @ abs(x) + abs(self.linear) + abs(self.rows).T @ abs(y)
        pressed = np.r_[self.bounds.pressed_side(w), self.sides.pressed_side(y)]
        forces, is_there = np.r_[w, y], np.isfinite(pressed)
        gap = forces[is_there] @ (np.r_[x, values] - pressed)[is_there]
        errors = np.r_[
            self.bounds.excess(x) / (1 + abs(x)),
            self.sides.excess(values) / (1 + abs(self.rows) @ abs(x)),
            (abs(forces) / (1 + np.r_[w_terms, np.full(len(y), abs(y).max())]))[~is_there],
            abs(gap) / (1 + abs(x @ (curvature / 2 + self.linear))),
        ]
        return np.inf if np.isnan(errors).any() else errors.max()


def run_pls(binary: str, form: str, data: list[Any], flags: dict[str, Any]) -> dict[str, Any]:
    with tempfile.TemporaryDirectory() as folder:

        def save(name: object, value: Any) -> str:
            path = f"{folder}/{name}.{'npz' if sp.issparse(value) else 'npy'}"
            (sp.save_npz if sp.issparse(value) else np.save)(path, value)
            return path

        command = [binary, "solve", form, *(save(*item) for item in enumerate(data))]
        command += [f"--{flag}={save(flag, value)}" for flag, value in flags.items()]
        done = subprocess.run([*command, "--json", f"--time-limit={SECONDS}"], capture_output=True)
    report = json.loads(done.stdout)
    return report if report["status"] == "solved" else report | {"seconds": np.inf}


def pls_as_program(binary: str, p: Program) -> Answer:
    flags = {"lower": p.bounds.lower, "upper": p.bounds.upper, "constraints": p.rows}
    flags |= {"at-least": p.sides.lower, "at-most": p.sides.upper}
    report = run_pls(binary, "qp", [p.cost, p.linear], flags)
    return report["seconds"], np.array(report["x"], float), np.array(report["multipliers"], float)


def pls_as_lcp(binary: str, p: Program) -> Answer:
    select, sides, equalities = p.sides.as_inequalities()
    rows, least = select @ p.rows, np.where(np.arange(len(sides)) < equalities, -np.inf, 0)
    matrix = sp.bmat([[p.cost, -rows.T], [rows, None]], format="csr")
    upper = np.r_[p.bounds.upper, np.full(len(sides), np.inf)]
    flags = {"lower": np.r_[p.bounds.lower, least], "upper": upper}
    report = run_pls(binary, "lcp", [matrix, np.r_[p.linear, -sides]], flags)
    x, y = np.split(np.array(report["x"], float), [len(p.linear)])
    return report["seconds"], x, select.T @ y


def piqp_solver(absolute: float, relative: float, is_dense: bool = False) -> Any:
    solver: Any = piqp.DenseSolver() if is_dense else piqp.SparseSolver()
    solver.settings.eps_abs = solver.settings.eps_duality_gap_abs = absolute
    solver.settings.eps_rel = solver.settings.eps_duality_gap_rel = relative
    return solver


def clarabel_settings(tolerance: float, seconds: float = np.inf) -> Any:
    settings = clarabel.DefaultSettings()
    settings.verbose, settings.time_limit = False, seconds
    settings.tol_feas = settings.tol_gap_abs = settings.tol_gap_rel = tolerance
    return settings


def with_piqp(p: Program, tolerance: float) -> Answer:
    solver, fixed = piqp_solver(tolerance, tolerance / 10), p.sides.lower == p.sides.upper
    data = [p.cost.tocsc(), p.linear, *p.for_piqp(sp.csc_matrix)]
    start = time.perf_counter()
    solver.setup(*data)
    solver.solve()
    seconds, found, y = time.perf_counter() - start, solver.result, np.empty(len(fixed))
    y[fixed], y[~fixed] = -found.y, found.z_l - found.z_u
    return seconds, found.x.copy(), y


def with_clarabel(p: Program, tolerance: float) -> Answer:
    settings, (select, constraints) = clarabel_settings(tolerance, SECONDS), p.for_clarabel()
    cost, start = sp.triu(p.cost, format="csc"), time.perf_counter()
    found = clarabel.DefaultSolver(cost, p.linear, *constraints, settings).solve()
    seconds = time.perf_counter() - start
    return seconds, np.array(found.x), (select.T @ np.array(found.z))[: p.rows.shape[0]]


def best_seconds(p: Program, *attempts: Callable[[], Answer]) -> float:
    """The time of the first attempt that is right."""
    for attempt in attempts:
        seconds, x, y = attempt()
        if seconds > SECONDS:
            break
        if p.error(x, y) <= ACCURACY:
            return min(seconds, attempt()[0], attempt()[0])
    return np.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the pls binary")
    parser.add_argument("folder", type=Path, help="the folder of .mat files")
    parser.add_argument("names", nargs="*", help="the programs to run; by default all")
    args = parser.parse_args()
    files = [args.folder / f"{name}.mat" for name in args.names] or args.folder.glob("*.mat")
    print("| program | unknowns | rows | pls ms | as lcp ms | PIQP ms | Clarabel ms | ratio |")
    print("|---" + "|--:" * 7 + "|")
    table = []
    for path in sorted(files):
        p = Program.read(path)
        row = [
            best_seconds(p, partial(way, args.binary, p)) for way in (pls_as_program, pls_as_lcp)
        ]
        for peer in (with_piqp, with_clarabel):
            row.append(best_seconds(p, *(partial(peer, p, t) for t in (1e-8, 1e-10, 1e-12))))
        table.append(row)
        cells = [
            *p.rows.shape[::-1],
            *(f"{1e3 * s:.2f}" for s in row),
            f"{min(row[2:]) / row[0]:.2f}",
        ]
        print(f"| {path.stem} |", " | ".join(map(str, cells)), "|", flush=True)
    if not table:
        parser.error(f"{args.folder} holds no .mat file")
    print(f"| right, of {len(table)} | | |", " | ".join(map(str, np.isfinite(table).sum(0))), "| |")
    for column, name in enumerate(["program", "lcp"]):
        ratios = [min(row[2:]) / row[column] for row in table]
        mean = statistics.geometric_mean(ratio for ratio in ratios if 0 < ratio < np.inf)
        print(f"\nAs {name}: a geometric mean of {mean:.2f} over those that both sides got right.")


if __name__ == "__main__":
    main()
