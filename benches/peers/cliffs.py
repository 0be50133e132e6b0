"""Times `plsolve` on a problem with and without a small change, which should cost little.

Each pair is run at its usual size and with ten times the entries. A time is the least of several
whole calls with the default settings. Every answer is checked against the optimality conditions.
A ratio is the time with the change over the time without it, so a large one is a cliff.
"""

import sys
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import scipy.sparse as sp
from numpy.random import Generator

import fits
import workloads
from calls import parse_arguments, quickest
from formulations import Model, difference, stack
from programs import ACCURACY, Box
from workloads import Data, Vector, scaled


@dataclass
class Variant:
    model: Model
    options: dict[str, Any] = field(default_factory=dict)  # sum_to, ridge or x0

    def error(self, x: Vector, multipliers: Vector | None) -> float:
        """The worst relative miss of the optimality conditions, over the right-hand sides."""
        m, ridge = self.model, self.options.get("ridge", 0)
        if (total := self.options.get("sum_to")) is not None:
            m = replace(m, **stack((np.ones((1, len(x))), total, total)))
        x, vector = (columns.reshape(len(columns), -1) for columns in (x, m.vector))
        rows = m.region.rows
        y = np.zeros((0, x.shape[1])) if multipliers is None else multipliers
        y = y.reshape(rows.shape[0], x.shape[1])
        if m.is_fit:
            curvature, linear = m.matrix.T @ (m.matrix @ x) + ridge * x, -(m.matrix.T @ vector)
        else:
            curvature, linear = m.matrix @ x, vector
        length, force = (abs(v).max(axis=0).clip(min=1e-300) for v in (x, linear))
        if not m.is_fit:  # room for the rounding in Qx, whose terms can dwarf q
            force += 1e-8 * (abs(m.matrix) @ abs(x)).max(axis=0)

        def miss(box: Box, values: Vector, forces: Vector) -> Vector:
            """Zero if each value is inside, and on the side that its force presses it against."""
            return np.clip(
                forces.T / force[:, None],
                (values.T - box.upper) / length[:, None],
                (values.T - box.lower) / length[:, None],
            )

        # Each row is judged as if its 1-norm were one, and its force by its largest entry.
        norms = abs(rows) @ np.ones(len(x))
        peaks = abs(sp.csr_matrix(rows)).max(axis=1).toarray()
        sides = Box(m.region.sides.lower / norms, m.region.sides.upper / norms)
        in_bounds = miss(m.region.bounds, x, curvature + linear - rows.T @ y)
        in_rows = miss(sides, rows @ x / norms[:, None], peaks * y)
        return float(abs(np.c_[in_bounds, in_rows]).max())

    def seconds(self, label: str, limit: float) -> float:
        """NaN unless the answer is right."""
        seconds, result = quickest(partial(self.model.solve, time_limit=limit, **self.options))
        if not result.success:
            reason = f"{', '.join(np.unique(result.status))} after {seconds:.3g} s"
        elif not (error := self.error(result.x, result.multipliers)) <= ACCURACY:
            reason = f"the answer misses by {error:.1e}"
        else:
            return seconds
        print(f"{label}: {reason}", file=sys.stderr)
        return np.nan


Pair = tuple[Variant, Variant]  # without the change, and with it
Build = Callable[[Generator, float], Model]


def as_fit(data: Data) -> Model:
    return Model(data["A"], data["y"].T, is_fit=True)


def tall_fit(rng: Generator, size: float) -> Model:
    A = rng.standard_normal((scaled(2000, size, 2), scaled(500, size, 2)))
    return Model(A, rng.standard_normal(len(A)), is_fit=True)


def wide_fit(rng: Generator, size: float) -> Model:
    return as_fit(workloads.nnls(rng, scaled(300, size, 2), scaled(3000, size, 2)))


def banded_fit(rng: Generator, size: float) -> Model:
    return as_fit(fits.spikes(rng, scaled(10_000, size, least=40)))


def many_fits(rng: Generator, size: float) -> Model:
    """Noisy mixtures of twelve spectra, whose fractions sum to about one."""
    spectra, fractions = rng.random((200, 12)), rng.dirichlet([0.3] * 12, scaled(5000, size))
    return Model(spectra, rng.normal(spectra @ fractions.T, 0.05), is_fit=True)


def dominant_program(rng: Generator, size: float) -> Model:
    """The pattern is random, so sweeps are quick and a factorization fills in."""
    n = scaled(6000, size)
    entries = rng.standard_normal(3 * n), rng.integers(n, size=3 * n), 3 * np.arange(n + 1)
    links = sp.csr_matrix(entries, (n, n))
    return Model(links + links.T + 20 * sp.identity(n), rng.standard_normal(n))


def grid(_: Generator, size: float) -> Model:
    data = workloads.obstacle(scaled(150, size, 2, least=8))
    return Model(data["M"], data["q"])


def with_options(build: Build, rng: Generator, size: float, **options: Any) -> Pair:
    m = build(rng, size)
    return Variant(m), Variant(m, options)


