"""Times `plsolve` beside HiGHS on the linear programs of MPS files.

HiGHS runs its simplex method and its interior-point method, and the faster counts. Each time is the
least of several cold solves with default options, with the solver's set-up and without reading the
file. The verdicts and the objectives must agree. A ratio above 1 means that `plsolve` is faster.
"""

import argparse
import math
import statistics
from functools import partial
from pathlib import Path
from typing import Any

import highspy

import plsolve
from calls import quickest


def quiet_highs() -> Any:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    return highs


def with_highs(model: Any, method: str) -> float | None:
    """The objective, or None if there is no solution."""
    highs = quiet_highs()
    highs.setOptionValue("solver", method)
    highs.passModel(model)
    highs.run()
    is_solved = highs.getModelStatus() == highspy.HighsModelStatus.kOptimal
    return highs.getObjectiveValue() if is_solved else None


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("files", nargs="+", type=Path)
    print("| program | unknowns | verdict | HiGHS s | pls s | ratio |\n|---|--:|---|--:|--:|--:|")
    ratios = []
    for path in parser.parse_args().files:
        program = plsolve.read_mps(path)
        ours, result = quickest(program.solve)
        reader = quiet_highs()
        reader.readModel(str(path))
        model = reader.getModel()
        runs = [quickest(partial(with_highs, model, method)) for method in ("simplex", "ipm")]
        theirs, objective = min(runs, key=lambda run: run[0])
        if result.status != ("no_solution" if objective is None else "solved"):
            raise SystemExit(f"{path.name}: {result.status}, where HiGHS finds {objective}")
        if objective is not None and not math.isclose(
            result.objective, objective, rel_tol=1e-6, abs_tol=1e-6
        ):
            raise SystemExit(f"{path.name}: {result.objective}, where HiGHS finds {objective}")
        ratios.append(theirs / ours)
        cells = f"{theirs:.3g} | {ours:.3g} | {ratios[-1]:.2f}"
        print(f"| {path.stem} | {len(program.q)} | {result.status} | {cells} |", flush=True)
    print(f"| geometric mean | | | | | {statistics.geometric_mean(ratios):.2f} |")


if __name__ == "__main__":
    main()
