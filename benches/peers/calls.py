"""Times `plsolve` beside the solvers that a Python user would otherwise call, on formulations.py.

Each time is the least of several whole calls, with no start given and with the data already in the
solver's layout. A peer that cannot take a fit forms A'A on the clock. `plsolve` runs with its
defaults, and a peer gets the loosest tolerance whose answer is right: feasible to 1e-6, with an
objective within 1e-6 of the lowest among the answers that are feasible to 1e-9, all relatively.

A solver with no right answer is charged --seconds. A ratio above 1 means that `plsolve` is faster.
"""

import argparse
import multiprocessing
import statistics
import sys
from collections.abc import Callable, Collection
from dataclasses import dataclass
from functools import partial
from typing import Any

import clarabel
import daqp
import numpy as np
import osqp
import scipy.optimize
import scipy.sparse as sp

from formulations import MODELS, Model
from from_python import timed
from programs import ACCURACY, clarabel_settings, piqp_solver
from workloads import Vector

TOLERANCES = (1e-3, 1e-5, 1e-7, 1e-9, 1e-11)
STRICT = 1e-9
UNTUNED = {"plsolve", "highs", "highs-ipm"}

Call = Callable[[float], Vector]  # from a tolerance to x


def dense(matrix: Any, order: Any = "C") -> Vector:
    return np.asarray(matrix.toarray() if sp.issparse(matrix) else matrix, order=order)


def by_columns(matrix: Any) -> Any:
    return sp.csc_matrix(matrix).sorted_indices()  # PIQP needs the order, and products lose it


def upper_triangle(matrix: Any) -> Any:
    return sp.triu(matrix, format="csc")


def quadratic(m: Model, layout: Callable[[Any], Any]) -> Callable[[], tuple[Any, Vector]]:
    """Gives Q and q. Only those of a fit are left to be made on the clock."""
    if m.is_fit:
        return lambda: (layout(m.matrix.T @ m.matrix), -(m.matrix.T @ m.vector))
    ready = layout(m.matrix), m.vector
    return lambda: ready


def with_piqp(m: Model, is_dense: bool = False) -> Call:
    layout = partial(dense, order="F") if is_dense else by_columns
    cost, constraints = quadratic(m, layout), m.region.for_piqp(layout)

    def call(tolerance: float) -> Vector:
        solver = piqp_solver(tolerance, tolerance, is_dense)
        solver.setup(*cost(), *constraints)
        solver.solve()
        return solver.result.x.copy()

    return call


def with_osqp(m: Model) -> Call:
    cost, (rows, sides) = quadratic(m, upper_triangle), m.region.stacked()
    constraints = rows.tocsc(), sides.lower, sides.upper
    settings = {"max_iter": 10**6, "polishing": True, "verbose": False}

    def call(tolerance: float) -> Vector:
        solver = osqp.OSQP()
        solver.setup(*cost(), *constraints, eps_abs=tolerance, eps_rel=tolerance, **settings)
        return solver.solve(raise_error=False).x

    return call


def with_clarabel(m: Model) -> Call:
    cost, (_, constraints) = quadratic(m, upper_triangle), m.region.for_clarabel()
    return lambda tolerance: np.array(
        clarabel.DefaultSolver(*cost(), *constraints, clarabel_settings(tolerance)).solve().x
    )


def with_daqp(m: Model) -> Call:
    cost, rows, bounds = quadratic(m, dense), dense(m.region.rows), m.region.bounds
    boxes = [bounds] if np.isfinite([bounds.lower, bounds.upper]).any() else []
    upper, lower = np.hstack([[b.upper, b.lower] for b in (*boxes, m.region.sides)])
    kinds = np.where(lower == upper, 5, 0).astype(np.intc)  # 5 marks an equality
    constraints = rows, upper.clip(max=1e30), lower.clip(min=-1e30), kinds
    solve = partial(daqp.solve, iter_limit=10**6)
    return lambda tolerance: solve(*cost(), *constraints, primal_tol=tolerance)[0]


def with_highs(method: str, m: Model) -> Call:
    select, sides, fixed = m.region.sides.as_inequalities()
    rows, bounds = select @ m.region.rows, np.c_[m.region.bounds.lower, m.region.bounds.upper]
    constraints = -rows[fixed:], -sides[fixed:], rows[:fixed], sides[:fixed], bounds
    return lambda _: scipy.optimize.linprog(m.vector, *constraints, method=method).x


PEERS: dict[str, Callable[[Model], Call]] = {
    "piqp": with_piqp,
    "piqp-dense": partial(with_piqp, is_dense=True),
    "osqp": with_osqp,
    "clarabel": with_clarabel,
    "daqp": with_daqp,
    "highs": partial(with_highs, "highs-ds"),
    "highs-ipm": partial(with_highs, "highs-ipm"),
}


