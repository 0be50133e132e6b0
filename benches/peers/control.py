"""Times the re-solves of a model predictive controller in `pls`, PIQP, OSQP and DAQP.

A row of masses and springs is shaken at random and steered to rest by bounded forces (after Wang
and Boyd, "Fast model predictive control using online optimization"). Each solver is set up once
and then follows the same states through its own update call. Its time is that of its own clock,
for update and solve, and at each step the best of three runs.

PIQP and OSQP get the sparse problem, in the forces and the states. DAQP gets the condensed problem,
in the forces alone, and `pls` gets each in turn. DAQP's clock leaves out the update, so that call
is timed from Python. Condensing the data and recovering the states are not timed.

`pls` runs with its defaults. A peer gets the loosest tolerance at which every answer is as near to
the reference as `pls` must be. A ratio above 1 means that `pls` is faster than the best peer.
"""

import argparse
import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import daqp
import numpy as np
import osqp
import scipy.linalg
import scipy.sparse as sp

from programs import piqp_solver
from workloads import Vector

ACCURACY = 1e-6
STEPS = 200

# Masses, the horizon, and the largest kick to a velocity. Harder kicks saturate more of the forces.
PLANTS = [(3, 10, 0.3), (6, 30, 0.1), (6, 30, 0.5), (15, 30, 0.3)]


@dataclass
class Controller:
    """min z'(cost)z/2 with (dynamics)z = sides and |z| <= limits; z holds each force and state."""

    cost: Any
    dynamics: Any
    limits: Vector
    is_force: Any

    def condensed(self) -> tuple[Vector, Vector]:
        """F and S such that z = F(forces) + S(sides) obeys the dynamics."""
        dynamics = self.dynamics.toarray()
        from_sides = np.zeros(dynamics.T.shape)
        from_sides[~self.is_force] = np.linalg.inv(dynamics[:, ~self.is_force])
        forces = np.eye(len(self.limits))[:, self.is_force]
        return forces - from_sides @ dynamics[:, self.is_force], from_sides


# From the sides of each step and a tolerance, to the answers and the seconds of each step.
Replay = Callable[[Controller, list[Vector], float], tuple[Vector, Vector]]


def plant(masses: int) -> tuple[Vector, Vector]:
    """A and B for steps of half a second, with a force between each pair of masses."""
    forces, n = masses // 2, 2 * masses
    rates = np.zeros((n + forces, n + forces))
    rates[:masses, masses:n] = np.eye(masses)
    rates[masses:n, :masses] = np.eye(masses, k=1) + np.eye(masses, k=-1) - 2 * np.eye(masses)
    rates[masses : masses + 2 * forces, n:] = np.kron(np.eye(forces), [[1], [-1]])
    step = scipy.linalg.expm(0.5 * rates)
    step[abs(step) < 1e-9] = 0
    return step[:n, :n], step[:n, n:]


def controller(a: Vector, b: Vector, horizon: int) -> Controller:
    n, forces = b.shape
    now, before = np.hstack([-b, np.eye(n)]), np.hstack([0 * b, -a])
    dynamics = sp.csc_matrix(np.kron(np.eye(horizon), now) + np.kron(np.eye(horizon, k=-1), before))
    is_force = np.tile(np.arange(forces + n) < forces, horizon)
    limits = np.where(is_force, 0.5, 8.0)
    return Controller(sp.identity(len(limits), format="csc"), dynamics, limits, is_force)


def set_up_piqp(c: Controller, tolerance: float) -> Any:
    solver, (rows, n) = piqp_solver(tolerance, tolerance / 10), c.dynamics.shape
    solver.settings.compute_timings = True
    solver.setup(c.cost, np.zeros(n), c.dynamics, np.zeros(rows), x_l=-c.limits, x_u=c.limits)
    return solver


def with_piqp(c: Controller, steps: list[Vector], tolerance: float) -> tuple[Vector, Vector]:
    solver, answers, seconds = set_up_piqp(c, tolerance), [], []
    for sides in steps:
        solver.update(b=sides)
        solver.solve()
        answers.append(solver.result.x.copy())
        seconds.append(solver.result.info.update_time + solver.result.info.solve_time)
    return np.array(answers), np.array(seconds)


def osqp_replay(polishing: bool) -> Replay:
    def replay(c: Controller, steps: list[Vector], tolerance: float) -> tuple[Vector, Vector]:
        solver, answers, seconds = osqp.OSQP(), [], []
        rows = sp.vstack([c.dynamics, sp.identity(len(c.limits))], format="csc")
        lower, upper = np.r_[steps[0], -c.limits], np.r_[steps[0], c.limits]
        settings = {"eps_abs": tolerance, "eps_rel": tolerance, "max_iter": 100_000}
        q = np.zeros(len(c.limits))
        solver.setup(c.cost, q, rows, lower, upper, verbose=False, polishing=polishing, **settings)
        for sides in steps:
            solver.update(l=np.r_[sides, -c.limits], u=np.r_[sides, c.limits])
            result = solver.solve(raise_error=False)
            answers.append(result.x.copy())
            seconds.append(result.info.run_time)
        return np.array(answers), np.array(seconds)

    return replay


