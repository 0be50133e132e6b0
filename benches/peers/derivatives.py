"""Times `Solver.gradient` beside a cold solve of the same problem, as whole Python calls."""

import argparse
import time
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy.sparse as sp

import plsolve
from formulations import MODELS

Case = tuple[str, str, tuple[Any, ...], dict[str, Any]]


def cases(rng: np.random.Generator) -> Iterator[Case]:
    for n in 50, 300, 1000:
        B, q, C = rng.normal(size=(n, n)), rng.normal(size=n), rng.normal(size=(n // 2, n))
        Q, cones = B.T @ B / n + 0.01 * np.eye(n), [plsolve.SecondOrder(5)] * (n // 10)
        yield f"dense qp, {n}", "qp", (Q, q), {"constraints": C, "at_most": 1.0}
        yield f"dense lcp, {n}", "lcp", (Q + (B - B.T) / n, q), {}
        yield f"dense pls, {n}", "pls", (Q, q), {}
        yield f"nnls, {2 * n} by {n}", "nnls", (rng.random((2 * n, n)), rng.random(2 * n)), {}
        yield f"conic, {n}", "conic", (Q, q, C, rng.normal(size=n // 2), cones), {}
    line = sp.diags([-1.0, 2, -1], [-1, 0, 1], (300, 300))
    grid, load = sp.kronsum(line, line, "csr"), rng.normal(size=300**2)
    yield "obstacle, 300 by 300", "lcp", (grid, load), {}
    for name in "factor-portfolio", "dispatch", "transport":
        model = MODELS[name](rng, 1)
        box, sides = model.region.bounds, model.region.sides
        terms = {"lower": box.lower, "upper": box.upper, "constraints": model.region.rows}
        yield (
            name,
            "qp",
            (model.matrix, model.vector),
            terms | {"at_least": sides.lower, "at_most": sides.upper},
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=1)
    rng = np.random.default_rng(parser.parse_args().seed)
    warnings.simplefilter("ignore", plsolve.NotDifferentiableWarning)
    print("| problem | cold solve, s | gradient by q | by everything |\n|---|--:|--:|--:|")
    for name, form, data, terms in cases(rng):
        kind: Any = form
        times = []
        for names in [[{"nnls": "y", "pls": "b"}.get(form, "q")], None] * 3:
            start = time.perf_counter()
            solver = plsolve.Solver(kind, *data, **terms)
            g = np.cos(solver.solve().x)
            middle = time.perf_counter()
            solver.gradient(g, names)
            times.append([middle - start, time.perf_counter() - middle])
        cold = min(pair[0] for pair in times)
        shares = [f"{min(pair[1] for pair in times[k::2]) / cold:.2f}" for k in (0, 1)]
        print(f"| {name} | {cold:.2g} | {' | '.join(shares)} |", flush=True)


if __name__ == "__main__":
    main()