def with_terms(build: Build, rng: Generator, size: float, **terms: Any) -> Pair:
    m = build(rng, size)
    return Variant(m), Variant(replace(m, **terms))


def with_caps(build: Build, share: float, rng: Generator, size: float) -> Pair:
    """Caps the sum over each quarter of the unknowns, at a share of what it would be."""
    m = build(rng, size)
    x = m.solve().best.x
    quarters = sp.identity(4, format="csr")[4 * np.arange(len(x)) // len(x)].T
    rows = quarters if sp.issparse(m.matrix) else quarters.toarray()
    caps = share * np.maximum(rows @ x, x.mean())
    return Variant(m), Variant(replace(m, rows=rows, at_most=caps))


def with_start(build: Build, is_near: bool, rng: Generator, size: float) -> Pair:
    """Starts from the answer for data that differ by 1%, or at random."""
    m = build(rng, size)
    x = replace(m, vector=m.vector * rng.normal(1, 0.01, m.vector.shape)).solve().best.x
    return Variant(m), Variant(m, {"x0": x if is_near else 2 * x.max() * rng.random(x.shape)})


def tridiagonal(rng: Generator, size: float) -> Pair:
    """A loaded string above a floor, with and without the springs that keep it well conditioned."""
    n = scaled(20_000, size)
    string, load = workloads.second_difference(n), np.sin(np.linspace(0, rng.uniform(28, 32), n))
    sprung = Model(string + 0.01 * sp.identity(n), -load / n**2)
    return Variant(sprung), Variant(replace(sprung, matrix=string))


def dense_row(rng: Generator, size: float) -> Pair:
    """One more measurement, of the total, makes A'A dense."""
    m = banded_fit(rng, size)
    n = m.matrix.shape[1]
    total = np.full((1, n), n**-0.5)
    A, y = sp.vstack([m.matrix, total]), np.r_[m.vector, 0.05 * n**0.5]
    return Variant(m), Variant(replace(m, matrix=A, vector=y))


def dense_column(rng: Generator, size: float) -> Pair:
    """A series with limited slopes, and then with one slack that loosens every limit at a price."""
    n = scaled(10_000, size)
    slopes, series = difference(n), rng.standard_normal(n).cumsum()
    both, eye = sp.vstack([slopes, -slopes]), sp.identity(n)
    hard = Model(eye, -series, lower=-np.inf, rows=both, at_most=0.5)
    soft = Model(
        sp.block_diag([eye, [[0]]]),
        np.r_[-series, n / 10],
        lower=np.r_[np.full(n, -np.inf), 0],
        rows=sp.hstack([both, np.full((both.shape[0], 1), -1.0)]),
        at_most=0.5,
    )
    return Variant(hard), Variant(soft)


# The first half of the spectra, and every other one, each make up a limited share of a mixture.
GROUPS = stack((np.repeat([[1.0, 0]], 6, axis=1), 0.2, 0.7), (np.tile([[1.0, 0]], 6), -np.inf, 0.6))

CLIFFS: dict[str, Callable[[Generator, float], Pair]] = {
    "tall-fit-sum": partial(with_options, tall_fit, sum_to=4),
    "dominant-sum": partial(with_options, dominant_program, sum_to=100),
    "tall-fit-slack-rows": partial(with_caps, tall_fit, 2),
    "grid-slack-rows": partial(with_caps, grid, 2),
    "grid-binding-rows": partial(with_caps, grid, 0.8),
    "many-fits-upper": partial(with_terms, many_fits, upper=0.4),
    "many-fits-sum": partial(with_options, many_fits, sum_to=1),
    "many-fits-rows": partial(with_terms, many_fits, **GROUPS),
    "wide-fit-ridge": partial(with_options, wide_fit, ridge=0.1),
    "tall-fit-near-start": partial(with_start, tall_fit, True),
    "tall-fit-poor-start": partial(with_start, tall_fit, False),
    "grid-near-start": partial(with_start, grid, True),
    "grid-poor-start": partial(with_start, grid, False),
    "tridiagonal": tridiagonal,
    "dense-row": dense_row,
    "dense-column": dense_column,
}


def main() -> None:
    args = parse_arguments(__doc__, CLIFFS)
    print("| change | without s | with s | ratio | without s at 10× | with s at 10× | ratio |")
    print("|---|" + "--:|" * 6)
    for name in args.names:
        numbers = []
        for size in (args.size, 10 * args.size):
            pair = CLIFFS[name](np.random.default_rng(args.seed), size)
            before, after = (
                variant.seconds(f"{name} at size {size:g}, {label} the change", args.seconds)
                for variant, label in zip(pair, ("without", "with"), strict=True)
            )
            numbers += [before, after, after / before]
        cells = ("failed" if np.isnan(number) else f"{number:.3g}" for number in numbers)
        print(f"| {name} |", " | ".join(cells), "|", flush=True)


if __name__ == "__main__":
    main()