def with_daqp(c: Controller, steps: list[Vector], tolerance: float) -> tuple[Vector, Vector]:
    solver, answers, seconds = daqp.Model(), [], []
    from_forces, from_sides = c.condensed()
    weighted = (c.cost @ from_forces).T
    order = np.argsort(~c.is_force, kind="stable")  # it takes the simple bounds first
    limits, drifts = c.limits[order], np.array(steps) @ from_sides.T
    hessian, rows = weighted @ from_forces, from_forces[~c.is_force]
    solver.setup(hessian, np.zeros(len(hessian)), rows, limits, -limits)
    solver.settings = {"primal_tol": tolerance}
    changes = [(weighted @ z, limits - z[order], -limits - z[order]) for z in drifts]
    for linear, upper, lower in changes:
        start = time.perf_counter()
        solver.update(f=linear, bupper=upper, blower=lower)
        updating = time.perf_counter() - start
        forces, _, _, info = solver.solve()
        answers.append(forces.copy())
        seconds.append(updating + info["solve_time"])
    return np.array(answers) @ from_forces.T + drifts, np.array(seconds)


def run_pls(binary: str, **arrays: Any) -> tuple[Vector, Vector]:
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        for stem, array in arrays.items():
            (sp.save_npz if sp.issparse(array) else np.savez)(folder / stem, array)
        subprocess.run([binary, name], check=True)
        return np.load(folder / "z.npy").T, np.load(folder / "seconds.npy").ravel()


def pls_replay(binary: str) -> Replay:
    def replay(c: Controller, steps: list[Vector], _: float) -> tuple[Vector, Vector]:
        sides, linear = np.array(steps).T, np.zeros((len(c.limits), len(steps)))
        fixed = {"cost": c.cost, "rows": c.dynamics, "limits": c.limits}
        return run_pls(binary, **fixed, linear=linear, at_least=sides, at_most=sides)

    return replay


def pls_condensed_replay(binary: str) -> Replay:
    def replay(c: Controller, steps: list[Vector], _: float) -> tuple[Vector, Vector]:
        from_forces, from_sides = c.condensed()
        weighted, drifts = (c.cost @ from_forces).T, from_sides @ np.array(steps).T
        limits = c.limits[~c.is_force, None]
        forces, seconds = run_pls(
            binary,
            cost=weighted @ from_forces,
            rows=from_forces[~c.is_force],
            limits=c.limits[c.is_force],
            linear=weighted @ drifts,
            at_least=-limits - drifts[~c.is_force],
            at_most=limits - drifts[~c.is_force],
        )
        return forces @ from_forces.T + drifts.T, seconds

    return replay


def simulate(masses: int, horizon: int, kick: float, seed: int) -> tuple[Any, ...]:
    """The controller, and the sides and the reference answer at each step of its closed loop."""
    (a, b), rng = plant(masses), np.random.default_rng(seed)
    c, state, steps, answers = controller(a, b, horizon), np.zeros(2 * masses), [], []
    solver = set_up_piqp(c, 1e-13)
    for _ in range(STEPS):
        state[masses:] += rng.uniform(-kick, kick, masses)
        steps.append(np.r_[a @ state, np.zeros((horizon - 1) * len(state))])
        solver.update(b=steps[-1])
        solver.solve()
        answers.append(solver.result.x.copy())
        state = a @ state + b @ answers[-1][: b.shape[1]]
    return c, steps, np.array(answers)


def mean_seconds(replay: Replay, c: Controller, steps: list[Vector], reference: Vector) -> float:
    """Leaves out the first step, which is no re-solve."""
    for tolerance in 10.0 ** -np.arange(2, 14):
        if abs(replay(c, steps, tolerance)[0] - reference).max() <= ACCURACY:
            return np.min([replay(c, steps, tolerance)[1][1:] for _ in range(3)], axis=0).mean()
    return np.inf


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="the replay binary of pls-benches")
    parser.add_argument("--seed", type=int, default=1)
    args = parser.parse_args()
    sparse, condensed = "pls µs | PIQP µs | OSQP µs", "pls µs, condensed | DAQP µs"
    print(f"| masses | horizon | kick | on bounds | {sparse} | ratio | {condensed} | ratio |")
    print("|--:" * 11 + "|")
    replays = [pls_replay(args.binary), with_piqp, pls_condensed_replay(args.binary), with_daqp]
    replays += [osqp_replay(False), osqp_replay(True)]
    ratios = []
    for masses, horizon, kick in PLANTS:
        c, steps, reference = simulate(masses, horizon, kick, args.seed)
        times = (1e6 * mean_seconds(replay, c, steps, reference) for replay in replays)
        ours, interior, ours_condensed, dual, *admm = times
        ratios.append((min(interior, *admm) / ours, dual / ours_condensed))
        held = (c.limits - abs(reference) < ACCURACY).sum(axis=1).mean()
        sparse = f"{ours:.0f} | {interior:.0f} | {min(admm):.0f} | {ratios[-1][0]:.2f}"
        condensed = f"{ours_condensed:.1f} | {dual:.1f} | {ratios[-1][1]:.2f}"
        print(
            f"| {masses} | {horizon} | {kick} | {held:.1f} | {sparse} | {condensed} |", flush=True
        )
    means = [statistics.geometric_mean(column) for column in zip(*ratios, strict=True)]
    print(f"| geometric mean | | | | | | | {means[0]:.2f} | | | {means[1]:.2f} |")


if __name__ == "__main__":
    main()