def quickest(job: Callable[[], Any]) -> tuple[float, Any]:
    """The least seconds and the answer. A slow job runs once, and a quick one up to 200 times."""
    run, times = timed(job), list[float]()
    while len(times) < 200 and sum(times) < (1 if len(times) < 3 else 0.3):
        seconds, answer = run()
        times.append(seconds)
    return min(times), answer


@dataclass(frozen=True)
class Trial:
    seconds: float
    objective: float
    infeasibility: float


def attempt(m: Model, job: Callable[[], Vector], seconds: float) -> Trial | str:
    """The trial, or why there is none. Not every solver has a time limit, so a child runs it."""
    receiver, sender = multiprocessing.Pipe(duplex=False)

    def work() -> None:
        try:
            least, x = quickest(job)
            sender.send(Trial(least, m.objective(x), m.infeasibility(x)))
        except Exception as error:
            sender.send(f"{type(error).__name__}: {error}")

    child = multiprocessing.get_context("fork").Process(target=work)
    child.start()
    sender.close()
    try:
        return receiver.recv() if receiver.poll(seconds) else f"stopped after {seconds:.3g} s"
    except EOFError:
        return "its process died"
    finally:
        child.kill()
        child.join()


def race(name: str, m: Model, limit: float) -> dict[str, float]:
    """Each solver's seconds for a right answer, or infinity."""
    calls: dict[str, Call] = {"plsolve": lambda _: m.solve().x}
    calls |= {"libsvm": m.libsvm} if m.libsvm else {}
    calls |= {peer: PEERS[peer](m) for peer in m.peers}
    trials: dict[str, list[Trial]] = {solver: [] for solver in calls}
    reasons: dict[str, str] = {}

    def best(solver: str) -> float:
        strict = [t.objective for ts in trials.values() for t in ts if t.infeasibility <= STRICT]
        goal = min(strict, default=np.nan)
        near = [t for t in trials[solver] if abs(t.objective - goal) <= ACCURACY * abs(goal)]
        return min((t.seconds for t in near if t.infeasibility <= ACCURACY), default=np.inf)

    for solver, call in calls.items():
        for tolerance in TOLERANCES[: 1 if solver in UNTUNED else None]:
            # A peer far behind the leading one cannot change the row, once the optimum is known.
            lead = min(best(peer) for peer in calls if peer != "plsolve")
            seconds = min(limit, 3 + 2 * lead) if best("plsolve") < np.inf else limit
            trial = attempt(m, partial(call, tolerance), seconds)
            if isinstance(trial, str):
                reasons[solver] = trial
                break
            trials[solver].append(trial)
            # A loose answer that nothing confirms may only agree with itself.
            if best(solver) < np.inf and (best("plsolve") < np.inf or tolerance <= STRICT):
                break
    times = {solver: best(solver) for solver in calls}
    for solver in calls:
        if times[solver] == np.inf:  # a missing rival would flatter plsolve
            reason = reasons.get(solver, "no answer was right")
            print(f"{solver} did not solve {name}: {reason}", file=sys.stderr)
    return times


def parse_arguments(description: str | None, names: Collection[str]) -> argparse.Namespace:
    parser = argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", help="the problems to run; by default all")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--size", type=float, default=1, help="a factor on the problems' sizes")
    parser.add_argument("--seconds", type=float, default=15, help="the limit for one attempt")
    args = parser.parse_intermixed_args()
    if unknown := set(args.names) - set(names):
        parser.error(f"unknown {sorted(unknown)}; the problems are {list(names)}")
    if not (0 < args.size < np.inf and 0 < args.seconds < np.inf):
        parser.error("the size and the seconds must be positive numbers")
    args.names = args.names or list(names)
    return args


def main() -> None:
    args, ratios = parse_arguments(__doc__, MODELS), []
    print("| model | unknowns | rows | fastest peer | peer s | plsolve s | ratio |")
    print("|---|--:|--:|---|--:|--:|--:|", flush=True)
    for name in args.names:
        m = MODELS[name](np.random.default_rng(args.seed), args.size)
        times = race(name, m, args.seconds)
        ours, (theirs, peer) = times.pop("plsolve"), min((t, p) for p, t in times.items())
        ratios.append(min(theirs, args.seconds) / min(ours, args.seconds))
        cells = [*m.region.rows.shape[::-1], peer if theirs < np.inf else "none"]
        cells += [f"{t:.3g}" if t < np.inf else "no right answer" for t in (theirs, ours)]
        print(f"| {name} |", " | ".join(map(str, cells)), f"| {ratios[-1]:.3g} |", flush=True)
    print(f"| lowest | | | | | | {min(ratios):.3g} |")
    print(f"| geometric mean | | | | | | {statistics.geometric_mean(ratios):.3g} |")


if __name__ == "__main__":
    main()
